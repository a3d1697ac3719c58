"""The positions of a file's stations at one epoch, with their covariance.

A station with the velocity V is at X + Δt·V after the time Δt. That is linear in the file's parameters, with the rows
T = [I, Δt·I], so their covariance C gives the positions T·C·Tᵀ.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, Place
from osnowa.formats.readers.sinex.blocks import Sinex
from osnowa.formats.readers.sinex.estimates import Estimates, Station
from osnowa.formats.readers.sinex.matrices import covariance_of, has_matrix
from osnowa.formats.readers.sinex.sites import Choice, names_of, solutions_at
from osnowa.formats.sinex_schema import EPOCHS, HELD_SIGMA, MATRIX
from osnowa.geodesy.arrays import Flags, Floats, Sparse
from osnowa.geodesy.reference.terrestrial import SAME_EPOCH


@dataclass(frozen=True, eq=False)
class Solution:
    names: list[str]
    stations: Sequence[Station]
    positions: Floats  # (n, 3), geocentric
    covariance: Sparse  # (3n, 3n)
    epoch: float | None
    moved: bool  # by the velocities
    findings: list[Finding]


def solution_at(sinex: Sinex, estimates: Estimates, epoch: float | None) -> Solution:
    """It is at another epoch than the one asked for, if the file has no velocities to lead there."""
    choices = [] if epoch is None else solutions_at(sinex, estimates.stations, epoch)
    stations = [choice.station for choice in choices] or estimates.stations
    named = _Named(sinex, stations)
    moves = epoch is not None and any(station.velocity for station in stations)
    intervals = _intervals(named, epoch) if moves and epoch is not None else np.zeros(len(stations))

    rows = _rows_of(stations, intervals, max(estimates.indices))
    covariance = rows @ covariance_of(sinex, estimates) @ rows.T
    errorless = _errorless(named, covariance.diagonal())
    findings = [
        *_choice_warnings(named, choices),
        *_matrix_warnings(named, errorless),
        *([] if moves else _epoch_warnings(named)),
    ]
    return Solution(
        names=named.names,
        stations=stations,
        positions=(rows @ _values(stations, rows.shape[1])).reshape(-1, 3),
        covariance=covariance + sparse.diags_array(errorless * HELD_SIGMA**2),
        epoch=epoch if moves else _usual_epoch(stations),
        moved=bool(intervals.any()),
        findings=findings,
    )


class _Named:
    """Stations with their names, for messages."""

    def __init__(self, sinex: Sinex, stations: Sequence[Station]) -> None:
        self.sinex = sinex
        self.stations = stations
        self.names = names_of(sinex, stations)

    def findings(self, chosen: Flags | list[bool], code: Code, text: str) -> list[Finding]:
        """One about the chosen stations, if there are any. Their names take the place of {} in the text."""
        rows = np.flatnonzero(chosen).tolist()
        names = tuple(self.names[row] for row in rows)
        lines = tuple(Place(self.sinex.name, self.stations[row].line) for row in rows)
        return [Finding(code, f"{self.sinex.name}: {text.format(name_some(names))}", names, lines)] if names else []

    def refuse(self, chosen: Flags | list[bool], code: Code, text: str) -> None:
        if findings := self.findings(chosen, code, text):
            raise InputError(*findings)


def _epochs(stations: Sequence[Station]) -> Floats:
    """NaN where none is stated."""
    return np.array([station.epoch for station in stations], dtype=float)


def _usual_epoch(stations: Sequence[Station]) -> float | None:
    """The middle one of those that are stated."""
    stated = sorted(station.epoch for station in stations if station.epoch is not None)
    return stated[len(stated) // 2] if stated else None


def _intervals(named: _Named, epoch: float) -> Floats:
    """The years for which each station moves."""
    intervals = epoch - _epochs(named.stations)
    text = "no epoch is stated for {}, so they cannot be moved to another; leave out --epoch"
    named.refuse(np.isnan(intervals), Code.NO_TRANSFORMATION, text)
    has_velocity = np.array([bool(station.velocity) for station in named.stations])
    text = "no velocity is given for {}, so they cannot be moved to that epoch; leave out --epoch"
    named.refuse(~has_velocity & (np.abs(intervals) > SAME_EPOCH), Code.NO_TRANSFORMATION, text)
    return intervals * has_velocity


def _rows_of(stations: Sequence[Station], intervals: Floats, size: int) -> Sparse:
    """T."""
    entries = []
    for number, (station, interval) in enumerate(zip(stations, intervals, strict=True)):
        entries += [(3 * number + axis, each.row, 1.0) for axis, each in enumerate(station.position)]
        if interval:
            entries += [(3 * number + axis, each.row, interval) for axis, each in enumerate(station.velocity)]
    rows, columns, factors = zip(*entries, strict=True)
    return sparse.csr_array((factors, (rows, columns)), shape=(3 * len(stations), size))


def _values(stations: Sequence[Station], size: int) -> Floats:
    values = np.zeros(size)
    for station in stations:
        for estimate in (*station.position, *station.velocity):
            values[estimate.row] = estimate.value
    return values


def _errorless(named: _Named, variances: Floats) -> Flags:
    """The coordinates that the file held fixed. Raises InputError for any other that has no positive variance."""
    stated = np.array([estimate.sigma for station in named.stations for estimate in station.position])
    errorless = (variances == 0) & (stated == 0)
    faulty = ~errorless & ~(np.isfinite(variances) & (variances > 0))
    text = f"{MATRIX} has no positive variance for {{}}; give the whole matrix"
    named.refuse(_of_stations(faulty), Code.BAD_COVARIANCE, text)
    return errorless


def _of_stations(coordinates: Flags) -> Flags:
    return np.asarray(coordinates.reshape(-1, 3).any(axis=1))


def _choice_warnings(named: _Named, choices: Sequence[Choice]) -> list[Finding]:
    in_span = [bool(choice.others) and choice.is_in_span for choice in choices]
    last = [bool(choice.others) and not choice.is_in_span for choice in choices]
    return [
        *named.findings(
            in_span, Code.IGNORED_INPUT, "of several solutions, that which spans the epoch is kept for {}."
        ),
        *named.findings(
            last,
            Code.IGNORED_INPUT,
            f"of several solutions, the last is kept for {{}}: none spans the epoch in {EPOCHS}.",
        ),
    ]


def _matrix_warnings(named: _Named, errorless: Flags) -> list[Finding]:
    text = "a deviation of zero is taken as 1 µm for {}."
    findings = named.findings(_of_stations(errorless), Code.ERRORLESS_TIES, text)
    if not has_matrix(named.sinex):
        text = f"{named.sinex.name}: there is no {MATRIX}, so X, Y and Z of all stations are taken as independent."
        findings.append(Finding(Code.ASSUMED_INDEPENDENT, text, lines=(Place(named.sinex.name, None),)))
    return findings


def _epoch_warnings(named: _Named) -> list[Finding]:
    usual = _usual_epoch(named.stations)
    if usual is None:
        return []
    epochs = _epochs(named.stations)
    remedy = " Give --epoch to move all to one." if all(station.velocity for station in named.stations) else ""
    text = (
        f"the stations' epochs run from {np.nanmin(epochs):.3f} to {np.nanmax(epochs):.3f}. "
        f"These are taken as they stand, though they are not dated {usual:.3f}: {{}}.{remedy}"
    )
    return named.findings(~(np.abs(epochs - usual) <= SAME_EPOCH), Code.OTHER_EPOCH, text)
