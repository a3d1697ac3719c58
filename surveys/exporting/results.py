"""Exporting a result, or its input."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, OsnowaError
from osnowa.core.findings import Finding
from osnowa.formats.documents.analyses import closures_document
from osnowa.formats.documents.entries import observation_entries, side_entries
from osnowa.formats.documents.reading import reading_summary
from osnowa.formats.documents.results import result_document
from osnowa.formats.figures.drawings import result_drawing
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.formats.pages.field_work import CheckedClosures
from osnowa.formats.writers.dynaml.document import dynaml_of_network
from osnowa.formats.writers.exporting import DYNAML, Exportable, extension_of, write_export
from osnowa.formats.writers.files import write_markup
from osnowa.formats.writers.gama import Xml, no_map_refusal, write_gama, xml_of_block, xml_of_network
from osnowa.formats.writers.geopackage.layers import Features
from osnowa.formats.writers.report import AdjustedInput, result_report
from osnowa.formats.writers.spreadsheets import Grid, block_grid, grid_of, point_covariance_grid
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.network.network import Network, SourceFile
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import networks, readings, references, results
from osnowa.models.storage.database import Database
from osnowa.surveys.covariances import covariance_of
from osnowa.surveys.exporting.positions import positions_of_result
from osnowa.surveys.lineage import held_entries
from osnowa.surveys.stored_options import options_of
from osnowa.surveys.stored_results import StoredResult

# Closures are found figure by figure, and would double the time of a report. Up to this size that is not felt.
MOST_CLOSED_OBSERVATIONS = 10_000


def write_result(
    database: Database, reference: str, path: Path, table: str | None, points: Sequence[str] | None
) -> list[Finding]:
    """Write a result in the format of the path's extension, and return warnings.

    With `points`, the covariance is their full block: a CSV file holds it unless another `table` is chosen, and
    Gama XML holds it in place of the input. SINEX always holds a full block, by default of all the points.
    """
    extension = extension_of(path)
    if extension == ".gkf" and not points:
        return write_gama(path, xml_of_network(_input_of(database, reference)))
    if extension == DYNAML:
        return _write_dynaml(database, reference, path, chooses_part=bool(table or points))
    if extension == ".csv" and points and not table:
        table = "covariance"
    forms = _ResultForms(database, reference, points or ())
    return write_export(forms.exportable(), path, table or None)


def report_body(database: Database, reference: str) -> str:
    """The report without its head, styles and scripts, which a page of the server has from files."""
    return _ResultForms(database, reference, ()).report(standalone=False)


def _write_dynaml(database: Database, reference: str, path: Path, *, chooses_part: bool) -> list[Finding]:
    if chooses_part:
        raise InputError(f"{path}: DynaML holds the whole input; leave out --points and --table, or export SINEX")
    xml = dynaml_of_network(_input_of(database, reference))
    return [*xml.findings, *write_markup(path, xml.text), *_beyond_input(database, reference)]


def _beyond_input(database: Database, reference: str) -> list[Finding]:
    """A warning if the result took more than its input, which alone would then adjust otherwise."""
    with database.reading() as connection:
        is_network = networks.find_revision(connection, reference) is not None
        head = (
            references.latest_result(connection, reference)
            if is_network
            else references.find_result(connection, reference)
        )
    if head is None:
        return []
    options = options_of(head)
    names = ("connect_to", "exclude", "reject_outliers", "robust", "variance_components")
    flags = [f"--{name.replace('_', '-')}" for name in names if getattr(options, name)]
    text = f"The file holds only the input, and cannot say that {head.ref} was adjusted with {', '.join(flags)}."
    return [Finding(Code.INCOMPLETE_EXPORT, text)] if flags else []


def _input_of(database: Database, reference: str) -> Network:
    """NAME is the network's newest revision, adjusted or not; NAME@N is the input of that result."""
    with database.reading() as connection:
        newest = networks.find_revision(connection, reference)
        revision_id = newest.id if newest else references.find_result(connection, reference).revision_id
        return networks.load_network(connection, revision_id)


def _checked_closures(network: Network, left_out: Ints) -> CheckedClosures | None:
    """If some fail, they are found again without the rows that were `left_out`, to show if those were the cause."""
    as_measured = closures_document(network)
    if any(finding["code"] == Code.NOTHING_TO_CHECK for finding in as_measured["findings"]):
        return None
    if not (as_measured["exceeded"] and len(left_out)):
        return CheckedClosures(as_measured)
    used = ~np.isin(np.arange(len(network.observations)), left_out)
    as_used = replace(
        network, observations=network.observations.take(used), covariances=network.covariances.among(used)
    )
    return CheckedClosures(as_measured, len(left_out), closures_document(as_used))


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
            report=self.report,
            gama=self._block_xml,
            sinex=partial(positions_of_result, self._result, self._tables, self._block_points),
            crs=self._result.head.crs,
            features=self._features,
            datum=self._result.head.reference_frame or self._result.head.crs,
        )

    @cached_property
    def _observations(self) -> Table:
        return self._tables.observations()

    def _grids(self) -> dict[str, Callable[[], Grid]]:
        grids: dict[str, Callable[[], Grid]] = {
            "points": partial(grid_of, self._document["points"]),
            "residuals": lambda: grid_of(observation_entries(self._observations, self._tables.points)),
            "covariance": self._covariance_grid,
        }
        if "ties" in self._document:
            grids["ties"] = partial(grid_of, self._document["ties"])
        return grids

    def _covariance_grid(self) -> Grid:
        if self._block_points:
            result = self._result
            return block_grid(*covariance_of(result.block_of_points, self._block_points, None, result.true_axes))
        axes = "neu" if is_own_map(self._result.head.crs) else "xyz"
        return point_covariance_grid(self._document["points"], axes)

    def _block_xml(self) -> Xml:
        if is_own_map(self._result.head.crs):
            raise no_map_refusal(self._result.head.ref)
        frame = Frame(self._document["axes"], self._document["clockwise"])
        return xml_of_block(self._result.block_of_points(self._block_points), frame, self._result.head.ref)

    def _drawing(self) -> Drawing:
        with self._database.reading() as connection:
            positions = networks.given_positions(connection, self._result.head.revision_id)
        return result_drawing(
            self._document, self._tables.sides(), self._observations, positions, self._result.head.crs
        )

    def _features(self) -> Features:
        head = self._result.head
        observations = observation_entries(self._observations, self._tables.points)
        sides = side_entries(self._tables.sides())
        return Features(
            self._drawing(), f"the result {head.ref}", head.reference_frame, head.epoch, observations, sides
        )

    def report(self, *, standalone: bool = True) -> str:
        own = self._result.head.revision_id
        others = [revision_id for revision_id in self._result.adjusted_revisions if revision_id != own]
        inputs = [self._adjusted_input(revision_id) for revision_id in (own, *others)]
        holds = held_entries(self._result.catalog, self._result.head.id)
        return result_report(
            self._document,
            self._observations,
            self._tables.points,
            self._drawing(),
            inputs,
            holds,
            self._closures(),
            standalone=standalone,
        )

    def _closures(self) -> CheckedClosures | str | None:
        """Those of the result's own network; or why they are not computed; or None if it has nothing to close."""
        revision_id = self._result.head.revision_id
        with self._database.reading() as connection:
            revision = networks.describe_revision(connection, revision_id)
            if revision["observation_count"] > MOST_CLOSED_OBSERVATIONS:
                return (
                    f"not listed for more than {MOST_CLOSED_OBSERVATIONS:,} observations; "
                    f"'osnowa analyse misclosures {revision['name']}' computes them"
                )
            network = networks.load_network(connection, revision_id)
        observations = self._observations
        left_out = (observations["revision_id"] == revision_id) & (observations["status"] != "used")
        try:
            return _checked_closures(network, observations["position"][left_out])
        except OsnowaError as error:
            return f"not computed: {error}"

    def _adjusted_input(self, revision_id: int) -> AdjustedInput:
        with self._database.reading() as connection:
            revision = networks.describe_revision(connection, revision_id)
            reading = reading_summary(readings.load_reading(connection, revision_id))
        files = [SourceFile(**file) for file in revision["files"]]
        return AdjustedInput(revision["name"], revision["number"], revision["description"], files, reading)
