"""How a source was understood, as a JSON document."""

import math
from collections.abc import Sequence
from typing import NotRequired, cast

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.findings import Warned, warned
from osnowa.core.quantities import Cc, Degrees, Gon, Metres
from osnowa.formats.documents.entries import RoleName
from osnowa.formats.documents.observed_places import GEOGRAPHIC
from osnowa.formats.documents.places import EarthKeys, earth_keys
from osnowa.formats.documents.values import in_unit, records
from osnowa.formats.units import CC, DEGREE, GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.place_table import geoid_heights
from osnowa.geodesy.adjustment.tables import earth_summary
from osnowa.geodesy.network.network import NO_FILE, NO_SET, Network
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.network.reading import Reading, SetUpSummary
from osnowa.geodesy.network.tables import Table, as_recorded
from osnowa.geodesy.reference.charts import is_own_map


class RecordedPointEntry(TypedDict):
    """A point, with the coordinates that a file gives it."""

    id: str
    x: Metres | None
    y: Metres | None
    z: Metres | None
    latitude_deg: NotRequired[Degrees | None]
    """On the ellipsoid, where `x` and `y` are null unless a projection is named."""
    longitude_deg: NotRequired[Degrees | None]
    ellipsoidal_height: NotRequired[Metres | None]
    role: RoleName | None
    """Of its position, or else of its height. It is null for coordinates that an instrument merely recorded."""
    file: str | None
    line: int | None


# `from` is a keyword, so it cannot stand in a class.
RecordedSight = TypedDict("RecordedSight", {"type": str, "from": str, "to": str | None})


class RecordedObservationEntry(RecordedSight):
    """An observation as it was recorded: in either face, not meaned, and not corrected."""

    backsight: NotRequired[str]
    value: NotRequired[Metres | None]
    value_gon: NotRequired[Gon | None]
    value_deg: NotRequired[Degrees | None]
    """A latitude or longitude is in degrees as well."""
    from_dh: Metres
    """The instrument's height above its mark, where that matters to the value; else 0."""
    to_dh: Metres
    set: NotRequired[int]
    """Directions of one set share an orientation."""
    length: NotRequired[Metres]
    """Of a levelled line."""
    file: str | None
    line: int | None


class UnusedEntry(TypedDict):
    """A line, a column or, with neither, a whole file that gave nothing."""

    file: str
    line: int | None
    column: str | None
    reason: str


class UnderstoodEntry(TypedDict):
    """What a file was taken for, or what was decided or done in reading it."""

    file: str | None
    """Null for what concerns the whole network."""
    text: str


class SetUpEntry(TypedDict):
    """What the faces and rounds of one set-up show. Null is what they cannot tell."""

    station: str
    file: str
    line: int
    rounds: int
    targets: int
    collimation_cc: Cc | None
    index_error_cc: Cc | None
    direction_spread_cc: Cc | None
    """The standard deviation of one direction in one round, from the scatter of the rounds."""
    zenith_spread_cc: Cc | None
    distance_spread: Metres | None
    closing_cc: Cc | None
    """The largest change of a round's first direction, when it was read again."""


class ReadingSummary(TypedDict):
    """How a source was understood."""

    format: str
    """Several are joined by commas. It is empty for a network built in code, or stored by version 0.1."""
    understood: list[UnderstoodEntry]
    unused: list[UnusedEntry]
    set_ups: list[SetUpEntry]
    refraction: float | None
    """The coefficient, if zenith angles are corrected for it and for the Earth's curvature."""


class ReadingDocument(ReadingSummary, Warned, EarthKeys):
    """A source as it is recorded, and how it was understood."""

    axes: str
    points: list[RecordedPointEntry]
    observations: list[RecordedObservationEntry]


def reading_summary(reading: Reading) -> ReadingSummary:
    return {
        "format": reading.format,
        "understood": [{"file": file or None, "text": text} for file, text in reading.understood],
        "unused": [
            {"file": unused.file, "line": unused.line, "column": unused.column, "reason": unused.reason}
            for unused in reading.unused
        ],
        "set_ups": [_set_up_entry(set_up) for set_up in reading.set_ups],
        "refraction": reading.refraction,
    }


def reading_document(network: Network) -> ReadingDocument:
    raw = as_recorded(network)
    file_names = [file.name for file in network.files]
    points = _point_entries(raw.points, file_names)
    if network.earth is not None:
        _add_given_places(points, network)
    return {
        **reading_summary(network.reading),
        **earth_keys(earth_summary(network.earth)),
        "axes": network.frame.axes,
        "points": points,
        "observations": _observation_entries(raw.observations, file_names),
        **warned(network.findings),
    }


def _set_up_entry(set_up: SetUpSummary) -> SetUpEntry:
    return {
        "station": set_up.station,
        "file": set_up.file,
        "line": set_up.line,
        "rounds": set_up.rounds,
        "targets": set_up.targets,
        "collimation_cc": in_unit(set_up.collimation, CC),
        "index_error_cc": in_unit(set_up.index_error, CC),
        "direction_spread_cc": in_unit(set_up.direction_spread, CC),
        "zenith_spread_cc": in_unit(set_up.zenith_spread, CC),
        "distance_spread": set_up.distance_spread,
        "closing_cc": in_unit(set_up.closing, CC),
    }


def _point_entries(table: Table, file_names: Sequence[str]) -> list[RecordedPointEntry]:
    return [
        {
            "id": row["point"],
            "x": row["x"],
            "y": row["y"],
            "z": row["z"],
            "role": row["position_role"] or row["height_role"],
            "file": None if row["file"] == NO_FILE else file_names[row["file"]],
            "line": row["line"] or None,
        }
        for row in records(table)
    ]


def _add_given_places(entries: list[RecordedPointEntry], network: Network) -> None:
    """They are the network's, as its reader may have had them in any of several forms."""
    globe = Globe.of(network)
    coordinates = network.points.coordinates
    latitude, longitude, _ = globe.chart.located(coordinates[:, :2])
    places: Table = {
        "latitude_deg": np.degrees(latitude),
        "longitude_deg": np.degrees(longitude),
        "ellipsoidal_height": coordinates[:, 2] + geoid_heights(globe, coordinates),
    }
    given = dict(zip("xyz", coordinates.T, strict=True))
    if is_own_map(network.crs):
        given["x"] = given["y"] = np.full(len(coordinates), np.nan)
    by_name = dict(zip(network.points.ids.tolist(), records(given | places), strict=True))
    for entry in entries:
        cast(dict[str, object], entry).update(by_name.get(entry["id"]) or dict.fromkeys(places))


def _observation_entries(table: Table, file_names: Sequence[str]) -> list[RecordedObservationEntry]:
    angular = set(types.NAMES[types.ANGULAR])
    entries = []
    for row, gon in zip(records(table), in_unit(table["value"], GON), strict=True):
        entry = {"type": row["type"], "from": row["station"], "to": row["target"]}
        if row["backsight"] is not None:
            entry["backsight"] = row["backsight"]
        if row["type"] in angular:
            entry["value_gon"] = None if math.isnan(gon) else gon
        else:
            entry["value"] = row["value"]
        if row["type"] in GEOGRAPHIC:
            entry["value_deg"] = in_unit(row["value"], DEGREE)
        entry["from_dh"] = row["station_height"]
        entry["to_dh"] = row["target_height"]
        if row["direction_set"] != NO_SET:
            entry["set"] = row["direction_set"]
        if row["length"] is not None:
            entry["length"] = row["length"]
        entry["file"] = None if row["file"] == NO_FILE else file_names[row["file"]]
        entry["line"] = row["line"] or None
        entries.append(entry)
    return cast(list[RecordedObservationEntry], entries)
