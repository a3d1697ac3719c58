"""The command that adjusts a whole register."""

from typing import Annotated

import typer
from typer import Option

from osnowa.cli import flags
from osnowa.cli.archive import AcceptFailed, AcceptFar, Author, Reason
from osnowa.cli.documents import print_analysis
from osnowa.cli.flags import Json, RegisterName, Whole
from osnowa.cli.session import project
from osnowa.jobs.queue.options import JobOptions

app = typer.Typer()


@app.command()
@flags.with_options
def readjust(
    job: JobOptions,
    register: RegisterName = "default",
    publish: Annotated[bool, Option("--publish", help="Publish all the new results, or none.")] = False,
    reason: Reason = None,
    author: Author = None,
    accept_failed_test: AcceptFailed = False,
    accept_far_points: AcceptFar = False,
    whole: Whole = False,
    as_json: Json = False,
) -> None:
    """Adjust all the surveys in force as one, a job for each."""
    with project() as opened:
        document = opened.readjust(
            register,
            publish=publish,
            reason=reason,
            author=author,
            accept_failed_test=accept_failed_test,
            accept_far_points=accept_far_points,
            job=job,
        )
    print_analysis(document, as_json, whole)
