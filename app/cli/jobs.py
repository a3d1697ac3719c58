"""Commands for the queue. What needs NumPy or SQLAlchemy is imported in a command's body, to keep `--help` quick."""

from collections import Counter
from typing import Annotated

import typer
from typer import Argument, Option

from osnowa.cli import flags
from osnowa.cli.flags import Json, Name, Whole
from osnowa.cli.output import complain, print_json, print_page, print_rows, say
from osnowa.cli.session import project
from osnowa.core.states import JobState
from osnowa.core.version import VERSION
from osnowa.formats.documents.jobs import JobEntry, JobIds
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue.options import LARGEST_ID, JobOptions
from osnowa.surveys.options import AdjustOptions

app = typer.Typer()

JobArguments = Annotated[list[int], Argument(metavar="JOB...")]

MOST_RESULTS_NAMED = 10  # more would not fit the one line that `wait` prints; `jobs` lists them all


@app.command()
@flags.with_options
def submit(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE...", help="Files, folders of them, stored networks, or TOML batches.")
    ],
    options: AdjustOptions,
    read: ReadOptions,
    job: JobOptions,
    name: Name = None,
    as_json: Json = False,
) -> None:
    """Queue one job for each network, and return."""
    with project() as opened:
        batch = opened.queue.submit(sources, options, name=name, read=read, job=job)
    for error in batch["errors"]:
        complain(error)
    if as_json:
        print_json(batch)
    elif batch["jobs"]:
        say(f"Batch {batch['batch']}: {describe_queued(batch['jobs'])}")
    raise typer.Exit(2 if batch["errors"] else 0)


def describe_queued(ids: list[int]) -> str:
    if len(ids) == 1:
        return f"queued job {ids[0]}. 'osnowa wait' sees it through."
    return f"queued {len(ids)} jobs, {ids[0]} to {ids[-1]}. 'osnowa wait' sees them through."


@app.command()
def wait(
    ids: Annotated[list[int] | None, Argument(metavar="[JOB...]")] = None,
    timeout: Annotated[float | None, Option(help="Give up after this many seconds.")] = None,
    as_json: Json = False,
) -> None:
    """Wait for jobs, by default all. With no broker, run them."""
    with project() as opened:
        ended = opened.queue.wait(ids or None, timeout=timeout)
    for job in ended:
        if job["error"]:
            complain(f"job {job['id']} ({job['network'] or job['kind']}) failed: {job['error']}")
    if as_json:
        print_json(ended)
    else:
        say(_describe_ended(ended))
    all_succeeded = all(job["state"] is JobState.SUCCEEDED for job in ended)
    raise typer.Exit(0 if all_succeeded else 1)


def _describe_ended(ended: list[JobEntry]) -> str:
    if not ended:
        return "No job is pending."
    counts = Counter(job["state"] for job in ended)
    summary = ", ".join(f"{counts[state]} {state}" for state in sorted(counts, reverse=True))  # succeeded first
    results = [job["result"] for job in ended if job["result"]]
    if 0 < len(results) <= MOST_RESULTS_NAMED:
        return f"{summary}. Results: {', '.join(results)}."
    return f"{summary}."


@app.command()
def jobs(
    job_id: Annotated[int | None, Argument(metavar="[JOB]", help="Show this job in detail.")] = None,
    state: Annotated[str | None, Option(help="queued, running, succeeded, failed or cancelled.")] = None,
    kind: Annotated[str | None, Option(help="adjust, feed-back, readjust, verify, export, or an analysis.")] = None,
    network: Annotated[str | None, Option(help="Only this network's.")] = None,
    batch: Annotated[int | None, Option(min=0, max=LARGEST_ID, help="Only this batch's.")] = None,
    whole: Whole = False,
    as_json: Json = False,
) -> None:
    """List the jobs, or show one."""
    from osnowa.formats.pages.jobs import jobs_listing

    if job_id is not None:
        _show_job(job_id, as_json)
        return
    with project() as opened:
        found = opened.queue.jobs(state=state, kind=kind, network=network, batch=batch)
    if as_json:
        print_json(found)
    else:
        newest_first = found[::-1]
        print_rows(jobs_listing(newest_first), False, "No such job is stored.", whole)


def _show_job(job_id: int, as_json: bool) -> None:
    from osnowa.formats.pages.jobs import job_page

    with project() as opened:
        job = opened.queue.job(job_id)
    if as_json:
        print_json(job)
    else:
        print_page(job_page(job))


@app.command()
def cancel(ids: JobArguments, as_json: Json = False) -> None:
    """Cancel queued or running jobs."""
    with project() as opened:
        opened.queue.cancel(ids)
    if as_json:
        print_json(JobIds(jobs=ids))
    else:
        say(f"Cancelled: {', '.join(map(str, ids))}.")


@app.command()
def retry(ids: JobArguments, as_json: Json = False) -> None:
    """Queue failed or cancelled jobs again."""
    with project() as opened:
        revived = opened.queue.retry(ids)
    if as_json:
        print_json(JobIds(jobs=revived))
    else:
        say(f"Again {describe_queued(revived)}")


@app.command()
def worker(
    concurrency: Annotated[
        int | None, Option(min=1, max=1024, help="Processes. Default: one a core, or one with no broker.")
    ] = None,
    until_idle: Annotated[bool, Option("--until-idle", help="Stop when no job is pending.")] = False,
) -> None:
    """Run jobs as they come."""
    from osnowa.jobs.workers.worker import run_worker

    run_worker(concurrency, until_idle=until_idle)


@app.command()
def migrate() -> None:
    """Create the database, or bring it up to this version."""
    with project():
        pass
    say("The database is up to date.")


@app.command()
def health() -> None:
    """Exit with 0 if this host's workers can take and finish a job."""
    from osnowa.jobs.workers.health import find_troubles

    troubles = find_troubles()
    for line in troubles or ["A worker on this host is alive, and can take jobs."]:
        say(line)
    raise typer.Exit(1 if troubles else 0)


@app.command()
def version() -> None:
    """Print the program's version."""
    print(VERSION)
