"""Gathering from the database what each kind of export needs."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

from osnowa.formats.documents.results import observation_entries, result_document
from osnowa.formats.documents.values import Document
from osnowa.formats.figures.drawings import result_drawing
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.formats.writers.exporting import Exportable, export
from osnowa.formats.writers.gama import block_xml, network_xml, points_xml
from osnowa.formats.writers.report import result_report
from osnowa.formats.writers.spreadsheets import Grid, block_grid, grid_of, point_covariance_grid
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import networks, references, results
from osnowa.models.archive.registers import Register
from osnowa.models.storage.database import Database
from osnowa.surveys.parents import ResultParent, block_of_points


def export_result(
    database: Database, reference: str, path: Path, table: str | None, points: Sequence[str] | None
) -> list[str]:
    if path.suffix.lower() in (".gkf", ".xml") and not points:
        return _export_input(database, reference, path)
    with database.reading() as connection:
        result = ResultParent(database, references.find_result(connection, reference))
    tables = results.load_result(database, result.head)
    document, observations = result_document(tables), cache(tables.observations)

    def drawing() -> Drawing:
        with database.reading() as connection:
            positions = networks.given_positions(connection, result.head.revision_id)
        return result_drawing(document, tables.sides(), observations(), positions)

    def report() -> str:
        revisions = sorted(
            (part.revision for part in result.recipe.parts), key=lambda number: number != result.head.revision_id
        )
        with database.reading() as connection:
            inputs = [networks.describe_revision(connection, number) for number in revisions]
        return result_report(document, observations(), drawing(), inputs)

    block = partial(block_of_points, result, points or ())
    grids: dict[str, Callable[[], Grid]] = {
        "points": lambda: grid_of(document["points"]),
        "residuals": lambda: grid_of(observation_entries(observations())),
        "covariance": lambda: block_grid(block()) if points else point_covariance_grid(document["points"]),
    }
    if "ties" in document:
        grids["ties"] = lambda: grid_of(document["ties"])
    subject = Exportable(
        grids,
        lambda: result_document(tables, residuals=True, sides=True),
        drawing,
        lambda: draw_network(drawing()),
        report,
        lambda: block_xml(block(), Frame(document["axes"], document["clockwise"]), result.name),
        result.crs,
    )
    return export(subject, path, table or ("covariance" if points and path.suffix.lower() == ".csv" else None))


def export_coordinates(points: list[Document], register: Register, path: Path) -> list[str]:
    drawing = Drawing(Frame(register.axes), points, [])
    figure = partial(draw_network, drawing) if points else None
    gama = partial(points_xml, points, drawing.frame, f"the register {register.name}")
    return export(
        Exportable(
            {"points": partial(grid_of, points)}, lambda: points, lambda: drawing, figure, None, gama, register.crs
        ),
        path,
    )


def _export_input(database: Database, reference: str, path: Path) -> list[str]:
    """NAME is the network's newest revision, adjusted or not; NAME@N is the input of that result."""
    with database.reading() as connection:
        newest = networks.find_revision(connection, reference)
        network = networks.load_network(
            connection, newest.id if newest else references.find_result(connection, reference).revision_id
        )
    return export(Exportable({}, dict, gama=partial(network_xml, network)), path)
