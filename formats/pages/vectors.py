"""Listings of GNSS baselines and observed positions, whose three components stand in one row."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

from osnowa.formats.pages.layout import COORDINATE_DECIMALS, Column, Listing, millimetres, named
from osnowa.geodesy import observations as types

_Entry: TypeAlias = Mapping[str, Any]
_Row = TypeVar("_Row", bound=_Entry)

_AXES = "XYZ"
_BASELINE = types.NAMES[list(types.BASELINE)].tolist()
_POSITION = types.NAMES[list(types.POSITION)].tolist()
_NOTE = (
    "Along the geocentric axes. v: adjusted less observed. s: a priori deviation. "
    "r: the least redundancy number of the three. χ²: the test of all three together, with f degrees of freedom. "
    "w: the standardised residual that is as unlikely."
)


class Vectors(NamedTuple):
    """Each vector is the entry of its first component, with all three under X, Y and Z."""

    baselines: list[_Entry]
    positions: list[_Entry]


def without_vectors(rows: Sequence[_Row]) -> tuple[list[_Row], Vectors]:
    """The rows that are no part of a whole vector, and the vectors. Their components follow one another."""
    others = []
    vectors = Vectors([], [])
    start = 0
    while start < len(rows):
        three = rows[start : start + len(_AXES)]
        if _is_vector(three):
            listed = vectors.baselines if three[0]["to"] else vectors.positions
            listed.append({**three[0], **dict(zip(_AXES, three, strict=True))})
            start += len(_AXES)
        else:
            others.append(rows[start])
            start += 1
    return others, vectors


def vector_listings(vectors: Vectors, critical_residual: float) -> list[Listing]:
    remark = partial(_remark, critical_residual)
    shared = [
        *(millimetres(f"v{axis}", f"{axis}.residual") for axis in _AXES),
        *(millimetres(f"s{axis}", f"{axis}.sigma") for axis in _AXES),
        Column("r", lambda vector: min(_of_components(vector, "redundancy"), default=None), 2),
        Column("χ²", "vector_test.statistic", 1),
        Column("f", "vector_test.degrees_of_freedom", 0),
        Column("w", "vector_test.standardised", 2),
        Column("weight ×", lambda vector: min(_of_components(vector, "weight_factor"), default=None), 3),
        Column("remark", remark),
    ]
    of_baselines = [*named("from", "to", "key"), *_observed_columns("d"), *shared]
    of_positions = [Column("point", "from"), *named("key"), *_observed_columns(""), *shared]
    return [
        Listing("Baselines", of_baselines, vectors.baselines, flagged=remark, note=_NOTE),
        Listing("Observed positions", of_positions, vectors.positions, flagged=remark, note=_NOTE),
    ]


def _is_vector(three: Sequence[_Entry]) -> bool:
    if [row["type"] for row in three] not in (_BASELINE, _POSITION):
        return False
    return len({(row["from"], row["to"]) for row in three}) == 1 and not any("held" in row for row in three)


def _observed_columns(prefix: str) -> list[Column]:
    components: list[Column] = [
        Column(f"{prefix}{axis} [m]", f"{axis}.observed", COORDINATE_DECIMALS) for axis in _AXES
    ]
    return [Column("line", "line", 0), *components]


def _of_components(vector: _Entry, key: str) -> list[Any]:
    return [vector[axis][key] for axis in _AXES if vector[axis].get(key) is not None]


def _remark(critical_residual: float, vector: _Entry) -> str | None:
    if "vector_test" in vector and vector["vector_test"]["standardised"] > critical_residual:
        return "suspect"
    return "/".join(dict.fromkeys(status for status in _of_components(vector, "status") if status != "used")) or None
