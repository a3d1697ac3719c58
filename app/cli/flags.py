"""Options that several commands share, each declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.units import MM
from osnowa.jobs.queue.options import JobOptions
from osnowa.surveys.options import METHODS, AdjustOptions

Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Whole = Annotated[bool, Option("--all", help="Do not cut long tables short.")]
Name = Annotated[str | None, Option(help="Store the network under this name, not the file's.")]
SourceArgument = Annotated[
    str, Argument(help="A .gkf or .xml file, a workbook, a folder of tables, or a stored network.")
]
Reference = Annotated[str, Argument(metavar="REF", help="NAME for the latest result, or NAME@N.")]
RegisterName = Annotated[str, Option("--register", help="The register of coordinates.")]
Encoding = Annotated[str | None, Option(help="Overrule the detected encoding, as in cp1250.")]
Axes = Annotated[str, Option(help="For tables: where x and y point, as in ne or en.")]
Crs = Annotated[str | None, Option(help="The coordinate system, as in EPSG:2178.")]
ConnectTo = Annotated[str | None, Option(metavar="REF", help="Hang the network on this result, or on register:NAME.")]
Ties = Annotated[str | None, Option(metavar="A,B", help="The tie points; by default all shared ones.")]
Origin = Annotated[str | None, Option(metavar="ID|centroid", help="What the methods independent and mutual hold.")]


def names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def numbers(text: str | None, unit: float = 1.0) -> list[float] | None:
    """'1,2,5', or 'FIRST:LAST:STEP'."""
    try:
        if text is None or ":" not in text:
            return None if text is None else [float(part) * unit for part in text.split(",")]
        first, last, step = map(float, text.split(":"))
        if 0 < (count := int((last - first) / step + 1e-9) + 1) <= 10_000:
            return [round(first + number * step, 10) * unit for number in range(count)]
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"'{text}' is no list of numbers; write 1,2,5 or FIRST:LAST:STEP")


def reading(
    encoding: Encoding = None,
    angle_unit: Annotated[str | None, Option(help="For tables: gon (default), deg, dms or packed.")] = None,
    axes: Axes = "ne",
    counterclockwise: Annotated[bool, Option("--counterclockwise", help="For tables: angles run that way.")] = False,
    apriori: Annotated[bool, Option("--apriori", help="For tables: report a priori deviations.")] = False,
    distance_sigma_mm: Annotated[float | None, Option(help="Default deviation of distances: this many mm ...")] = None,
    distance_sigma_ppm: Annotated[float, Option(help="... plus this many ppm.")] = 0.0,
    direction_sigma_cc: Annotated[float | None, Option(help="Default deviation of directions.")] = None,
    angle_sigma_cc: Annotated[float | None, Option(help="Default deviation of all other angles.")] = None,
    levelling_sigma_mm: Annotated[float | None, Option(help="Default deviation of 1 km of levelling.")] = None,
    crs: Crs = None,
    unreduced: Annotated[bool, Option("--unreduced", help="Reduce the observations to the plane of --crs.")] = False,
    height: Annotated[float | None, Option(help="With --unreduced: ellipsoidal height of points with no z.")] = None,
    exact_heights: Annotated[
        bool, Option("--exact-heights", help="For Gama XML: do not reduce sights to the marks.")
    ] = False,
) -> ReadOptions:
    return ReadOptions(**locals())


def connecting(
    connect_to: ConnectTo = None,
    method: Annotated[str | None, Option(help=f"{', '.join(METHODS)}. Default: rigorous.")] = None,
    ties: Ties = None,
    origin: Origin = None,
    tie_factor: Annotated[float, Option(help="Multiply the tie points' deviations.")] = 1.0,
    tie_sigma_mm: Annotated[float | None, Option(help="State the tie points' deviation.")] = None,
    tie_aposteriori: Annotated[
        bool, Option("--tie-aposteriori", help="Scale them by the parent's sigma ratio.")
    ] = False,
    exclude: Annotated[
        list[str] | None, Option(help="Leave out a line, key:KEY, point:NAME or TYPE:FROM:TO. Repeatable.")
    ] = None,
) -> AdjustOptions:
    sigma = None if tie_sigma_mm is None else tie_sigma_mm * MM
    tied: dict[str, Any] = {
        "ties": names(ties),
        "tie_factor": tie_factor,
        "tie_sigma": sigma,
        "tie_aposteriori": tie_aposteriori,
    }
    return AdjustOptions(connect_to=connect_to, method=method, origin=origin, exclude=exclude or (), **tied)


def estimating(
    reject_outliers: Annotated[bool, Option("--reject-outliers", help="Reject blunders by data snooping.")] = False,
    robust: Annotated[bool, Option("--robust", help="Give blunders less weight.")] = False,
    variance_components: Annotated[bool, Option("--variance-components", help="Estimate each type's weight.")] = False,
) -> dict[str, Any]:
    return dict(locals())


def limiting(
    priority: Annotated[int, Option(help="Higher runs first.")] = 0,
    time_limit: Annotated[float | None, Option(help="Seconds that a job may run.")] = None,
    memory_limit_mb: Annotated[float | None, Option(help="Memory that a job's process may hold.")] = None,
    attempts: Annotated[int, Option(help="How often a job is run if its worker is lost.")] = 3,
) -> JobOptions:
    memory = None if memory_limit_mb is None else memory_limit_mb * 2**20
    return JobOptions(priority=priority, time_limit=time_limit, memory_limit=memory, attempts=attempts)


def with_groups(**groups: Callable[..., Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace each named parameter of a command by the options of its function, and pass it what that returns."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        members = {name: inspect.signature(group).parameters for name, group in groups.items()}
        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name not in groups]
        every = [
            p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *(p for group in members.values() for p in group.values()))
        ]

        @functools.wraps(command)
        def run(**values: Any) -> None:
            gathered = {name: groups[name](**{key: values.pop(key) for key in keys}) for name, keys in members.items()}
            command(**values, **gathered)

        run.__dict__["__signature__"] = inspect.Signature(every)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return run

    return decorate
