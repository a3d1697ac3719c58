"""Which solutions of a SINEX file become points, and under what names."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import unquote

from osnowa.core.codes import Code
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.sinex.blocks import Sinex
from osnowa.formats.readers.sinex.estimates import Site, Station
from osnowa.formats.readers.text import normalised
from osnowa.formats.sinex_schema import (
    COMMENT,
    DESCRIPTION,
    EPOCHS,
    LONG_NAME_COMMENT,
    NAMES_COMMENT,
    SITES,
    TIME,
    year_of,
)

_SITE_COLUMNS = (slice(1, 5), slice(6, 8), slice(9, 13))


class Span(NamedTuple):
    """The time of a solution's data, in decimal years."""

    start: float = -math.inf
    end: float = math.inf


class Choice(NamedTuple):
    station: Station
    others: int  # how many solutions of its monument are left out
    is_in_span: bool


def solutions_at(sinex: Sinex, stations: Sequence[Station], epoch: float) -> list[Choice]:
    """For each monument: the solution whose span holds the epoch, or else the last."""
    by_monument: dict[tuple[str, str], list[Station]] = {}
    for station in stations:
        by_monument.setdefault((station.site.code, station.site.point), []).append(station)
    spans = _spans(sinex) if len(by_monument) < len(stations) else {}
    return [_choice(solutions, spans, epoch) for solutions in by_monument.values()]


def names_of(sinex: Sinex, stations: Sequence[Station]) -> list[str]:
    """A code with several points or solutions is told apart by them, as in ALIC_A_2."""
    own_names = _own_names(sinex)
    sites = [station.site._replace(code=own_names.get(station.site.code, station.site.code)) for station in stations]
    counts = Counter(site.code for site in sites)
    return [site.code if counts[site.code] == 1 else "_".join(site) for site in sites]


def commented(sinex: Sinex, opening: str) -> list[str]:
    """The rest of each comment that starts with these words."""
    comments = (" ".join(text.split()) for text in sinex.block(COMMENT).texts)
    return [comment.removeprefix(opening).strip() for comment in comments if comment.startswith(opening)]


def _choice(solutions: list[Station], spans: dict[Site, Span], epoch: float) -> Choice:
    all_have_spans = all(station.site in spans for station in solutions)

    def recency(station: Station) -> tuple[float, int, str]:
        solution = station.site.solution
        return spans[station.site].start if all_have_spans else 0.0, len(solution), solution

    dated = [station for station in solutions if station.site in spans]
    holding = [station for station in dated if spans[station.site].start <= epoch <= spans[station.site].end]
    return Choice(max(holding or solutions, key=recency), len(solutions) - 1, bool(holding))


def _spans(sinex: Sinex) -> dict[Site, Span]:
    """An end that is not stated is open."""
    spans = {}
    for line, text in sinex.block(EPOCHS):
        try:
            start, end, *_ = (year_of(time[0]) for time in TIME.finditer(text))
        except ValueError:
            complaint = "a solution needs its start and end as YY:DDD:SSSSS; correct the line"
            raise error_at(sinex.name, line, complaint, Code.UNREADABLE_VALUE) from None
        words = text.partition(":")[0].split()[:-2]  # without the technique and the year
        fields = words if len(words) == len(Site._fields) else [text[columns] for columns in _SITE_COLUMNS]
        spans[Site.of(*fields)] = Span(start or -math.inf, end or math.inf)
    return spans


def _own_names(sinex: Sinex) -> dict[str, str]:
    """By code, in a file that Osnowa wrote. Anyone else's descriptions name towns."""
    if not commented(sinex, NAMES_COMMENT):
        return {}
    described = {text[_SITE_COLUMNS[0]].strip(): text[DESCRIPTION].strip() for text in sinex.block(SITES).texts}
    long_names: dict[str, str] = {}
    for comment in commented(sinex, LONG_NAME_COMMENT):
        code, _, piece = comment.partition(" ")
        long_names[code] = long_names.get(code, "") + piece
    names = described | {code: normalised(unquote(name)) for code, name in long_names.items()}
    return {code: name for code, name in names.items() if name}
