"""The observations table."""

import math
from typing import Any

import numpy as np

from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.vocabulary import TYPES, UNITS, fold
from osnowa.formats.units import GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Covariances, Observations

SAME_READING = 0.1 * GON


class ObservationRows:
    """Gathers the observations of one table after another."""

    def __init__(self, draft: Draft, options: ReadOptions) -> None:
        self._draft, self._options = draft, options
        self._rows: list[dict[str, Any]] = []
        self._sets: dict[tuple[int, str | None, str], int] = {}
        self._readings: dict[tuple[int, str | None], float] = {}
        self._correlations: list[tuple[int, int, float]] = []

    def add(
        self, kind: int, station: str | None, value: float, sigma: float, file: int, line: int, **columns: Any
    ) -> None:
        self._rows.append(
            {"kind": kind, "station": station, "value": value, "sigma": sigma, "file": file, "line": line} | columns
        )

    def read(self, cells: Cells) -> None:
        typed = (
            []
            if "value" in cells.columns
            else [column for column in cells.columns if column in types.KINDS and column[0:2] not in ("dx", "dy", "dz")]
        )
        if "type" not in cells.columns and not typed and "dx" not in cells.columns:
            cells.fault(
                "the table has no column 'type'; add one, or name the value column after its type, as in 'distance'"
            )
            return
        if set(typed) == {"height-difference", "distance"} or (len(typed) > 1 and "sigma" in cells.columns):
            cells.fault(
                "it is unclear what the columns mean: call a levelled line's length 'length', and give each sigma "
                "its own row"
            )
            return
        for _ in cells:
            written = cells.text("type")
            if cells.filled == 1 and fold(written) not in TYPES:
                cells.note("a row with one cell is taken as a remark.")
            elif typed or "type" not in cells.columns:
                for column in [column for column in typed if cells.text(column)] or typed[:1] or ["vector"]:
                    self._read_row(cells, column, column)
            elif fold(written) in TYPES:
                self._read_row(cells, TYPES[fold(written)], "value")
            else:
                cells.fault(f"unknown type {written[:40]!r}; write one of {', '.join(dict.fromkeys(TYPES.values()))}")

    def finish(self) -> None:
        rows, defaults = self._rows, vars(Observations.of(1))
        columns: dict[str, Any] = {}
        for name in set().union(*rows):
            is_end = name in ("station", "target", "backsight")
            values = [row.get(name, None if is_end else defaults[name][0]) for row in rows]
            columns[name] = self._draft.numbers(values) if is_end else values
        observations = Observations.of(len(rows), **columns)
        self._draft.add_observations(observations)
        if self._correlations:
            first, second, correlation = map(np.array, zip(*self._correlations, strict=True))
            self._draft.add_covariances(
                Covariances(first, second, correlation * observations.sigma[first] * observations.sigma[second])
            )

    def _read_row(self, cells: Cells, name: str, column: str) -> None:
        station, target, backsight = self._ends(cells, name)
        cells.subject = f"{name.replace('-', ' ')} {' to '.join(end for end in (station, target) if end)}".strip()
        unit = UNITS.get(fold(cells.text("unit")))
        if cells.text("unit") and not unit:
            cells.fault(f"unknown unit '{cells.text('unit')[:40]}'; correct it")
        row: dict[str, Any] = {
            "target": target,
            "backsight": backsight,
            "key": cells.text("key") or None,
            "file": cells.file,
            "line": cells.line,
        }
        if name in ("vector", "slope-distance", "zenith-angle"):
            row |= {
                key: cells.length(own) if cells.text(own) else 0.0
                for key, own in (("station_height", "from_dh"), ("target_height", "to_dh"))
            }
        if name == "vector":
            self._read_vector(cells, station, unit, row)
            return
        kind = types.KINDS[name]
        if types.ANGULAR[kind]:
            value, in_degrees = cells.angle(column, self._options.angle_unit, unit)
            sigma, row["in_degrees"] = cells.small_angle("sigma", "arcsec" if in_degrees else "cc"), in_degrees
            if (
                in_degrees
                and cells.text("sigma")[-1:].isdigit()
                and not cells.units("sigma", ("cc", "arcsec", "mgon", "gon", "deg", "rad"))
            ):
                self._draft.notes.append(
                    f"{cells.sheet.name}: deviations of angles in degrees are taken as arc seconds; 'sigma [cc]' says "
                    "otherwise."
                )
        else:
            value, sigma = cells.length(column, "m", unit), cells.length("sigma", "mm")
        if kind == types.DIRECTION:
            row["direction_set"] = self._set(cells, station, target, value)
        if kind == types.HEIGHT_DIFFERENCE:
            row["length"] = cells.length(
                "length" if "length" in cells.columns or column != "value" else "distance", "km"
            )
            if row["length"] > 2e5 and not cells.units("length", ("km", "m")):
                cells.fault(
                    "the line would be over 200 km long; if the lengths are metres, name the column 'length [m]'"
                )
        self.add(kind, station, value, sigma, **row)

    def _ends(self, cells: Cells, name: str) -> tuple[str | None, str | None, str | None]:
        """With all of 'station', 'from' and 'to', an angle runs at the first from the second to the third."""
        station, start, target = cells.text("station"), cells.text("from"), cells.text("foresight") or cells.text("to")
        backsight = cells.text("backsight")
        if name == "angle" and not backsight:
            backsight = start if station else cells.text("to") if cells.text("foresight") else ""
        elif station and start and station != start:
            cells.fault(f"both {station} and {start} are given as the station; keep one")
        return station or start or None, target or None, backsight or None

    def _read_vector(self, cells: Cells, station: str | None, unit: str | None, row: dict[str, Any]) -> None:
        first, common = len(self._rows), cells.length("sigma", "mm")
        for kind, axis in zip(types.VECTOR, "xyz", strict=True):
            sigma = cells.length(f"s{axis}", "mm")
            heights = {} if axis == "z" else {"station_height": 0.0, "target_height": 0.0}
            self.add(
                kind,
                station,
                cells.length(f"d{axis}", "m", unit),
                common if math.isnan(sigma) else sigma,
                **row | heights,
            )
        for column, one, other in (("rxy", 0, 1), ("rxz", 0, 2), ("ryz", 1, 2)):
            if abs(correlation := cells.number(column)) > 0:
                self._correlations.append((first + one, first + other, correlation))

    def _set(self, cells: Cells, station: str | None, target: str | None, value: float) -> int:
        """A station's directions in one table are one set, unless the column 'set' parts them."""
        number = self._sets.setdefault((cells.file, station, cells.text("set")), len(self._sets))
        if abs(math.remainder(value - self._readings.setdefault((number, target), value), math.tau)) > SAME_READING:
            cells.fault("this set already has quite another reading to that target; number the sets in a column 'set'")
        return number
