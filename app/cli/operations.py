"""An operator's commands. What needs NumPy or SQLAlchemy is imported in a command's body, to keep `--help` quick."""

from typing import Annotated

import typer
from typer import Argument, Option

from osnowa.cli.flags import Json
from osnowa.cli.output import print_json, say
from osnowa.cli.session import project
from osnowa.core.errors import InputError

app = typer.Typer()


@app.command()
def verify(
    reference: Annotated[
        str | None, Argument(metavar="[REF]", help="NAME for the latest result, NAME@N, or NAME@current.")
    ] = None,
    every: Annotated[bool, Option("--all", help="Verify every result, older ones too, as queued jobs.")] = False,
    as_json: Json = False,
) -> None:
    """Check a result's checksums, and compute it again."""
    if every == (reference is not None):
        raise InputError("name one result to verify, or else give --all")
    passed = _verify_all(as_json) if reference is None else _verify_one(reference, as_json)
    raise typer.Exit(0 if passed else 1)


@app.command()
def copy_database(
    url: Annotated[str, Argument(metavar="URL", help="The target: sqlite:///FILE or postgresql://user@host/name.")],
    as_json: Json = False,
) -> None:
    """Copy the whole database into an empty one, of either kind."""
    from osnowa.formats.pages.operations import copy_lines

    with project() as opened:
        outcome = opened.copy_database(url)
    _print(outcome, copy_lines(outcome), as_json)


@app.command()
def prune(
    older_than: Annotated[
        float | None,
        Option(metavar="DAYS", help="Only what is so old. Default: the whole cache, and histories of 30 days."),
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Remove nothing, and say what would go.")] = False,
    as_json: Json = False,
) -> None:
    """Remove caches, old attempts and dead workers. No result is touched."""
    from osnowa.formats.pages.operations import prune_lines

    with project() as opened:
        outcome = opened.prune(older_than_days=older_than, dry_run=dry_run)
    _print(outcome, prune_lines(outcome), as_json)


def _verify_one(reference: str, as_json: bool) -> bool:
    from osnowa.formats.pages.stored import verification_lines

    with project() as opened:
        outcome = opened.verify(reference)
    _print(outcome, verification_lines(outcome), as_json)
    return outcome["passed"]


def _verify_all(as_json: bool) -> bool:
    from osnowa.formats.pages.operations import verify_all_lines

    with project() as opened:
        outcome = opened.verify_all()
    _print(outcome, verify_all_lines(outcome), as_json)
    return outcome["passed"]


def _print(document: object, lines: list[str], as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        say("\n".join(lines))
