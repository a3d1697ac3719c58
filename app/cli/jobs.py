"""Commands for the queue."""

from collections import Counter
from typing import Annotated, Any

import typer
from typer import Argument, Option

from osnowa.cli import flags
from osnowa.cli.flags import Json, Name, Whole
from osnowa.cli.output import complain, print_json, print_page, print_rows, say
from osnowa.cli.session import project
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue.options import JobOptions
from osnowa.surveys.options import AdjustOptions

app = typer.Typer()

JobIds = Annotated[list[int], Argument(metavar="JOB...")]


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
    listed = f"job {ids[0]}" if len(ids) == 1 else f"{len(ids)} jobs, {ids[0]} to {ids[-1]}"
    return f"queued {listed}. 'osnowa wait' sees {'it' if len(ids) == 1 else 'them'} through."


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
    states = Counter(job["state"] for job in ended)
    if as_json:
        print_json(ended)
    else:
        refs = [job["result"] for job in ended if job["result"]]
        summary = ", ".join(f"{count} {state}" for state, count in sorted(states.items(), reverse=True))
        say(
            (f"{summary}." if ended else "No job is pending.")
            + (f" Results: {', '.join(refs)}." if 0 < len(refs) <= 10 else "")
        )
    raise typer.Exit(0 if states.keys() <= {"succeeded"} else 1)


@app.command()
def jobs(
    job_id: Annotated[int | None, Argument(metavar="[JOB]", help="Show this job in detail.")] = None,
    state: Annotated[str | None, Option(help="queued, running, succeeded, failed or cancelled.")] = None,
    kind: Annotated[str | None, Option(help="adjust, feed-back, or an analysis.")] = None,
    network: Annotated[str | None, Option(help="Only this network's.")] = None,
    batch: Annotated[int | None, Option(min=0, max=2**31 - 1, help="Only this batch's.")] = None,
    whole: Whole = False,
    as_json: Json = False,
) -> None:
    """List the jobs, or show one."""
    from osnowa.formats.pages.jobs import attempts_listing, jobs_listing
    from osnowa.formats.pages.layout import Page

    with project() as opened:
        found: Any = (
            opened.queue.jobs(state=state, kind=kind, network=network, batch=batch)
            if job_id is None
            else opened.queue.job(job_id)
        )
    if as_json:
        print_json(found)
    elif job_id is None:
        print_rows(jobs_listing(found[::-1]), False, "No such job is stored.", whole)
    else:
        facts = [
            (key.replace("_", " "), str(value))
            for key, value in found.items()
            if value is not None and key not in ("id", "history", "arguments")
        ]
        print_page(Page(f"Job {job_id}", facts=facts, listings=[attempts_listing(found["history"])]))


@app.command()
def cancel(ids: JobIds, as_json: Json = False) -> None:
    """Cancel queued or running jobs."""
    with project() as opened:
        opened.queue.cancel(ids)
    print_json({"jobs": ids}) if as_json else say(f"Cancelled: {', '.join(map(str, ids))}.")


@app.command()
def retry(ids: JobIds, as_json: Json = False) -> None:
    """Queue failed or cancelled jobs again."""
    with project() as opened:
        revived = opened.queue.retry(ids)
    print_json({"jobs": revived}) if as_json else say(f"Again {describe_queued(revived)}")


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
    """Exit with 0 if a worker on this host is alive."""
    from osnowa.jobs.workers.worker import is_alive_here

    alive = is_alive_here()
    say("A worker on this host is alive." if alive else "No worker on this host is alive.")
    raise typer.Exit(0 if alive else 1)


@app.command()
def version() -> None:
    """Print the program's version."""
    from osnowa.core.version import VERSION

    print(VERSION)
