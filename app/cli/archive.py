"""Commands for the coordinates in force."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from osnowa.cli import flags
from osnowa.cli.flags import Json, Reference, RegisterName, Whole
from osnowa.cli.jobs import describe_queued
from osnowa.cli.output import print_json, print_rows, say, warn
from osnowa.cli.session import project
from osnowa.core.errors import InputError, name_some
from osnowa.core.moments import moment_of
from osnowa.core.provenance import Action
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue.options import JobOptions

if TYPE_CHECKING:
    from osnowa.formats.documents.archive import OutcomeDocument, PublicationEntry, RegisterEntry

app = typer.Typer()

Reason = Annotated[str | None, Option(help="Why; it is recorded.")]
Author = Annotated[str | None, Option(help="Who; by default OSNOWA_AUTHOR, or the user's name.")]
AcceptFar = Annotated[bool, Option("--accept-far-points", help="Confirm points over 1 m from those in force.")]
AcceptFailed = Annotated[
    bool, Option("--accept-failed-test", help="Overrule a failed test, of the whole or of control.")
]
System = Annotated[str | None, Option(help="List in this system, projected or geographic, as in EPSG:2180.")]
Epoch = Annotated[str | None, Option(metavar="DATE", help="With --crs in a dynamic frame: the epoch to list at.")]
AnyRegister = Annotated[str | None, Option("--register", help="Only what is published in this register.")]


@app.command()
def publish(
    reference: Reference,
    reason: Reason = None,
    author: Author = None,
    register: RegisterName = "default",
    adopt_ties: Annotated[bool, Option("--adopt-ties", help="Also publish the tie points as adjusted here.")] = False,
    accept_failed_test: AcceptFailed = False,
    accept_far_points: AcceptFar = False,
    take_over: Annotated[list[str] | None, Option(metavar="A,B", help="Replace these points of other owners.")] = None,
    only_points: Annotated[
        list[str] | None, Option(metavar="PATTERN", help="Publish only such names, as in 'E*,RP*', now and later.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Put a result's own points in force."""
    with project() as opened:
        outcome = opened.register(register).publish(
            reference,
            reason=reason,
            author=author,
            adopt_ties=adopt_ties,
            accept_failed_test=accept_failed_test,
            accept_far_points=accept_far_points,
            take_over=flags.names(",".join(take_over or ())) or (),
            only_points=flags.names(",".join(only_points or ())),
        )
    _print_outcome("Published", outcome, as_json)


@app.command()
def withdraw(
    reference: Annotated[str | None, Argument(metavar="[REF]", help="By default the latest publication.")] = None,
    publication: Annotated[int | None, Option(help="A publication's number, in place of REF.")] = None,
    reason: Reason = None,
    author: Author = None,
    register: RegisterName = "default",
    as_json: Json = False,
) -> None:
    """Restore what was in force before a publication."""
    if reference is not None and publication is not None:
        raise InputError("give a result or a publication's number, not both")
    with project() as opened:
        chosen = opened.register(register)
        outcome = chosen.withdraw(publication if reference is None else reference, reason=reason, author=author)
        withdrawn = [entry for entry in chosen.publications() if entry["publication"] in outcome["withdrew"]]
    _print_outcome("Withdrew", outcome, as_json, name_some(list(map(_subject_of, withdrawn))))


@app.command()
def retire(
    points: Annotated[list[str], Argument(metavar="POINT...")],
    reason: Annotated[str, Option(help="What happened to them; it is recorded.")],
    author: Author = None,
    register: RegisterName = "default",
    as_json: Json = False,
) -> None:
    """Take destroyed or disturbed marks out of force."""
    with project() as opened:
        outcome = opened.register(register).retire(points, reason=reason, author=author)
    _print_outcome("Retired", outcome, as_json, name_some(points))


@app.command()
def rename(
    old: str,
    new: str,
    reason: Reason = None,
    author: Author = None,
    register: RegisterName = "default",
    as_json: Json = False,
) -> None:
    """Give a published point a new name."""
    with project() as opened:
        outcome = opened.register(register).rename(old, new, reason=reason, author=author)
    _print_outcome("Renamed", outcome, as_json, f"{old} to {new}")


@app.command("import-coordinates")
@flags.with_options
def import_coordinates(
    file: Annotated[Path, Argument(help="A table of points, with or without deviations, or SINEX.")],
    read: Annotated[ReadOptions, flags.Only("crs", "axes", "encoding", "frame", "epoch", "geoid", "geoid_height")],
    reason: Reason = None,
    author: Author = None,
    register: RegisterName = "default",
    accept_far_points: AcceptFar = False,
    as_json: Json = False,
) -> None:
    """Put existing coordinates in force."""
    with project() as opened:
        outcome = opened.register(register).import_coordinates(
            file, read=read, reason=reason, author=author, accept_far_points=accept_far_points
        )
    _print_outcome("Imported", outcome, as_json)


@app.command()
def coordinates(
    as_of: Annotated[
        str | None, Option(metavar="TIME", help="ISO 8601, in UTC unless it has an offset. A date means its end.")
    ] = None,
    network: Annotated[str | None, Option(help="Only points that this network published.")] = None,
    area: Annotated[str | None, Option(metavar="X1,Y1,X2,Y2", help="Only points in this rectangle.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Export them to this file.")] = None,
    crs: System = None,
    epoch: Epoch = None,
    register: RegisterName = "default",
    whole: Whole = False,
    as_json: Json = False,
) -> None:
    """List the coordinates in force."""
    from osnowa.api.registers import listing_warnings
    from osnowa.formats.pages.archive import in_force_listing

    moment = moment_of(as_of) if as_of else None
    corners = flags.numbers(area)
    rows = []
    with project() as opened:
        chosen = opened.register(register)
        if output:
            warnings = chosen.export(output, as_of=moment, network=network, area=corners, crs=crs, epoch=epoch)
        else:
            warnings = listing_warnings(chosen, crs)
        if as_json or not output:
            rows = chosen.coordinates(as_of=moment, network=network, area=corners, crs=crs, epoch=epoch)
        axes = _axes(opened.registers(), register)
    warn(warnings)
    without_rows = f"Wrote {output}." if output else "No coordinates are in force."
    print_rows(in_force_listing(rows, axes), as_json, without_rows, whole)


@app.command()
def history(
    point: str, crs: System = None, epoch: Epoch = None, register: RegisterName = "default", as_json: Json = False
) -> None:
    """List a point's versions, with the shifts between them."""
    from osnowa.api.registers import listing_warnings
    from osnowa.formats.pages.archive import history_listing

    with project() as opened:
        rows = opened.register(register).history(point, crs=crs, epoch=epoch)
        warn(listing_warnings(opened.register(register), crs))
        axes = _axes(opened.registers(), register)
    print_rows(history_listing(point, rows, axes), as_json, "")


@app.command()
def lineage(
    point: Annotated[str | None, Argument(help="A point of the register.")] = None,
    version: Annotated[int | None, Option(help="By default the newest.")] = None,
    result: Annotated[str | None, Option(metavar="REF", help="A result, in place of a point.")] = None,
    register: RegisterName = "default",
    as_json: Json = False,
) -> None:
    """Trace a version to its result, job, files and parents."""
    from osnowa.formats.pages.lineage import point_lineage_lines, result_lineage_lines

    if (point is None) == (result is None):
        raise InputError("give either a point or --result")
    with project() as opened:
        if point is None:
            of_result = opened.lineage(result or "")
            _print_either(of_result, "\n".join(result_lineage_lines(of_result)), as_json)
        else:
            of_point = opened.register(register).lineage(point, version)
            _print_either(of_point, "\n".join(point_lineage_lines(of_point)), as_json)


@app.command()
def publications(register: RegisterName = "default", as_json: Json = False) -> None:
    """List a register's publications and withdrawals."""
    from osnowa.formats.pages.archive import publications_listing

    with project() as opened:
        rows = opened.register(register).publications()
    print_rows(publications_listing(rows), as_json, "")


@app.command()
def registers(as_json: Json = False) -> None:
    """List the registers."""
    from osnowa.formats.pages.archive import registers_listing

    with project() as opened:
        rows = opened.registers()
    print_rows(registers_listing(rows), as_json, "Nothing is published.")


@app.command()
def stale(
    register: AnyRegister = None,
    in_force: Annotated[bool, Option("--in-force", help="In JSON too, add those that await publication.")] = False,
    as_json: Json = False,
) -> None:
    """List the networks that are out of date, and why."""
    from osnowa.formats.pages.archive import stale_listing

    with project() as opened:
        rows = opened.stale(register, in_force=in_force or not as_json)
    print_rows(stale_listing(rows), as_json, "No network is stale.")


@app.command()
@flags.with_options
def refresh(
    job: JobOptions,
    register: AnyRegister = None,
    publish: Annotated[bool, Option("--publish", help="Wait for them, and publish all or none.")] = False,
    reason: Reason = None,
    author: Author = None,
    accept_failed_test: AcceptFailed = False,
    accept_far_points: AcceptFar = False,
    as_json: Json = False,
) -> None:
    """Queue the stale networks, and all below them."""
    from osnowa.api.project import refresh_with_findings

    if not publish and (reason or author or accept_failed_test or accept_far_points):
        raise InputError("a reason, an author and overrides belong to a publication; add --publish")
    with project() as opened:
        if publish:
            done = opened.refresh_and_publish(
                register,
                reason=reason,
                author=author,
                accept_failed_test=accept_failed_test,
                accept_far_points=accept_far_points,
                job=job,
            )
        else:
            done = refresh_with_findings(opened, register, job)
    if as_json:
        print_json(done)
    elif not done["published"]:
        say(f"Refreshing: {describe_queued(done['jobs'])}" if done["jobs"] else "Nothing to refresh.")
    for outcome in () if as_json else done["published"]:
        _print_outcome("Published", outcome, as_json)
    warn(done["warnings"])


def _print_either(document: object, text: str, as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        say(text)


def _axes(listed: list["RegisterEntry"], name: str) -> str | None:
    return next((register["axes"] for register in listed if register["register"] == name), None)


def _subject_of(entry: "PublicationEntry") -> str:
    if entry["action"] == Action.RETIRE:
        return "the retirement of " + name_some(list(dict.fromkeys(change["id"] for change in entry["changes"])))
    return entry["result"] or "coordinates"


def _print_outcome(verb: str, outcome: "OutcomeDocument", as_json: bool, subject: str | None = None) -> None:
    if as_json:
        print_json(outcome)
    elif outcome["new_versions"] or not outcome["warnings"]:
        what = subject or outcome["result"] or "coordinates"
        say(
            f"{verb} {what}: {outcome['new_versions']} new versions in the register {outcome['register']} "
            f"(publication {outcome['publication']})."
        )
    warn(outcome["warnings"])
