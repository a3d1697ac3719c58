"""The block SOLUTION/ESTIMATE: each station's position and velocity, and their places in the matrix."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.readers.messages import error_at, finding_at, shortened
from osnowa.formats.readers.sinex.blocks import Sinex, index_in, number_in
from osnowa.formats.sinex_schema import ESTIMATES, POSITION_TYPES, TIME, VELOCITY_TYPES, year_of

_UNITS = dict.fromkeys(POSITION_TYPES, ("m",)) | dict.fromkeys(VELOCITY_TYPES, ("m/y", "m/yr", "m/a"))
_SITE_COLUMNS = (slice(14, 18), slice(19, 21), slice(22, 26))
_AFTER_EPOCH = re.compile(r"\s+(?P<unit>\S+)\s+\d\s+(?P<value>\S+)\s+(?P<sigma>\S+)")


class Site(NamedTuple):
    """One solution for one monument. A jump in a station's series starts another solution."""

    code: str
    point: str
    solution: str

    @classmethod
    def of(cls, code: str, point: str, solution: str) -> "Site":
        """Blocks of one file may write a solution as 1 and as 0001."""
        return cls(code.strip(), point.strip(), solution.strip().lstrip("0") or solution.strip()[-1:])


class Estimate(NamedTuple):
    row: int  # in the matrix, from 0
    line: int
    epoch: float | None
    value: float
    sigma: float


@dataclass(frozen=True)
class Station:
    site: Site
    position: tuple[Estimate, ...]  # X, Y and Z
    velocity: tuple[Estimate, ...]  # likewise, or none

    @property
    def line(self) -> int:
        return self.position[0].line

    @property
    def epoch(self) -> float | None:
        return self.position[0].epoch


@dataclass(frozen=True)
class Estimates:
    stations: list[Station]
    indices: set[int]  # of all the parameters
    other_types: Counter[str]  # how many there are of each that is no position or velocity


def read_estimates(sinex: Sinex) -> Estimates:
    """Raises InputError with every fault of the block."""
    by_site: dict[Site, dict[str, Estimate]] = {}
    indices: set[int] = set()
    other_types: Counter[str] = Counter()
    faults = []
    for line, text in sinex.block(ESTIMATES):
        try:
            index, kind = _index_and_type(text, indices)
            indices.add(index)
            if kind in _UNITS:
                site, estimate = _estimate(text, line, index, kind)
                if by_site.setdefault(site, {}).setdefault(kind, estimate) is not estimate:
                    raise ValueError(f"{kind} of {site.code} is here a second time")
            else:
                other_types[shortened(kind)] += 1
        except ValueError as error:
            faults.append(finding_at(sinex.name, line, f"{error}; correct the line", Code.UNREADABLE_VALUE))
    # A line that could not be read would be reported again, as missing.
    faults = faults or [fault for site, found in by_site.items() if (fault := _fault_of(sinex, site, found))]
    if faults:
        raise InputError(*faults)
    if not by_site:
        text = f"no station has a position in {ESTIMATES}; give a file with STAX, STAY and STAZ there"
        raise error_at(sinex.name, None, text, Code.BAD_LAYOUT)
    return Estimates([_station(site, found) for site, found in by_site.items()], indices, other_types)


def _index_and_type(text: str, taken: set[int]) -> tuple[int, str]:
    written, kind, *_ = [*text.split(), ""]
    index = index_in(written)
    if index in taken:
        raise ValueError(f"the index {index} is here a second time")
    if not kind:
        raise ValueError("the parameter has no type")
    return index, kind.upper()


def _estimate(text: str, line: int, index: int, kind: str) -> tuple[Site, Estimate]:
    """The fields are found from the epoch, since writers stray from the columns."""
    time = TIME.search(text)
    fields = _AFTER_EPOCH.fullmatch(text, time.end()) if time else None
    if not time or not fields:
        raise ValueError(
            f"{kind} needs a site, an epoch as YY:DDD:SSSSS, a unit, a constraint, a value and a deviation"
        )
    site = _site(text[: time.start()])
    if fields["unit"].lower() not in _UNITS[kind]:
        raise ValueError(f"{kind} of {site.code} is in '{shortened(fields['unit'])}', and not in {_UNITS[kind][0]}")
    try:
        epoch = year_of(time[0])
    except ValueError:
        raise ValueError(f"the epoch {time[0]} of {site.code} is no day and second of a year") from None
    sigma = number_in(fields["sigma"])
    if sigma < 0:
        raise ValueError(f"the deviation of {kind} of {site.code} is negative")
    return site, Estimate(index - 1, line, epoch, number_in(fields["value"]), sigma)


def _site(before_epoch: str) -> Site:
    """Only the columns can tell which field is blank, or that a code holds a space."""
    words = before_epoch.split()[2:]
    by_columns = [before_epoch[columns] for columns in _SITE_COLUMNS]
    if by_columns[0].strip() and " ".join(by_columns).split() == words and len(before_epoch) > _SITE_COLUMNS[-1].stop:
        return Site.of(*by_columns)
    if len(words) != len(Site._fields):
        raise ValueError("a site needs its code, point and solution")
    return Site.of(*words)


def _fault_of(sinex: Sinex, site: Site, found: dict[str, Estimate]) -> Finding | None:
    needed = POSITION_TYPES if found.keys().isdisjoint(VELOCITY_TYPES) else (*POSITION_TYPES, *VELOCITY_TYPES)
    if lacking := [kind for kind in needed if kind not in found]:
        complaint = f"has no {' or '.join(lacking)}; complete it, or remove its lines"
    elif len({found[kind].epoch for kind in POSITION_TYPES}) > 1:
        complaint = "has its X, Y and Z at different epochs; correct them"
    else:
        return None
    line = min(estimate.line for estimate in found.values())
    placed = finding_at(sinex.name, line, f"station {' '.join(site)} {complaint}", Code.BAD_POINT)
    return Finding(placed.code, placed.text, (site.code,), placed.lines)


def _station(site: Site, found: dict[str, Estimate]) -> Station:
    position = tuple(found[kind] for kind in POSITION_TYPES)
    velocity = tuple(found[kind] for kind in VELOCITY_TYPES if kind in found)
    return Station(site, position, velocity)
