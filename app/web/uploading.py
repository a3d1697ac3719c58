"""From the files of a request to its jobs, for the form and for programs alike."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from starlette.datastructures import UploadFile

from osnowa.api.serving import user_jobs
from osnowa.api.serving.handing_in import HandIn
from osnowa.api.serving.health import database_url
from osnowa.formats.documents.server import HandedInDocument
from osnowa.web.intake import Inspected
from osnowa.web.kept_files import KeptFile
from osnowa.web.visits import Visit


def sent_files(visit: Visit) -> list[UploadFile]:
    """A browser sends a file field that was left empty as a file with no name and no content."""
    parts = visit.form.getlist("files")
    return [part for part in parts if isinstance(part, UploadFile) and (part.filename or part.size)]


def keep(visit: Visit, sent: UploadFile) -> KeptFile:
    return visit.site.kept_files.keep(visit.submitter.user.name, sent.filename or "", sent.file)


def hand_in(visit: Visit, files: Sequence[KeptFile], options: Mapping[str, object]) -> HandedInDocument:
    with _request(visit, files, options) as request:
        handed_in = visit.site.intake.hand_in(database_url(visit.project), request)
    user_jobs.announce(visit.project, handed_in["jobs"])
    return handed_in


def inspect(visit: Visit, files: Sequence[KeptFile], options: Mapping[str, object]) -> Inspected:
    with _request(visit, files, options) as request:
        return visit.site.intake.inspect(database_url(visit.project), request)


@contextmanager
def _request(visit: Visit, files: Sequence[KeptFile], options: Mapping[str, object]) -> Iterator[HandIn]:
    with visit.site.kept_files.laid_out(files) as folder:
        yield HandIn(folder, options, visit.submitter, int(visit.site.options.max_upload))
