"""What a user can name as a network: a path, a stored network, or one built in code."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.sources import default_name, is_path, read_network
from osnowa.geodesy.network.network import Network
from osnowa.models.networks import Revision, check_name, find_revision, load_network, store_network, unchanged_revision
from osnowa.models.storage.database import Database

Source = str | Path | Network


class Opened(NamedTuple):
    """A source, with the name that it is stored under: the network as read, or a stored one's newest revision."""

    name: str
    content: Network | Revision

    @property
    def findings(self) -> tuple[Finding, ...] | None:
        """The reader's warnings, if it was read just now."""
        return self.content.findings if isinstance(self.content, Network) else None

    def network(self, database: Database) -> Network:
        if isinstance(self.content, Network):
            return self.content
        with database.reading() as connection:
            return load_network(connection, self.content.id)

    def revision(self, database: Database) -> Revision | None:
        """The one that it is stored as, unless it will be a new one."""
        if isinstance(self.content, Revision):
            return self.content
        with database.reading() as connection:
            return unchanged_revision(connection, self.name, self.content)

    def store(self, connection: Connection) -> tuple[Revision, bool]:
        """Its revision, and whether that is a new one."""
        if isinstance(self.content, Network):
            return store_network(connection, self.name, self.content)
        return self.content, False


def open_source(database: Database, source: Source, name: str | None, read: ReadOptions) -> Opened:
    """A file or folder comes before a stored network of the same name."""
    if isinstance(source, Network):
        if name is None:
            raise InputError("a network built in code needs a name to be stored under")
        return Opened(check_name(name), source)
    if is_path(source):
        path = Path(source)
        return Opened(check_name(default_name(path) if name is None else name), read_network(path, read))
    stored = stored_revision(database, source)
    if name not in (None, stored.name) or replace(read, planned=False) != ReadOptions():
        raise InputError(
            f"{source} is already stored, so a name and reading options do not apply; import its file again"
        )
    return Opened(stored.name, stored)


def stored_revision(database: Database, source: str | Path) -> Revision:
    """The newest revision of the network that `source` names. Raises InputError if there is none."""
    revision = None
    if isinstance(source, str) and source.isprintable():
        with database.reading() as connection:
            revision = find_revision(connection, source)
    if revision is None:
        raise InputError(f"{source}: no such file, folder or stored network; check the path, or see 'osnowa networks'")
    return revision
