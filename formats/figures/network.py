"""The network drawn north up: sights, points by role, error ellipses, suspect observations and shifts.

Sizes are in page units. A place on the page is a complex number: real is rightwards, and imaginary is downwards.
"""

from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from osnowa.formats.figures import symbols
from osnowa.formats.figures.drawing import Drawing, DrawnPoint, north_east
from osnowa.formats.figures.graticule import Graticule, Window, graticule, true_north, true_scale
from osnowa.formats.figures.mapping import mapped
from osnowa.formats.figures.schematic import lay_out
from osnowa.formats.figures.svg import render
from osnowa.formats.figures.symbols import Label, Magnified, ScaleBar
from osnowa.geodesy.arrays import Complexes, Flags, Ints
from osnowa.geodesy.reference.charts import Chart

__all__ = ["Drawing", "DrawnPoint", "draw_network", "north_east"]

WIDTH = 1000
TALLEST = 760
LOWEST = 300
MARGIN = 56  # room for the ellipses and labels of the outermost points
NORTH_ARROW = complex(WIDTH - 34, 40)  # its middle
SCHEMATIC_ROW = 15  # a schematic may be a label's height taller for each point
LEAST_EXTENT = 1e-9  # stands in for no extent, so that points on one line are scaled by their length alone

MOST_MARKS = 3000  # each mark is an element; beyond that many, fixed and tie points are squares in one path
MOST_LABELLED = 1000  # spacing labels takes quadratic time; beyond that many, they appear only on zooming in
# A browser repaints this many points and sights of an SVG in about 0.1 s. A report shows more on a canvas.
MOST_REPAINTED = 5000

# Dots and lines shrink with the spacing of the points, once there are more than a few and they would run together.
FEW_POINTS = 150
ROOMY_SPACING = 45
SMALLEST_SYMBOLS = 0.3
# Fixed and tie points stay prominent while they are few.
FEW_MARKS = 300
SMALLEST_FEW_MARKS = 0.7

# The ellipses of neighbours stay apart if each reaches this share of the way, within these limits.
ELLIPSE_SHARE = 0.22
ELLIPSE_LIMITS = (0.02, 30)
# An ellipse of this reach is easily seen. Many points share the total, or they would hide the network.
VISIBLE_REACH = 16
TOTAL_REACH = 12_000
ARROW_REACH = 2.5  # the longest arrow, in reaches of an ellipse

_NORTH_UP = -1j  # turns north + i·east into a place on the page


class _Sheet(NamedTuple):
    """The points fitted onto the page."""

    places: Complexes
    shown: Flags  # the points that have a place
    height: int
    per_metre: float  # 0 in a schematic, which has no scale
    schematic: bool
    origin: complex  # the place of x = y = 0


class _Sizes(NamedTuple):
    symbols: float  # of dots and lines, as a share of their full size
    marks: float  # likewise, of the marks of fixed and tie points
    reach: float  # of a usual ellipse
    shrink: float  # the share of that reach down to which ellipses shrink on zooming in


def draw_network(drawing: Drawing, *, standalone: bool = True) -> Markup:
    """A map; or a schematic, if most points have no position. Unless it is `standalone`, its page has its styles."""
    drawing = mapped(drawing)
    index = {point["id"]: number for number, point in enumerate(drawing.points)}
    all_sights = _edges(drawing.sights, index)
    sheet = _sheet(north_east(drawing), all_sights)
    sights = _shown_edges(all_sights, sheet)
    plain_sights = [sight for sight in drawing.sights if sight not in drawing.baselines]
    baselines = [sight for sight in drawing.sights if sight in drawing.baselines]
    window = _window(drawing, sheet)

    roles = np.array([_role(point, drawing.ties) for point in drawing.points])
    marked = sheet.shown & np.isin(roles, ("fixed", "tie"))
    sizes = _sizes(sheet, sights, marked)
    ellipses = _ellipses(drawing, sheet, sizes.reach)
    arrows = _arrows(drawing, sheet, ARROW_REACH * sizes.reach)
    labels = _labels(drawing, sheet, marked)
    ringed = [index[name] for name in sorted(drawing.flagged) if name in index]
    return render(
        "network.svg",
        standalone=standalone,
        width=WIDTH,
        height=sheet.height,
        large=sheet.shown.sum() + len(sights) > MOST_REPAINTED,
        size=sizes.symbols,
        mark_size=sizes.marks,
        shrink=sizes.shrink,
        schematic=sheet.schematic,
        graticule=graticule(window) if window else Graticule(),
        north=true_north(window, NORTH_ARROW) if window else 0,
        north_at=symbols.written(NORTH_ARROW),
        sights=_lines(plain_sights, index, sheet),
        baselines=_lines(baselines, index, sheet),
        suspect=_lines(drawing.suspect, index, sheet),
        ellipses=ellipses.path,
        arrows=arrows.path,
        dots=_dots(sheet, roles, marked),
        marks=_marks(sheet, roles, marked),
        rings=[symbols.written(sheet.places[number]) for number in ringed if sheet.shown[number]],
        ring_label=drawing.flagged_as,
        roles=set(roles[sheet.shown].tolist()),
        labels=symbols.spaced(labels) if len(labels) <= MOST_LABELLED else [],
        all_labels=labels,
        bars=_scale_bars(sheet, window, ellipses, arrows),
    )


def _edges(pairs: list[tuple[str, str]], index: dict[str, int]) -> Ints:
    """The (m, 2) numbers of those pairs whose points are both in the drawing."""
    numbers = [(index[start], index[end]) for start, end in pairs if start in index and end in index]
    return np.array(numbers, dtype=np.int64).reshape(-1, 2)


def _shown_edges(edges: Ints, sheet: _Sheet) -> Ints:
    return edges[sheet.shown[edges].all(axis=1)]


def _lines(pairs: list[tuple[str, str]], index: dict[str, int], sheet: _Sheet) -> str:
    return symbols.lines(sheet.places, _shown_edges(_edges(pairs, index), sheet))


def _window(drawing: Drawing, sheet: _Sheet) -> Window | None:
    """None unless the network is on the ellipsoid, and is drawn as a map."""
    if drawing.crs is None or sheet.schematic:
        return None
    return Window(Chart(drawing.crs, "ne"), complex(WIDTH, sheet.height), sheet.origin, sheet.per_metre)


def _sheet(positions: Complexes, sights: Ints) -> _Sheet:
    """The points as large as they fit, in the middle of a page that is no taller than they need."""
    count = len(positions)
    schematic = bool(np.isfinite(positions).sum() < count / 2)
    tallest = TALLEST
    if schematic:
        positions = lay_out(count, sights[:, 0], sights[:, 1])
        tallest = min(LOWEST + SCHEMATIC_ROW * count, TALLEST)

    shown = np.isfinite(positions)
    upright = _NORTH_UP * positions
    corner = complex(upright[shown].real.min(), upright[shown].imag.min())
    extent = complex(upright[shown].real.max(), upright[shown].imag.max()) - corner
    scale = _fitting_scale(extent, tallest)
    height = max(round(extent.imag * scale) + 2 * MARGIN, LOWEST)
    places = (upright - corner - extent / 2) * scale + complex(WIDTH, height) / 2
    origin = complex(WIDTH, height) / 2 - (corner + extent / 2) * scale
    return _Sheet(places, shown, height, 0.0 if schematic else scale, schematic, origin)


def _fitting_scale(extent: complex, tallest: int) -> float:
    if not extent:
        return 1.0
    across = (WIDTH - 2 * MARGIN) / max(extent.real, LEAST_EXTENT)
    down = (tallest - 2 * MARGIN) / max(extent.imag, LEAST_EXTENT)
    return min(across, down)


def _role(point: DrawnPoint, ties: set[str]) -> str:
    """As the legend names it."""
    if point["id"] in ties:
        return "tie"
    if point.get("role") in ("fixed", "datum"):
        return point["role"]
    return "new"


def _sizes(sheet: _Sheet, sights: Ints, marked: Flags) -> _Sizes:
    spacing = _spacing(sheet, sights)
    size = 1.0
    if sheet.shown.sum() > FEW_POINTS:
        size = float(np.clip(spacing / ROOMY_SPACING, SMALLEST_SYMBOLS, 1))
    mark_size = max(size, SMALLEST_FEW_MARKS) if marked.sum() < FEW_MARKS else size
    # Along a corridor, ellipses that fit between the points would be invisible, so they shrink only on zooming in.
    fitting = float(np.clip(ELLIPSE_SHARE * spacing, *ELLIPSE_LIMITS))
    visible = min(VISIBLE_REACH, TOTAL_REACH / len(sheet.places))
    reach = max(fitting, visible)
    return _Sizes(size, mark_size, reach, shrink=fitting / reach)


def _spacing(sheet: _Sheet, sights: Ints) -> float:
    """The usual distance between neighbours. With no sights, that of points spread evenly over the page."""
    if not len(sights):
        side = 800  # of a square with about the page's area
        return side / np.sqrt(sheet.shown.sum())
    return float(np.median(np.abs(sheet.places[sights[:, 0]] - sheet.places[sights[:, 1]])))


def _ellipses(drawing: Drawing, sheet: _Sheet, reach: float) -> Magnified:
    if sheet.schematic:
        return Magnified()
    shapes = [point.get("ellipse") for point in drawing.points]
    return symbols.ellipses(sheet.places, shapes, reach, clockwise=drawing.frame.clockwise)


def _arrows(drawing: Drawing, sheet: _Sheet, reach: float) -> Magnified:
    if sheet.schematic:
        return Magnified()
    return symbols.arrows(sheet.places, _NORTH_UP * north_east(drawing, ("dx", "dy")), reach)


def _scale_bars(sheet: _Sheet, window: Window | None, ellipses: Magnified, arrows: Magnified) -> list[ScaleBar]:
    bars = []
    if window:
        scale = true_scale(window, sheet.places[sheet.shown])
        bars.append(symbols.scale_bar("map" if scale.is_even else "at centre", scale.per_metre))
    elif sheet.per_metre:
        bars.append(symbols.scale_bar("map", sheet.per_metre))
    if ellipses.per_metre:
        bars.append(symbols.scale_bar("ellipses", ellipses.per_metre, shrinks=True))
    if arrows.per_metre:
        bars.append(symbols.scale_bar("shifts", arrows.per_metre))
    return bars


def _dots(sheet: _Sheet, roles: NDArray[np.str_], marked: Flags) -> dict[str, str]:
    """A path for each role that is drawn without marks."""
    dotted = ["new", "datum"]
    if marked.sum() > MOST_MARKS:
        dotted += ["fixed", "tie"]
    return {role: symbols.dots(sheet.places[sheet.shown & (roles == role)]) for role in dotted}


def _marks(sheet: _Sheet, roles: NDArray[np.str_], marked: Flags) -> list[tuple[str, str]]:
    if marked.sum() > MOST_MARKS:
        return []
    return [(roles[number], symbols.written(sheet.places[number])) for number in np.flatnonzero(marked)]


def _labels(drawing: Drawing, sheet: _Sheet, marked: Flags) -> list[Label]:
    """In the order in which they get room: flagged points, then fixed and tie points, then the rest."""
    names = [point["id"] for point in drawing.points]

    def rank(number: int) -> tuple[bool, bool]:
        return names[number] not in drawing.flagged, not marked[number]

    order = sorted(np.flatnonzero(sheet.shown).tolist(), key=rank)
    xs = sheet.places.real.round(3)
    ys = sheet.places.imag.round(3)
    return [Label(names[number], xs[number], ys[number]) for number in order]
