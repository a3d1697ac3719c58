"""Gathering from the database what each kind of export needs."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from pathlib import Path

from osnowa.core.findings import Finding
from osnowa.formats.documents.entries import observation_entries
from osnowa.formats.documents.results import result_document
from osnowa.formats.figures.drawings import result_drawing
from osnowa.formats.figures.network import Drawing, DrawnPoint, draw_network
from osnowa.formats.writers.exporting import Exportable, extension_of, write_export
from osnowa.formats.writers.gama import Xml, write_gama, xml_of_block, xml_of_network, xml_of_points
from osnowa.formats.writers.report import AdjustedInput, result_report
from osnowa.formats.writers.spreadsheets import Grid, block_grid, grid_of, point_covariance_grid
from osnowa.geodesy.network.network import Network, SourceFile
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import networks, references, results
from osnowa.models.archive.registers import Register
from osnowa.models.storage.database import Database
from osnowa.surveys.lineage import held_entries
from osnowa.surveys.stored_results import StoredResult


def write_result(
    database: Database, reference: str, path: Path, table: str | None, points: Sequence[str] | None
) -> list[Finding]:
    """Write a result in the format of the path's extension, and return warnings.

    With `points`, the covariance is their full block: a CSV file holds it unless another `table` is chosen, and
    Gama XML holds it in place of the input.
    """
    extension = extension_of(path)
    if extension == ".gkf" and not points:
        return write_gama(path, xml_of_network(_input_of(database, reference)))
    if extension == ".csv" and points and not table:
        table = "covariance"
    forms = _ResultForms(database, reference, points or ())
    return write_export(forms.exportable(), path, table or None)


def write_coordinates(points: Sequence[DrawnPoint], register: Register, path: Path) -> list[Finding]:
    """Write a register's points in the format of the path's extension, and return warnings."""
    drawing = Drawing(Frame(register.axes), points, sights=[])
    subject = Exportable(
        grids={"points": partial(grid_of, points)},
        document=lambda: points,
        drawing=lambda: drawing,
        figure=partial(draw_network, drawing) if points else None,
        gama=partial(xml_of_points, points, drawing.frame, f"the register {register.name}"),
        crs=register.crs,
    )
    return write_export(subject, path)


def _input_of(database: Database, reference: str) -> Network:
    """NAME is the network's newest revision, adjusted or not; NAME@N is the input of that result."""
    with database.reading() as connection:
        newest = networks.find_revision(connection, reference)
        revision_id = newest.id if newest else references.find_result(connection, reference).revision_id
        return networks.load_network(connection, revision_id)


class _ResultForms:
    """The forms of a stored result. Each reads only what it needs."""

    def __init__(self, database: Database, reference: str, block_points: Sequence[str]) -> None:
        self._result = StoredResult.named(database, reference)
        self._database = database
        self._block_points = block_points
        self._tables = results.load_result(database, self._result.head)
        self._document = result_document(self._tables)

    def exportable(self) -> Exportable:
        return Exportable(
            grids=self._grids(),
            document=partial(result_document, self._tables, residuals=True, sides=True),
            drawing=self._drawing,
            figure=lambda: draw_network(self._drawing()),
            report=self._report,
            gama=self._block_xml,
            crs=self._result.head.crs,
        )

    @cached_property
    def _observations(self) -> Table:
        return self._tables.observations()

    def _grids(self) -> dict[str, Callable[[], Grid]]:
        grids: dict[str, Callable[[], Grid]] = {
            "points": partial(grid_of, self._document["points"]),
            "residuals": lambda: grid_of(observation_entries(self._observations)),
            "covariance": self._covariance_grid,
        }
        if "ties" in self._document:
            grids["ties"] = partial(grid_of, self._document["ties"])
        return grids

    def _covariance_grid(self) -> Grid:
        if self._block_points:
            return block_grid(self._result.block_of_points(self._block_points))
        return point_covariance_grid(self._document["points"])

    def _block_xml(self) -> Xml:
        frame = Frame(self._document["axes"], self._document["clockwise"])
        return xml_of_block(self._result.block_of_points(self._block_points), frame, self._result.head.ref)

    def _drawing(self) -> Drawing:
        with self._database.reading() as connection:
            positions = networks.given_positions(connection, self._result.head.revision_id)
        return result_drawing(self._document, self._tables.sides(), self._observations, positions)

    def _report(self) -> str:
        own = self._result.head.revision_id
        others = [revision_id for revision_id in self._result.adjusted_revisions if revision_id != own]
        inputs = [self._adjusted_input(revision_id) for revision_id in (own, *others)]
        holds = held_entries(self._result.catalog, self._result.head.id)
        return result_report(self._document, self._observations, self._drawing(), inputs, holds)

    def _adjusted_input(self, revision_id: int) -> AdjustedInput:
        with self._database.reading() as connection:
            revision = networks.describe_revision(connection, revision_id)
        files = [SourceFile(**file) for file in revision["files"]]
        return AdjustedInput(revision["name"], revision["number"], revision["description"], files)
