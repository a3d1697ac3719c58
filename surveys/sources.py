"""What a user can name as a network: a path, a stored network, or one built in code."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.text import is_encodable
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.sources import default_name, is_path, read_below, read_network
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.parameters import with_estimate
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.network import Network
from osnowa.models.networks import Revision, check_name, find_revision, load_network, store_network, unchanged_revision
from osnowa.models.readings import load_reading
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


def open_source(
    database: Database,
    source: Source,
    name: str | None,
    read: ReadOptions,
    places_of: Callable[[Sequence[str]], Floats] | None = None,
) -> Opened:
    """A file or folder comes before a stored network of the same name. `places_of` is as for `read_below`."""
    if isinstance(source, Network):
        if name is None:
            raise InputError("a network built in code needs a name to be stored under")
        _require_storable_names(source)
        return Opened(check_name(name), with_estimate(source, read.estimate) if read.estimate else source)
    if is_path(source):
        path = Path(source)
        name = check_name(default_name(path) if name is None else name)
        return Opened(name, read_below(path, read, places_of) if places_of else read_network(path, read))
    stored = stored_revision(database, source)
    if name not in (None, stored.name) or replace(read, planned=False, estimate=()) != ReadOptions():
        raise InputError(
            f"{source} is already stored, so a name and reading options do not apply; import its file again"
        )
    return Opened(stored.name, _estimating(database, stored, read) if read.estimate else stored)


def _require_storable_names(network: Network) -> None:
    """`Network.with_points` does not check them."""
    names = network.points.ids.tolist()
    if not is_encodable("".join(names)):
        refused = tuple(name for name in names if not is_encodable(name))
        raise InputError(
            Finding(Code.BAD_POINT, f"point {refused[0]!r} needs a name with no control characters", refused)
        )


def _estimating(database: Database, stored: Revision, read: ReadOptions) -> Network:
    """The stored network with other extra unknowns, and with all that a new revision keeps of how it was read."""
    with database.reading() as connection:
        reading = load_reading(connection, stored.id, with_raw=True)
        network = with_estimate(replace(load_network(connection, stored.id), reading=reading), read.estimate)
    if "refraction" in network.settings.estimate and _may_be_partly_corrected(network):
        raise InputError(
            f"the zenith angles of {stored.name} come from files of several formats, and only some may have been "
            "corrected for refraction; adjust its files with --estimate refraction"
        )
    return network


def _may_be_partly_corrected(network: Network) -> bool:
    """By default the zenith angles of instrument files are corrected for curvature, and those of tables are not."""
    observations = network.observations
    files = np.unique(observations.file[observations.kind == types.ZENITH_ANGLE])
    return network.reading.refraction is not None and len(files) > 1 and "," in network.reading.format


def stored_revision(database: Database, source: str | Path) -> Revision:
    """The newest revision of the network that `source` names. Raises InputError if there is none."""
    revision = None
    if isinstance(source, str) and source.isprintable():
        with database.reading() as connection:
            revision = find_revision(connection, source)
    if revision is None:
        raise InputError(f"{source}: no such file, folder or stored network; check the path, or see 'osnowa networks'")
    return revision
