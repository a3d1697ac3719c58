"""The `analyse` commands. Angles are given in gon, and lengths in metres."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from osnowa.cli import flags
from osnowa.cli.flags import Name, Reference, SourceArgument, names, numbers
from osnowa.cli.output import print_document, warn
from osnowa.cli.session import project
from osnowa.core.errors import InputError
from osnowa.core.options import option
from osnowa.formats.options import ReadOptions
from osnowa.formats.units import CC, GON
from osnowa.surveys.options import ESTIMATION, AdjustOptions

if TYPE_CHECKING:
    from osnowa.api.project import Project

app = typer.Typer(help="Plan a survey, check field work, or question a result.", no_args_is_help=True)

Gon = Annotated[float, Option(help="In gon.")]
AngleSigma = Annotated[float, Option(help="The deviation of one angle.")]
Grid = Annotated[str | None, Option(metavar="LIST", help="As 1,2,5 or FIRST:LAST:STEP.")]


@dataclass(frozen=True)
class Showing:
    output: str | None = option(None, "Also write a report (.html), a plot (.svg) or tables.", short="-o")
    all: bool = option(False, "Do not cut long tables short.")
    json: bool = option(False, "Print one JSON document.")

    def run(self, analyse: Callable[["Project"], dict[str, Any]]) -> None:
        with project() as opened:
            document = analyse(opened)
            warnings = opened.export(document["result"], self.output) if self.output else []
        print_document(document, self.json, self.all)
        warn(warnings)


@app.command()
@flags.with_options
def design(
    source: SourceArgument,
    options: Annotated[AdjustOptions, flags.Without(*ESTIMATION)],
    read: ReadOptions,
    showing: Showing,
    name: Name = None,
) -> None:
    """The accuracy and reliability of a planned network."""
    showing.run(lambda opened: opened.analyse_network("design", source, options, name=name, read=read))


@app.command()
@flags.with_options
def intersection(
    alpha: Gon,
    beta: Gon,
    base: Annotated[float, Option(help="In metres.")],
    angle_sigma_cc: AngleSigma,
    showing: Showing,
) -> None:
    """The error of a forward intersection."""
    showing.run(
        lambda opened: opened.analyse(
            "intersection", alpha=alpha * GON, beta=beta * GON, base=base, angle_sigma=angle_sigma_cc * CC
        )
    )


@app.command()
@flags.with_options
def resection(
    alpha: Gon,
    beta: Gon,
    sights: Annotated[tuple[float, float, float], Option(metavar="D1 D2 D3", help="In metres.")],
    angle_sigma_cc: AngleSigma,
    showing: Showing,
) -> None:
    """The error of a resection."""
    showing.run(
        lambda opened: opened.analyse(
            "resection", alpha=alpha * GON, beta=beta * GON, sights=sights, angle_sigma=angle_sigma_cc * CC
        )
    )


@app.command()
@flags.with_options
def tables(
    showing: Showing,
    alphas: Grid = None,
    betas: Grid = None,
    ratios: Grid = None,
    lengths: Grid = None,
    angle_sigmas_cc: Grid = None,
) -> None:
    """Tables of those errors: A, B and C1 to C35, or other grids."""
    grids = {"alphas": numbers(alphas, GON), "betas": numbers(betas, GON), "ratios": numbers(ratios)}
    grids |= {"lengths": numbers(lengths), "angle_sigmas": numbers(angle_sigmas_cc, CC)}
    showing.run(lambda opened: opened.analyse("tables", **grids))


@app.command("map")
@flags.with_options
def error_map(
    file: Annotated[Path, Argument(help="A table of known points.")],
    read: Annotated[ReadOptions, flags.Only("axes", "encoding")],
    angle_sigma_cc: AngleSigma,
    showing: Showing,
    points: Annotated[str | None, Option(metavar="A,B,C", help="Those to sight, in order; by default all.")] = None,
    method: Annotated[str, Option(help="resection or intersection.")] = "resection",
    cells: Annotated[int, Option(help="Along each side of the map.")] = 120,
) -> None:
    """The expected error around known points: where to stand."""
    from osnowa.formats.readers.tables.point_tables import read_coordinate_list

    known = read_coordinate_list(file, read).positions(names(points))
    showing.run(
        lambda opened: opened.analyse(
            "map", points=known, angle_sigma=angle_sigma_cc * CC, method=method, cells=cells, axes=read.axes
        )
    )


@app.command("rosette-chain")
@flags.with_options
def rosette_chain(
    angle_sigma_cc: AngleSigma,
    showing: Showing,
    base: Annotated[float | None, Option(help="In metres; or give --photo-scale.")] = None,
    photo_scale: Annotated[float | None, Option(help="18000 for 1 : 18,000.")] = None,
    photo_format_cm: Annotated[float, Option(help="The side of a photograph.")] = 18,
    overlap_percent: Annotated[float, Option(help="Along the strip.")] = 60,
    start_sigma: Annotated[float, Option(help="Of the two starting points, in metres.")] = 0.0,
    rosettes: Annotated[int, Option(help="How many.")] = 11,
    tolerance: Annotated[float | None, Option(help="Find the longest chain within this many metres.")] = None,
) -> None:
    """Errors along a rosette chain: as published, and rigorous."""
    from osnowa.geodesy.analysis.rosettes import photo_base

    if (base is None) == (photo_scale is None):
        raise InputError("give either --base or --photo-scale")
    chain = {
        "base": base if photo_scale is None else photo_base(photo_scale, photo_format_cm / 100, overlap_percent / 100)
    }
    chain |= {
        "angle_sigma": angle_sigma_cc * CC,
        "start_sigma": start_sigma,
        "rosettes": rosettes,
        "tolerance": tolerance,
    }
    showing.run(lambda opened: opened.analyse("rosette-chain", **chain))


@app.command("rosette-computation")
@flags.with_options
def rosette_computation(
    source: SourceArgument,
    principal: Annotated[str, Option(metavar="I,II,2,4", help="The principal points, in order.")],
    read: ReadOptions,
    showing: Showing,
    name: Name = None,
) -> None:
    """Compute an observed rosette chain, and adjust it."""
    showing.run(
        lambda opened: opened.analyse_network(
            "rosette-computation", source, name=name, read=read, principal=names(principal)
        )
    )


@app.command()
@flags.with_options
def misclosures(source: SourceArgument, read: ReadOptions, showing: Showing, name: Name = None) -> None:
    """Triangles, levelling loops, and forward against back."""
    showing.run(lambda opened: opened.analyse_network("misclosures", source, name=name, read=read))


@app.command()
@flags.with_options
def ties(
    source: SourceArgument,
    read: ReadOptions,
    showing: Showing,
    options: Annotated[AdjustOptions, flags.Only("connect_to", "ties")],
    origin: Annotated[
        str | None, Option(metavar="ID|centroid", help="What the methods independent and mutual hold.")
    ] = None,
    factors: Annotated[str, Option(metavar="LIST", help="Tie factors to try.")] = "0.5,2",
    name: Name = None,
) -> None:
    """The tie points' mutual accuracy, and every method side by side."""
    showing.run(
        lambda opened: opened.analyse_network(
            "ties", source, options, name=name, read=read, factors=numbers(factors), origin=origin
        )
    )


@app.command()
@flags.with_options
def function(
    reference: Reference,
    kind: Annotated[
        str,
        Argument(
            metavar="FUNCTION",
            help="distance, slope-distance, bearing, angle, zenith-angle, height-difference or area.",
        ),
    ],
    points: Annotated[list[str], Argument(metavar="POINT...", help="For an angle: station, backsight, foresight.")],
    showing: Showing,
) -> None:
    """The value and error of a quantity between any points."""
    showing.run(lambda opened: opened.analyse("function", reference, function=kind, points=points))


@app.command()
@flags.with_options
def reliability(reference: Reference, showing: Showing) -> None:
    """How far an undetected error can move the points."""
    showing.run(lambda opened: opened.analyse("reliability", reference))
