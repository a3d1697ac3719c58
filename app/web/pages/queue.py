"""The queue, and one job as it runs."""

from dataclasses import replace
from functools import partial

from fastapi import Response

from osnowa.api.serving import user_jobs
from osnowa.core.states import PENDING, UNSUCCESSFUL, JobState
from osnowa.formats.documents.jobs import JobEntry
from osnowa.formats.pages.jobs import job_page as page_of_job
from osnowa.formats.pages.jobs import jobs_listing, workers_listing
from osnowa.formats.pages.layout import to_the_second
from osnowa.jobs.queue.listing import JobFilter
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.pages.paging import ROWS, pager
from osnowa.web.parameters import (
    JobId,
    Offset,
)
from osnowa.web.rendering import link
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visit, Visiting

routes = Routes()


@routes.get("/queue", Access.READER, Lane.SLOW)
def queue_page(visit: Visiting, state: str = "", author: str = "", offset: Offset = 0) -> Response:
    wanted = JobFilter(state=state or None, author=author or None)
    jobs, total = user_jobs.page_of_jobs(visit.project, wanted, offset, ROWS, newest_first=True)
    workers = user_jobs.workers(visit.project)
    return answers.page(
        visit,
        "queue.html",
        states=list(JobState),
        state=state,
        author=author,
        jobs=jobs_listing(jobs),
        links={"job": lambda job: link("/jobs", job["id"]), "result": _link_to_report},
        has_actions=any(_action_on(visit, job) for job in jobs),
        action_on=partial(_action_on, visit),
        pager=pager(total, offset, lambda other: link("/queue", state=state, author=author, offset=other)),
        workers=workers_listing(workers),
        has_worker=any(worker["alive"] for worker in workers),
    )


@routes.get("/jobs/{id}", Access.READER)
def job_page(visit: Visiting, id: JobId, follow: bool = False) -> Response:
    """One that is followed leads on to its report."""
    job = user_jobs.job(visit.project, id)
    report = _link_to_report(job)
    if follow and report:
        return answers.see_other(report)
    page = page_of_job(job)
    facts = [(name, f"{to_the_second(text)} UTC" if name.endswith(" at") else text) for name, text in page.facts]
    return answers.page(
        visit,
        "job.html",
        job=job,
        page=replace(page, facts=[fact for fact in facts if fact[0] != "error"]),
        is_pending=job["state"] in PENDING,
        report=report,
        action=_action_on(visit, job),
        has_worker=any(worker["alive"] for worker in user_jobs.workers(visit.project)),
    )


@routes.post("/jobs/{id}/cancel", Access.SURVEYOR)
def cancel_job(visit: Visiting, id: JobId) -> Response:
    user_jobs.cancel(visit.project, id, visit.submitter.user)
    return answers.see_other(link("/jobs", id))


@routes.post("/jobs/{id}/retry", Access.SURVEYOR)
def retry_job(visit: Visiting, id: JobId) -> Response:
    user_jobs.retry(visit.project, id, visit.submitter)
    return answers.see_other(link("/jobs", id, follow=True))


def _link_to_report(job: JobEntry) -> str | None:
    """An analysis has no page."""
    result = job["result"]
    return link("/results", result) if result and not result.startswith("job:") else None


def _action_on(visit: Visit, job: JobEntry) -> str | None:
    if not visit.submitter.user.may_change(job["author"]):
        return None
    return "cancel" if job["state"] in PENDING else "retry" if job["state"] in UNSUCCESSFUL else None
