"""Moving every declared table from one moment of the source into the target, and reading it back."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field

from sqlalchemy import Connection, Table, func, select

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Watcher
from osnowa.models.copying.rows import Chunk, Tally, read_chunks, write_chunk
from osnowa.models.copying.target import NOT_DATA, table_names
from osnowa.models.storage.database import FAILURES, Database
from osnowa.models.tables import metadata

# What the types of our columns raise for a value that is not theirs, as SQLite lets any column hold anything.
_BAD_VALUES = (ValueError, TypeError, OverflowError, AttributeError)


class SourceError(OsnowaError):
    """The source could not be read to its end. Its cause is the database's own error."""


class MismatchError(OsnowaError):
    """The rows cannot be had in the target as they are in the source."""


@dataclass
class Transfer:
    source: Database
    watcher: Watcher
    tallies: dict[str, Tally] = field(default_factory=dict)  # of the source, by table
    left_out: list[str] = field(default_factory=list)  # the source's tables that are not Osnowa's
    _done: int = 0
    _total: int = 0

    def run(self, target: Connection) -> None:
        """Raises SourceError, MismatchError, or the target's own errors."""
        self.tallies = {each.name: Tally(each) for each in metadata.sorted_tables if each.name not in NOT_DATA}
        with closing(self._source_chunks()) as chunks:
            for table, chunk in chunks:
                try:
                    write_chunk(target, table, chunk)
                except _BAD_VALUES as error:
                    raise _misfit(table, error) from None
                self._advance(chunk)
        for tally in self.tallies.values():
            self._check(target, tally)

    def _source_chunks(self) -> Generator[tuple[Table, Chunk], None, None]:
        """The snapshot lives in here, so that the errors of the two databases never pass through each other's hands."""
        try:
            with self.source.snapshot() as connection:
                self._survey(connection)
                for tally in self.tallies.values():
                    yield from self._chunks_of(connection, tally)
        except MismatchError:
            raise
        except (OsnowaError, *FAILURES) as error:
            raise SourceError from error

    def _survey(self, connection: Connection) -> None:
        self.watcher.stage("counting the rows")
        self.left_out = [name for name in table_names(connection) if name not in (*metadata.tables, *NOT_DATA)]
        counts = (select(func.count()).select_from(tally.table) for tally in self.tallies.values())
        self._total = 2 * sum(connection.execute(count).scalar_one() for count in counts)  # written, and read back

    def _chunks_of(self, connection: Connection, tally: Tally) -> Iterator[tuple[Table, Chunk]]:
        self.watcher.stage(f"copying {tally.table.name}")
        try:
            with closing(read_chunks(connection, tally.table)) as chunks:
                for chunk in chunks:
                    tally.add(chunk)
                    yield tally.table, chunk
        except _BAD_VALUES as error:
            raise _misfit(tally.table, error) from None

    def _check(self, target: Connection, expected: Tally) -> None:
        name = expected.table.name
        self.watcher.stage(f"checking {name}")
        found = Tally(expected.table)
        for chunk in read_chunks(target, expected.table):
            found.add(chunk)
            self._advance(chunk)
        if found.rows != expected.rows:
            raise MismatchError(f"the target gives back {found.rows} rows of {name}, and was given {expected.rows}")
        if found.checksum != expected.checksum:
            raise MismatchError(f"the target gives back other values of {name} than it was given")

    def _advance(self, chunk: Chunk) -> None:
        self._done += len(chunk[0])
        self.watcher.count(self._done, self._total)


def _misfit(table: Table, error: Exception) -> MismatchError:
    return MismatchError(f"{table.name} has a value that does not fit its column ({error}); run 'osnowa verify --all'")
