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
from osnowa.formats.documents.exports import export_document

app = typer.Typer()

Subject = Annotated[str, Argument(metavar="REF", help="A result (NAME or NAME@N) or an analysis (job:ID).")]
ReportFile = Annotated[Path, Option("--output", "-o", help="An .html file.")]
ExportFile = Annotated[
    Path,
    Option("--output", "-o", help="A .csv, .xlsx, .json, .geojson, .gpkg, .dxf, .svg, .gkf, .dynaml or .snx file."),
]
TableName = Annotated[str | None, Option(help="points, residuals, covariance or ties.")]
BlockPoints = Annotated[str | None, Option(metavar="A,B", help="Export the full covariance block of these points.")]
TemplatePath = Annotated[Path, Argument(help="A new folder for CSV tables, or an .xlsx file.")]


@app.command()
def report(reference: Subject, output: ReportFile, as_json: Json = False) -> None:
    """Write a report as one self-contained page."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report is a web page; end its name in .html")
    export(reference, output, as_json=as_json)


@app.command()
def export(
    reference: Subject, output: ExportFile, table: TableName = None, points: BlockPoints = None, as_json: Json = False
) -> None:
    """Write a result for other programs; as Gama XML or DynaML, its input."""
    from osnowa.api.project import export_with_findings

    with project() as opened:
        findings = export_with_findings(opened, reference, output, table, flags.names(points))
    document = export_document(output, findings)
    if as_json:
        print_json(document)
    else:
        say(f"Wrote {output}.")
    warn(document["warnings"])


@app.command()
def template(path: TemplatePath) -> None:
    """Write tables of points and observations to fill in."""
    from osnowa.formats.writers.template import write_template

    write_template(path)
    say(f"Wrote {path}. Replace its rows with yours, and run 'osnowa adjust {path}'.")
