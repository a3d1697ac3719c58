"""Commands that write files."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from osnowa.cli import flags
from osnowa.cli.flags import Json
from osnowa.cli.output import print_json, say, warn
from osnowa.cli.session import project
from osnowa.core.errors import InputError

app = typer.Typer()

Subject = Annotated[str, Argument(metavar="REF", help="A result (NAME or NAME@N) or an analysis (job:ID).")]


@app.command()
def report(
    reference: Subject, output: Annotated[Path, Option("--output", "-o", help="An .html file.")], as_json: Json = False
) -> None:
    """Write a report as one self-contained page."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report is a web page; end its name in .html")
    export(reference, output, as_json=as_json)


@app.command()
def export(
    reference: Subject,
    output: Annotated[Path, Option("--output", "-o", help="A .csv, .xlsx, .json, .geojson, .dxf, .svg or .gkf file.")],
    table: Annotated[str | None, Option(help="points, residuals, covariance or ties.")] = None,
    points: Annotated[
        str | None, Option(metavar="A,B", help="Export the full covariance block of these points.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a result for other programs; as Gama XML, its input."""
    with project() as opened:
        warnings = opened.export(reference, output, table=table, points=flags.names(points))
    print_json({"file": str(output), "warnings": warnings}) if as_json else say(f"Wrote {output}.")
    warn(warnings)


@app.command()
def template(path: Annotated[Path, Argument(help="A new folder for CSV tables, or an .xlsx file.")]) -> None:
    """Write tables of points and observations to fill in."""
    from osnowa.formats.writers.template import write_template

    write_template(path)
    say(f"Wrote {path}. Replace its rows with yours, and run 'osnowa adjust {path}'.")
