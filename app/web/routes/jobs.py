"""Handing in surveys, and the queue."""

import json
from http import HTTPStatus
from typing import Annotated

from fastapi import Query, Response
from starlette.datastructures import UploadFile

from osnowa.api.serving import user_jobs
from osnowa.core.errors import InputError
from osnowa.core.states import JobState
from osnowa.formats.documents.jobs import JobDetail, JobEntry, JobIds, WorkerEntry
from osnowa.formats.documents.server import HandedInDocument
from osnowa.jobs.queue.listing import JobFilter
from osnowa.jobs.queue.options import LARGEST_ID
from osnowa.web import answers, uploading
from osnowa.web.guard import Access
from osnowa.web.parameters import (
    PAGE,
    JobId,
    Limit,
    Offset,
)
from osnowa.web.rendering import link
from osnowa.web.routing import LARGEST_BODY, Lane, Routes
from osnowa.web.schema import upload_body
from osnowa.web.visits import Visit, Visiting

routes = Routes("jobs")


@routes.post(
    "/api/jobs",
    Access.SURVEYOR,
    Lane.UPLOAD,
    response_model=HandedInDocument,
    status_code=HTTPStatus.ACCEPTED,
    openapi_extra=upload_body(),
)
def hand_in(visit: Visiting) -> Response:
    """Store the networks in the files, and queue their adjustments: all of them, or none."""
    options = _options_of(visit)
    sent = uploading.sent_files(visit)
    if len(sent) < len(visit.form.getlist("files")):
        raise InputError("each part named files must be a file, with its file name")
    visit.site.kept_files.tidy()
    handed_in = uploading.hand_in(visit, [uploading.keep(visit, each) for each in sent], options)
    return answers.document(handed_in, HTTPStatus.ACCEPTED, {"Location": link("/api/jobs", handed_in["jobs"][0])})


def _options_of(visit: Visit) -> dict[str, object]:
    """An option that was sent in another way would be passed over, so that is refused."""
    parts = visit.form.getlist("options")
    if len(parts) > 1 or visit.form.keys() - {"files", "options"}:
        raise InputError("the form has parts named files, and one named options with all the options as JSON")
    text = parts[0] if parts else ""
    try:
        options = json.loads((text.file.read(LARGEST_BODY) if isinstance(text, UploadFile) else text) or "{}")
    except (ValueError, RecursionError):
        options = None
    if not isinstance(options, dict):
        raise InputError('options must be a JSON object, as in {"name": "site", "connect_to": "town"}')
    return {key: value for key, value in options.items() if value is not None}


@routes.get("/api/jobs", Access.READER, Lane.SLOW, response_model=list[JobEntry])
def list_jobs(
    visit: Visiting,
    state: JobState | None = None,
    kind: str | None = None,
    network: str | None = None,
    batch: Annotated[int | None, Query(ge=0, le=LARGEST_ID)] = None,
    author: str | None = None,
    limit: Limit = PAGE,
    offset: Offset = 0,
) -> Response:
    """The jobs that meet all the given conditions, oldest first."""
    wanted = JobFilter(state=state, kind=kind, network=network, batch=batch, author=author)
    rows, total = user_jobs.page_of_jobs(visit.project, wanted, offset, limit)
    return answers.page_of_list(visit, rows, total, offset, limit)


@routes.get("/api/jobs/{id}", Access.READER, response_model=JobDetail)
def show_job(visit: Visiting, id: JobId) -> Response:
    """One job, with its attempts."""
    return answers.document(user_jobs.job(visit.project, id))


@routes.post("/api/jobs/{id}/cancel", Access.SURVEYOR, response_model=JobIds)
def cancel_job(visit: Visiting, id: JobId) -> Response:
    """Cancel a queued or running job: a surveyor's own, or any for a publisher."""
    user_jobs.cancel(visit.project, id, visit.submitter.user)
    return answers.document(JobIds(jobs=[id]))


@routes.post("/api/jobs/{id}/retry", Access.SURVEYOR, response_model=JobIds)
def retry_job(visit: Visiting, id: JobId) -> Response:
    """Queue a failed or cancelled job again, with those that failed because of it."""
    return answers.document(JobIds(jobs=user_jobs.retry(visit.project, id, visit.submitter)))


@routes.get("/api/workers", Access.READER, response_model=list[WorkerEntry])
def list_workers(visit: Visiting, limit: Limit = PAGE, offset: Offset = 0) -> Response:
    """The workers that have reported in the last day."""
    return answers.paged(visit, user_jobs.workers(visit.project), offset, limit)
