"""Reducing the faces and rounds that a source records, and saying what was done."""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.units import CC, GON, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Ints, group_members
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.pointings import NO_SET_UP, Face
from osnowa.geodesy.reduction.station_means import Reduction, reduce_set_ups
from osnowa.geodesy.reduction.table_set_ups import with_table_set_ups

# A loose tripod spoils every round. More warnings than these tell nothing new.
MOST_WARNINGS = 30

_REMEDY = "check the record and the name of its target"


def meaned(recorded: Recorded, network: Network) -> Network:
    """`network` is the recorded one, with its deviations."""
    draft = recorded.draft
    if not recorded.has_field_book or draft.faults:
        return network
    in_tables = ~recorded.from_instruments(network)
    pointings = with_table_set_ups(network.observations, draft.pointings(), in_tables)
    network = _with_stated_turned(draft, network, ~in_tables & (pointings.set_up == NO_SET_UP), pointings.face)
    if (pointings.set_up == NO_SET_UP).all():
        return network

    reduction = reduce_set_ups(network, pointings)
    _note_means(draft, network, reduction)
    _warn_of_disagreements(draft, network, reduction)
    _warn_of_turned(draft, network, np.flatnonzero(reduction.only_second_face & in_tables))
    return replace(reduction.network, reading=replace(network.reading, set_ups=reduction.set_ups))


def _with_stated_turned(draft: Draft, network: Network, stated: Flags, face: Ints) -> Network:
    """Observations that are used as they stand are not meaned, but their directions must be in one face."""
    observations = network.observations
    turned = stated & (face == Face.SECOND) & (observations.kind == types.DIRECTION)
    for file in np.unique(observations.file[turned]).tolist():
        draft.understand(file, "Directions in the second face are turned by half a circle, and are not meaned.")
    value = observations.value
    return network.with_observations(value=np.where(turned, (value - np.pi) % (2 * np.pi), value))


def _note_means(draft: Draft, raw: Network, reduction: Reduction) -> None:
    for file in range(len(raw.files)):
        own = raw.observations.file == file
        readings = reduction.sight[own & reduction.meaned]
        if len(readings):
            draft.understand(
                file,
                f"Faces and rounds are meaned: {len(readings):,} readings give {len(np.unique(readings)):,} station "
                "means. Each has the stated deviation, and the line of its first reading.",
            )
        if weakened := int((own & reduction.weakened).sum()):
            text = f"The rounds scatter more than the stated deviations allow, so {weakened:,} of them are raised."
            draft.understand(file, text)


def _warn_of_disagreements(draft: Draft, raw: Network, reduction: Reduction) -> None:
    observations = raw.observations
    left_out = np.flatnonzero(reduction.left_out)
    for row in left_out.tolist():
        reason = f"its {_type_name(raw, row)} disagrees with the other readings, and is left out of their mean"
        draft.leave_unused(observations.file[row], reason, line=int(observations.line[row]))

    groups = [*left_out[:, None], *_sights_among(reduction, reduction.apart)]
    groups.sort(key=lambda rows: rows[0])
    groups += _sights_among(reduction, reduction.doubtful)
    for rows in groups[:MOST_WARNINGS]:
        draft.warn(_disagreement(raw, rows, _described(raw, reduction, rows)))
    if more := groups[MOST_WARNINGS:]:
        rows = np.concatenate(more)
        places = dict.fromkeys(raw.place(observations.file[row], observations.line[row]) for row in rows)
        draft.warn(_disagreement(raw, rows, f"More readings disagree with their fellows: {name_some(list(places))}."))


def _sights_among(reduction: Reduction, chosen: Flags) -> list[Ints]:
    rows = np.flatnonzero(chosen)
    sights, sight = np.unique(reduction.sight[rows], return_inverse=True)
    return [rows[members] for members in group_members(sight, len(sights))]


def _described(raw: Network, reduction: Reduction, rows: Ints) -> str:
    """Of one reading, or of several of one sight."""
    row = int(rows[0])
    if len(rows) == 1:
        miss = _amount(raw, row, abs(reduction.miss[row]))
        fate = "is left out of their mean" if reduction.left_out[row] else "is meaned with them all the same"
        return f"The {raw.describe(row)} is {miss} from the other faces and rounds, and {fate}; {_REMEDY}."
    lines = name_some([str(line) for line in dict.fromkeys(raw.observations.line[rows].tolist())])
    place = f"{raw.files[raw.observations.file[row]].name}, lines {lines}"
    misses = reduction.miss[rows]
    spread = _amount(raw, row, max(np.ptp(misses), np.abs(misses).max()))
    fate = "each stays an observation of its own" if reduction.apart[row] else "are meaned all the same"
    return f"Readings of the {raw.describe(row, placed=False)} ({place}) disagree by {spread}, and {fate}; {_REMEDY}."


def _disagreement(raw: Network, rows: Ints, text: str) -> Finding:
    return Finding(Code.DISAGREEING_READING, text, raw.points_of(rows), raw.places_of(rows))


def _warn_of_turned(draft: Draft, raw: Network, rows: Ints) -> None:
    """A book may have turned such a direction already, and nothing in its set would show that."""
    if len(rows):
        directions = name_some([raw.describe(row) for row in rows.tolist()], most=5)
        text = f"Read in the second face only, so turned by 200 gon: the {directions}."
        draft.warn(Finding(Code.DECIDED_BY_DATA, text, raw.points_of(rows), raw.places_of(rows)))


def _type_name(raw: Network, row: int) -> str:
    return types.TYPES[raw.observations.kind[row]].name.replace("-", " ")


def _amount(raw: Network, row: int, size: float) -> str:
    if not types.ANGULAR[raw.observations.kind[row]]:
        return f"{size / MM:.1f} mm" if size < 1 else f"{size:.3f} m"
    return f"{size / CC:.0f} cc" if size < GON else f"{size / GON:.4f} gon"
