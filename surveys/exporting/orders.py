"""Orders for what takes long to make of a large network. The server fills a quick one, and a job the others.

An order names things that never change, such as NAME@N and the time of a register's entry. So its file stays true.
"""

import hashlib
import json
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, texts_of
from osnowa.core.json_text import json_of
from osnowa.core.text import encodable
from osnowa.core.version import VERSION
from osnowa.formats.documents.results import result_document
from osnowa.geodesy.arrays import texts
from osnowa.models import networks, results
from osnowa.models.archive import imported_covariances, registers, versions
from osnowa.models.archive.publishing import Overrides
from osnowa.models.export_files import ExportedFile
from osnowa.models.storage.database import Database
from osnowa.surveys.covariances import covariance_document, covariance_of
from osnowa.surveys.exporting.chosen_points import write_chosen_points
from osnowa.surveys.exporting.results import report_body, write_result
from osnowa.surveys.options import CENTROID
from osnowa.surveys.reviewing import preview_publication
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.stored_results import StoredResult

# Up to each of these, the slowest order takes about half a second.
FEW_OBSERVATIONS = 5000
FEW_POINTS = 100
SMALL_IMPORTS = 20 * 2**20  # bytes of covariance


@dataclass(frozen=True)
class Order(ABC):
    """Its fields are JSON, and are stored as a job's arguments."""

    NAME: ClassVar[str]

    @abstractmethod
    def is_quick(self, database: Database) -> bool: ...

    @abstractmethod
    def make(self, database: Database) -> ExportedFile: ...

    @property
    def arguments(self) -> dict[str, Any]:
        return {"order": self.NAME, **asdict(self)}

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps([VERSION, self.arguments], sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class _OfResult(Order):
    result: str  # NAME@N

    def is_quick(self, database: Database) -> bool:
        return _are_small(database, StoredResult.named(database, self.result).adjusted_revisions)


@dataclass(frozen=True)
class DocumentOrder(_OfResult):
    """What `show --json` prints."""

    NAME = "document"

    residuals: bool
    sides: bool

    def make(self, database: Database) -> ExportedFile:
        tables = results.load_result(database, StoredResult.named(database, self.result).head)
        return ExportedFile(json_of(result_document(tables, residuals=self.residuals, sides=self.sides)))


@dataclass(frozen=True)
class ReportOrder(_OfResult):
    """The report, to stand within a page of the server's."""

    NAME = "report"

    seen: Mapping[str, int]  # each register's newest entry, since a report says what is stale

    def make(self, database: Database) -> ExportedFile:
        return ExportedFile(encodable(report_body(database, self.result)).encode())


@dataclass(frozen=True)
class FileOrder(_OfResult):
    """What `export` writes."""

    NAME = "file"

    extension: str
    seen: Mapping[str, int]

    def covariance_points(self, database: Database) -> int:
        """How many points the file has the full covariance of, at most."""
        if self.extension != ".snx":
            return 0
        revisions = StoredResult.named(database, self.result).adjusted_revisions
        with database.reading() as connection:
            return sum(networks.describe_revision(connection, each)["point_count"] for each in revisions)

    def is_quick(self, database: Database) -> bool:
        return self.covariance_points(database) <= FEW_POINTS and super().is_quick(database)

    def make(self, database: Database) -> ExportedFile:
        return _written(self.extension, lambda path: write_result(database, self.result, path, None, None))


@dataclass(frozen=True)
class PreviewOrder(_OfResult):
    """What publishing would change."""

    NAME = "preview"

    register_name: str
    overrides: Mapping[str, Any]
    seen: Mapping[str, int]

    def make(self, database: Database) -> ExportedFile:
        preview = preview_publication(database, self.register_name, self.result, Overrides(**self.overrides))
        return ExportedFile(json_of(preview))


@dataclass(frozen=True)
class CovarianceOrder(_OfResult):
    """What `covariance --json` prints."""

    NAME = "covariance"

    points: Sequence[str]
    relative_to: str | None

    def is_quick(self, database: Database) -> bool:
        """A point of a higher order takes all the surveys that the result holds."""
        found = StoredResult.named(database, self.result)
        if len(self.points) > FEW_POINTS:
            return False
        if _hold_little(found.catalog, [found.head.id]):
            return True
        with database.reading() as connection:
            own = results.known_points(connection, found.head.id, [*self.points, self.relative_to or self.points[0]])
        are_own = own.keys() >= {*self.points, self.relative_to} - {None, CENTROID}
        return are_own and super().is_quick(database)

    def make(self, database: Database) -> ExportedFile:
        found = StoredResult.named(database, self.result)
        covariance = covariance_of(found.block_of_points, self.points, self.relative_to, found.true_axes)
        return ExportedFile(json_of(covariance_document(covariance, self.relative_to)))


@dataclass(frozen=True)
class PointsOrder(Order):
    """Points of a register, with their full covariance."""

    NAME = "points"

    register_name: str
    as_of: str  # the time of an entry
    points: Sequence[str]
    extension: str

    def is_quick(self, database: Database) -> bool:
        with database.reading() as connection:
            register = registers.require_register(connection, self.register_name)
            up_to = registers.last_publication(connection, register, datetime.fromisoformat(self.as_of))
            states = versions.states_of(connection, register, texts(self.points), up_to)
            entries = registers.list_publications(connection, register, up_to)
        sources = {*states["position_source_id"].tolist(), *states["height_source_id"].tolist()} & entries.keys()
        result_ids = filter(None, (entries[source].result_id for source in sources))
        return len(self.points) <= FEW_POINTS and _hold_little(Catalog(database), result_ids)

    def make(self, database: Database) -> ExportedFile:
        moment = datetime.fromisoformat(self.as_of)
        return _written(
            self.extension, lambda path: write_chosen_points(database, self.register_name, self.points, moment, path)
        )


_ORDERS: dict[str, type[Order]] = {
    each.NAME: each for each in (DocumentOrder, ReportOrder, FileOrder, PreviewOrder, CovarianceOrder, PointsOrder)
}


def order_of(arguments: Mapping[str, Any]) -> Order:
    """The inverse of `Order.arguments`."""
    fields = dict(arguments)
    return _ORDERS[fields.pop("order")](**fields)


def _hold_little(catalog: Catalog, result_ids: Iterable[int]) -> bool:
    held = {survey.revision_id for each in result_ids for survey in catalog.held_by(each).surveys.values()}
    with catalog.database.reading() as connection:
        imported = imported_covariances.stored_size(connection)
    return imported <= SMALL_IMPORTS and _are_small(catalog.database, list(held))


def _are_small(database: Database, revision_ids: Sequence[int]) -> bool:
    with database.reading() as connection:
        return networks.count_observations(connection, revision_ids) <= FEW_OBSERVATIONS


def _written(extension: str, write: Callable[[Path], list[Finding]]) -> ExportedFile:
    """Messages name the file without the folder that it passes through."""
    with tempfile.TemporaryDirectory(prefix="osnowa-") as folder:
        path = Path(folder, f"export{extension}")
        try:
            warnings = texts_of(write(path))
        except InputError as error:
            raise type(error)(
                *(replace(each, text=each.text.replace(str(path), path.name)) for each in error.findings)
            ) from None
        return ExportedFile(path.read_bytes(), [text.replace(str(path), path.name) for text in warnings])
