"""Making reports, documents and covariances: at once if that is quick, and otherwise by a job."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from osnowa.api.project import Project
from osnowa.api.serving.browsing import Found
from osnowa.core.errors import InputError, NotFoundError, TooLargeError, name_some
from osnowa.jobs.submitting.authors import Submitter
from osnowa.jobs.submitting.exports import Awaited, file_or_job
from osnowa.models import references
from osnowa.models.archive.publishing import Overrides
from osnowa.models.archive.registers import last_publications
from osnowa.models.export_files import ExportedFile
from osnowa.surveys.exporting import orders

__all__ = ["Awaited", "ExportedFile", "Made", "Ordering", "exact_reference"]

Made = ExportedFile | Awaited


def exact_reference(project: Project, reference: str) -> str:
    """NAME@N."""
    with project._database.reading() as connection:
        return references.find_result(connection, reference).ref


@dataclass(frozen=True)
class Ordering:
    """On behalf of one user. While a job is awaited, the same call is repeated until it gives the file."""

    project: Project
    submitter: Submitter
    most_points: int  # of a covariance

    def document(self, reference: str, *, residuals: bool, sides: bool) -> Made:
        return self._fill(orders.DocumentOrder(exact_reference(self.project, reference), residuals, sides))

    def report(self, reference: str) -> Made:
        return self._fill(orders.ReportOrder(exact_reference(self.project, reference), self._seen()))

    def file(self, reference: str, extension: str) -> Made:
        order = orders.FileOrder(exact_reference(self.project, reference), extension, self._seen())
        self._require_within_limit(order.covariance_points(self.project._database))
        return self._fill(order)

    def preview(self, reference: str, register: str, overrides: Overrides) -> Made:
        exact = exact_reference(self.project, reference)
        return self._fill(orders.PreviewOrder(exact, register, asdict(overrides), self._seen()))

    def covariance(self, reference: str, points: Sequence[str], relative_to: str | None) -> Made:
        self.few(points)
        return self._fill(orders.CovarianceOrder(exact_reference(self.project, reference), points, relative_to))

    def points(self, found: Found, points: Sequence[str], extension: str) -> Made:
        """`found` is the search for these points."""
        register = found.index.register.name
        in_force = set(found.index.names_at(found.rows))
        if lacking := [name for name in points if name not in in_force]:
            raise NotFoundError(f"not in force in the register {register} at that time: {name_some(lacking)}")
        assert found.moment is not None
        return self._fill(orders.PointsOrder(register, found.moment, points, extension))

    def few(self, points: Sequence[str]) -> Sequence[str]:
        """The points, unless they are none or too many for a covariance."""
        if not points:
            raise InputError("choose at least one point")
        self._require_within_limit(len(points))
        return points

    def _require_within_limit(self, points: int) -> None:
        if points > self.most_points:
            raise TooLargeError(
                f"a covariance of {points:,} points is beyond this server's limit of {self.most_points:,}; "
                "choose fewer, or hand in the survey and connect it here"
            )

    def _seen(self) -> dict[str, int]:
        with self.project._database.reading() as connection:
            return last_publications(connection)

    def _fill(self, order: orders.Order) -> Made:
        database = self.project._database
        if order.is_quick(database):
            return order.make(database)
        made = file_or_job(database, order, self.submitter)
        if isinstance(made, Awaited) and made.is_new:
            self.project.queue._announce([made.job])
        return made
