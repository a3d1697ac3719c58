"""The `analyse` commands, each made from its registration. Angles are given in gon, and lengths in metres."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from osnowa.cli import flags
from osnowa.cli.documents import print_analysis
from osnowa.cli.flags import Name, Reference, SourceArgument
from osnowa.cli.output import warn
from osnowa.cli.session import project
from osnowa.core.options import option
from osnowa.formats.options import ReadOptions
from osnowa.surveys.analyses.declarations import Analysis, Formula, NetworkAnalysis, ResultAnalysis
from osnowa.surveys.analyses.registry import ANALYSES
from osnowa.surveys.options import AdjustOptions

if TYPE_CHECKING:
    from osnowa.api.project import Project

Command: TypeAlias = Callable[..., None]

app = typer.Typer(help="Plan a survey, check field work, or question a result.", no_args_is_help=True)


@dataclass(frozen=True)
class Showing:
    """The flags of every analysis."""

    output: str | None = option(None, "Also write a report (.html), a plot (.svg) or tables.", short="-o")
    all: bool = option(False, "Do not cut long tables short.")
    json: bool = option(False, "Print one JSON document.")


def add_commands() -> None:
    for analysis in ANALYSES.values():
        command = _command_for(analysis)
        if command:
            app.command(analysis.name, help=analysis.summary)(flags.with_options(command))


def _command_for(analysis: Analysis) -> Command | None:
    match analysis:
        case Formula():
            return _formula_command(analysis)
        case NetworkAnalysis():
            return _network_command(analysis)
        case ResultAnalysis():
            return _result_command(analysis) if analysis.result_count == 1 else None


def _formula_command(analysis: Formula) -> Command:
    def command(own: Annotated[Any, flags.Of(analysis.options)], showing: Showing) -> None:
        to_arguments = resolve_name(analysis.to_arguments) if analysis.to_arguments else asdict
        arguments = to_arguments(own)
        _run(lambda opened: opened.analyse(analysis.name, **arguments), showing)

    return command


def _network_command(analysis: NetworkAnalysis) -> Command:
    def command(
        source: SourceArgument,
        own: Annotated[Any, flags.Of(analysis.options)],
        options: Annotated[AdjustOptions, flags.Only(*analysis.adjust_options)],
        read: ReadOptions,
        showing: Showing,
        name: Name = None,
    ) -> None:
        arguments = {"name": name, "read": read, **asdict(own)}
        _run(lambda opened: opened.analyse_network(analysis.name, source, options, **arguments), showing)

    return command


def _result_command(analysis: ResultAnalysis) -> Command:
    def command(reference: Reference, own: Annotated[Any, flags.Of(analysis.options)], showing: Showing) -> None:
        _run(lambda opened: opened.analyse(analysis.name, reference, **asdict(own)), showing)

    return command


def _run(analyse: Callable[["Project"], Any], showing: Showing) -> None:
    with project() as opened:
        document = analyse(opened)
        warnings = opened.export(document["result"], showing.output) if showing.output else []
    print_analysis(document, showing.json, showing.all)
    warn(warnings)


add_commands()
