"""Commands for networks and their results."""

from typing import Annotated

import typer
from typer import Argument, Option

from osnowa.cli import flags
from osnowa.cli.documents import print_analysis, print_result
from osnowa.cli.flags import Json, Name, Reference, SourceArgument, Whole
from osnowa.cli.output import print_json, print_page, print_rows, say, warn
from osnowa.cli.session import project
from osnowa.formats.options import ReadOptions
from osnowa.jobs.queue.options import JobOptions
from osnowa.surveys.options import AdjustOptions

app = typer.Typer()

Residuals = Annotated[bool, Option("--residuals", help="Add every observation and orientation.")]
Sides = Annotated[bool, Option("--sides", help="Add the relative ellipses of observed sides.")]


@app.command()
@flags.with_options
def adjust(
    source: SourceArgument,
    options: AdjustOptions,
    read: ReadOptions,
    job: JobOptions,
    name: Name = None,
    residuals: Residuals = False,
    sides: Sides = False,
    whole: Whole = False,
    as_json: Json = False,
) -> None:
    """Import a network, adjust it, and print the result."""
    with project() as opened:
        result = opened.adjust(source, options, name=name, read=read, job=job)
        document = result.to_dict(residuals=residuals, sides=sides)
    print_result(document, as_json, whole)


@app.command("read")
@flags.with_options
def read_source(source: SourceArgument, options: ReadOptions, whole: Whole = False, as_json: Json = False) -> None:
    """Show what a source records, and how it is understood. Nothing is stored."""
    from osnowa.api.reading import read
    from osnowa.formats.pages.reading import reading_page
    from osnowa.formats.readers.sources import is_path

    if is_path(source) or options != ReadOptions():  # reading options do not apply to a stored network
        document = read(source, options)
    else:
        with project() as opened:
            document = opened.reading(source)
    if as_json:
        print_json(document)
        warn(document["warnings"])
    else:
        print_page(reading_page(source, document), None if whole else "--all prints them")


@app.command("import")
@flags.with_options
def import_network(source: SourceArgument, read: ReadOptions, name: Name = None, as_json: Json = False) -> None:
    """Store a network. Changed data become a new revision."""
    with project() as opened:
        stored = opened.import_network(source, name=name, read=read)
    if as_json:
        print_json(stored)
    else:
        state = "stored as" if stored["new_revision"] else "unchanged since"
        say(
            f"{stored['network']}: {state} revision {stored['revision']}, with {stored['points']} points and "
            f"{stored['observations']} observations."
        )
    warn(stored["warnings"])


@app.command()
def show(
    reference: Reference,
    residuals: Residuals = False,
    sides: Sides = False,
    whole: Whole = False,
    as_json: Json = False,
) -> None:
    """Print a stored result, or an analysis (job:ID)."""
    if reference.startswith("job:"):
        with project() as opened:
            analysis = opened.analysis(reference)
        print_analysis(analysis, as_json, whole)
    else:
        with project() as opened:
            document = opened.result(reference).to_dict(residuals=residuals, sides=sides)
        print_result(document, as_json, whole)


@app.command()
def networks(as_json: Json = False) -> None:
    """List the stored networks and their results."""
    from osnowa.formats.pages.stored import networks_listing

    with project() as opened:
        rows = opened.networks()
    print_rows(networks_listing(rows), as_json, "No network is stored.")


@app.command()
def results(
    network: Annotated[str | None, Argument(help="Only this network's.")] = None, as_json: Json = False
) -> None:
    """List the stored results."""
    from osnowa.formats.pages.stored import results_listing

    with project() as opened:
        rows = opened.results(network)
    print_rows(results_listing(rows), as_json, "No result is stored.")


@app.command()
def covariance(
    reference: Reference,
    points: Annotated[list[str], Argument(metavar="POINT...")],
    relative_to: Annotated[str | None, Option(metavar="ID|centroid", help="Of the differences from there.")] = None,
    as_json: Json = False,
) -> None:
    """Print the exact a priori covariance of any points."""
    from osnowa.formats.pages.stored import covariance_listing
    from osnowa.surveys.covariances import covariance_document

    with project() as opened:
        document = covariance_document(opened.covariance(reference, points, relative_to), relative_to)
    if as_json:
        print_json(document)
    else:
        listing = covariance_listing(document)
        say(listing.title)
        print_rows(listing, False, "")


@app.command("feed-back")
@flags.with_options
def feed_back(
    references: Annotated[list[str], Argument(metavar="REF...", help="Children of one network.")],
    job: JobOptions,
    residuals: Residuals = False,
    whole: Whole = False,
    as_json: Json = False,
) -> None:
    """Correct the higher order by networks connected to it."""
    with project() as opened:
        document = opened.feed_back(*references, job=job).to_dict(residuals=residuals)
    print_result(document, as_json, whole)


@app.command()
def compare(first: Reference, second: Reference, whole: Whole = False, as_json: Json = False) -> None:
    """Print the shifts between two results, and test them."""
    with project() as opened:
        document = opened.compare(first, second)
    print_analysis(document, as_json, whole)
