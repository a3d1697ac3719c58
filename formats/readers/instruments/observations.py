"""The records of a field book as the raw observations of a draft."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osnowa.formats.readers.instruments.book import FieldBook, Pointing, Rise, SetUp, Stated
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import NO_SET, Observations
from osnowa.geodesy.network.pointings import Face
from osnowa.geodesy.reference.frame import Frame

# The types of a pointing's values, in the order of its fields.
_POINTING_KINDS = np.array(
    [types.DIRECTION, types.ZENITH_ANGLE, types.SLOPE_DISTANCE, types.DISTANCE, types.HEIGHT_DIFFERENCE]
)


def add_observations(draft: Draft, file: int, book: FieldBook, frame: Frame) -> None:
    """Every set-up must have its station."""
    set_ups = [set_up for set_up in book.set_ups if set_up.pointings]
    rises = [rise for line in book.levelled_lines for rise in line]
    if set_ups:
        _add_pointings(draft, file, set_ups, book.in_degrees, frame)
    if rises:
        draft.add_observations(_levelled(draft, file, rises))
    if book.stated:
        faces = np.array([Face.SECOND if each.second_face else Face.UNKNOWN for each in book.stated])
        draft.add_observations(_in_sense_of(frame, _stated(draft, file, book.stated, book.in_degrees)), faces=faces)


def _add_pointings(draft: Draft, file: int, set_ups: Sequence[SetUp], in_degrees: bool, frame: Frame) -> None:
    """A pointing gives an observation for each value that it has. Each set-up is one set of directions."""
    pointings: list[Pointing] = [pointing for set_up in set_ups for pointing in set_up.pointings]
    lines, targets, *numbers = zip(*pointings, strict=True)
    direction, zenith, slope, horizontal, rise, instrument_height, target_height = np.array(numbers, dtype=float)
    mark_to_mark = rise + instrument_height - target_height
    values = np.column_stack([direction, zenith, slope, horizontal, mark_to_mark])
    pointing, column = np.nonzero(~np.isnan(values))

    kind = _POINTING_KINDS[column]
    raised = types.RAISED[kind]
    set_up = np.repeat(np.arange(len(set_ups)), [len(each.pointings) for each in set_ups])[pointing]
    observations = Observations.of(
        len(kind),
        kind=kind,
        station=draft.numbers([each.station for each in set_ups])[set_up],
        target=draft.numbers(targets)[pointing],
        value=values[pointing, column],
        station_height=np.where(raised, instrument_height[pointing], 0.0),
        target_height=np.where(raised, target_height[pointing], 0.0),
        direction_set=_set_numbers(draft, np.where(kind == types.DIRECTION, set_up, np.nan)),
        length=np.where(kind == types.HEIGHT_DIFFERENCE, np.fmin(horizontal, slope)[pointing], np.nan),
        in_degrees=types.ANGULAR[kind] & in_degrees,
        file=file,
        line=np.array(lines)[pointing],
    )
    first = draft.open_set_ups([each.line for each in set_ups])
    draft.add_observations(_in_sense_of(frame, observations), faces=_faces(zenith)[pointing], set_ups=first + set_up)


def _faces(zenith: Floats) -> Ints:
    return np.select([np.isnan(zenith), np.sin(zenith) < 0], [Face.UNKNOWN, Face.SECOND], Face.FIRST)


def _levelled(draft: Draft, file: int, rises: Sequence[Rise]) -> Observations:
    lines, starts, ends, values, lengths, _ = zip(*rises, strict=True)
    return Observations.of(
        len(rises),
        kind=types.HEIGHT_DIFFERENCE,
        station=draft.numbers(starts),
        target=draft.numbers(ends),
        value=values,
        length=lengths,
        file=file,
        line=lines,
    )


def _stated(draft: Draft, file: int, stated: Sequence[Stated], in_degrees: bool) -> Observations:
    kind = np.array([types.KINDS[each.kind.name] for each in stated])
    raised = types.RAISED[kind]
    labels = np.array([each.direction_set for each in stated], dtype=float)
    return Observations.of(
        len(stated),
        kind=kind,
        station=draft.numbers([each.station for each in stated]),
        target=draft.numbers([each.target for each in stated]),
        backsight=draft.numbers([each.backsight for each in stated]),
        value=[each.value for each in stated],
        sigma=[each.sigma for each in stated],
        station_height=np.where(raised, [each.instrument_height for each in stated], 0.0),
        target_height=np.where(raised, [each.target_height for each in stated], 0.0),
        direction_set=_set_numbers(draft, np.where(kind == types.DIRECTION, labels, np.nan)),
        length=[each.length for each in stated],
        in_degrees=types.ANGULAR[kind] & in_degrees,
        file=file,
        line=[each.line for each in stated],
    )


def _set_numbers(draft: Draft, labels: Floats) -> Ints:
    """Sets are numbered on from those that the draft has, without gaps. A label of NaN is no set."""
    numbers = np.full(len(labels), NO_SET)
    labelled = ~np.isnan(labels)
    numbers[labelled] = draft.set_count + np.unique(labels[labelled], return_inverse=True)[1]
    return numbers


def _in_sense_of(frame: Frame, observations: Observations) -> Observations:
    """Instruments turn clockwise, though the tables beside them may not."""
    if frame.clockwise:
        return observations
    value = observations.value
    return replace(observations, value=np.where(types.HORIZONTAL[observations.kind], -value % math.tau, value))
