"""The fields of a measurement file."""

import re
from dataclasses import replace

import numpy as np

from osnowa.formats.readers.dna.cells import Cells, sexagesimal
from osnowa.formats.readers.dna.fixed_width import layouts
from osnowa.formats.readers.dna.fixed_width.lines import Lines
from osnowa.formats.readers.dna.fixed_width.outline import LINES_A_BLOCK, Heads, heads_in_use
from osnowa.formats.readers.dna.records import Clusters, CrossBlocks, Measurements, Members, Singles, kinds_of
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, Ints, ranges

# Of xx, xy, xz, yy, yz and zz in the lower triangle: the line, and the place on it.
_LOWER_TRIANGLE = ((0, 0), (1, 0), (2, 0), (1, 1), (2, 1), (2, 2))

_DEVIATION_WIDTH = layouts.HEIGHTS[0].first - layouts.DEVIATION.first
_HEIGHT_WIDTH = layouts.HEIGHTS[1].first - layouts.HEIGHTS[0].first
_NUMBER = re.compile(rb" *[-+]?[0-9]*\.?[0-9]+(?: |$)")


def read_measurements(lines: Lines) -> Measurements:
    layout = lines.layout
    lines.refuse_tabs(layout.epoch.last)
    heads = heads_in_use(lines)
    ends_in_cluster = heads.in_cluster[-1:].any()
    lines.warn_if_cut_short(layout.covariances if ends_in_cluster else (layouts.DEVIATION, *layouts.HEIGHTS))
    singles = _singles(lines, heads.take(~heads.in_cluster))
    return Measurements(lines.header, singles, _clusters(lines, heads.take(heads.in_cluster)))


def _singles(lines: Lines, heads: Heads) -> Singles:
    rows = heads.row
    kind = kinds_of(heads.letter)
    first, second, third = layouts.STATIONS
    # A further direction has its station on the first line of its set, and its target in the third field.
    thirds = lines.cut(rows, third)
    seconds = lines.cut(rows, second)
    seconds = replace(seconds, texts=np.where(rows == heads.leader, seconds.texts, thirds.texts))
    deviation, *heights = _deviations_and_heights(lines, rows)
    return Singles(
        order=rows,
        kind=kind,
        direction_set=heads.leader,
        stations=(lines.cut(heads.leader, first), seconds, thirds),
        value=_values(lines, rows, kind),
        deviation=deviation,
        heights=tuple(heights),
    )


def _values(lines: Lines, rows: Ints, kind: Ints) -> Floats:
    is_linear = ~types.ANGULAR[kind]
    is_packed = ~is_linear & (types.ENDS[kind] == 1)
    in_parts = ~is_linear & ~is_packed
    _refuse_early_numbers(lines, rows[~in_parts])
    values = np.empty(len(rows))
    values[is_linear] = lines.cut(rows[is_linear], layouts.VALUE).numbers()
    values[is_packed] = lines.cut(rows[is_packed], layouts.VALUE).packed_angles()
    values[in_parts] = _angles_in_parts(lines, rows[in_parts])
    return values


def _angles_in_parts(lines: Lines, rows: Ints) -> Floats:
    """One that is wholly blank is NaN, as in a planned network."""
    written = lines.cut(rows, layouts.VALUE._replace(name="angle"))
    parts = [lines.cut(rows, field).numbers() for field in (layouts.DEGREES, layouts.MINUTES, layouts.SECONDS)]
    angles = sexagesimal(*parts)
    complaint = "is no angle; put whole degrees in columns 77–80, minutes in 81–82 and seconds in 83–90"
    written.refuse(np.isnan(angles) & ~written.blank, complaint)
    return angles


def _refuse_early_numbers(lines: Lines, rows: Ints) -> None:
    """A number that starts too soon would lose its sign or its first digits."""
    before = lines.cut(rows, layouts.BEFORE_NUMBERS)
    before.refuse(~before.blank, "belongs to no field; start the number in column 63 or later")


def _deviations_and_heights(lines: Lines, rows: Ints) -> list[Cells]:
    """Lines end alike so often that each ending is parted only once."""
    endings, which = np.unique(lines.untrimmed(rows, layouts.DEVIATION_AND_HEIGHTS), return_inverse=True)
    words = np.array([_three_words(ending) for ending in endings.tolist()], dtype=np.bytes_).reshape(-1, 3)
    fields = (layouts.DEVIATION, *layouts.HEIGHTS)
    return [lines.cells(rows, field, texts[which]) for field, texts in zip(fields, words.T, strict=True)]


def _three_words(ending: bytes) -> list[bytes]:
    """The deviation and both heights. Some programs write them a column off, so words come before columns."""
    words = ending.split()
    if len(words) == 3:
        return words
    heights = ending[_DEVIATION_WIDTH:].split()
    if len(heights) == 2:
        return [ending[:_DEVIATION_WIDTH].strip(), *heights]
    deviation_end = _end_of_number(ending, 0, _DEVIATION_WIDTH)
    instrument_end = _end_of_number(ending, deviation_end, _DEVIATION_WIDTH + _HEIGHT_WIDTH)
    parts = ending[:deviation_end], ending[deviation_end:instrument_end], ending[instrument_end:]
    return [part.strip() for part in parts]


def _end_of_number(text: bytes, start: int, end: int) -> int:
    """The `end` of a field or, if its one number runs on beyond that, the end of the number."""
    number = _NUMBER.match(text, start)
    return max(end, number.end()) if number and text[start:end].strip() else max(end, start)


def _clusters(lines: Lines, heads: Heads) -> Clusters:
    layout = lines.layout
    is_leader = heads.row == heads.leader
    leaders = heads.row[is_leader]
    cluster = np.cumsum(is_leader) - 1
    numbers = [heads.row + 1 + axis for axis in range(LINES_A_BLOCK)]
    for rows in numbers:
        _refuse_early_numbers(lines, rows)
    members = Members(
        order=heads.row,
        cluster=cluster,
        stations=tuple(lines.cut(heads.row, field) for field in layouts.STATIONS[:2]),
        components=tuple(lines.cut(rows, layout.component) for rows in numbers),
        variances=tuple(lines.cut(numbers[line], layout.covariances[place]) for line, place in _LOWER_TRIANGLE),
    )
    return Clusters(
        letter=heads.letter[is_leader],
        form=lines.cut(leaders, layouts.CLUSTER_FORM),
        scalars=tuple(lines.cut(leaders, field) for field in layout.scalars),
        frame=lines.cut(leaders, layout.frame),
        epoch=lines.cut(leaders, layout.epoch),
        members=members,
        cross_blocks=_cross_blocks(lines, heads, cluster),
    )


def _cross_blocks(lines: Lines, heads: Heads, cluster: Ints) -> CrossBlocks:
    """The blocks of a member that is ignored are passed over."""
    members = np.arange(len(cluster))
    later_in_use = np.searchsorted(cluster, cluster, side="right") - members - 1
    earlier = members.repeat(later_in_use)
    later = ranges(members + 1, later_in_use)
    first_rows = heads.row[earlier] + 1 + LINES_A_BLOCK * (heads.later[earlier] - heads.later[later])
    terms = [lines.cut(first_rows + axis, field) for axis in range(LINES_A_BLOCK) for field in lines.layout.covariances]
    return CrossBlocks(earlier, later, tuple(terms))
