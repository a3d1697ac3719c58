"""How a source was understood, laid out for people."""

from collections import Counter
from collections.abc import Sequence

from osnowa.formats.documents.reading import (
    ReadingDocument,
    RecordedObservationEntry,
    RecordedPointEntry,
    SetUpEntry,
    UnderstoodEntry,
    UnusedEntry,
)
from osnowa.formats.pages.earth import DEGREE_DECIMALS, earth_facts, frame_changes_listing, geographic_columns
from osnowa.formats.pages.layout import Column, Fact, Listing, Page, coordinate_columns, counted, millimetres, named
from osnowa.geodesy import observations as types

Placed = RecordedObservationEntry | RecordedPointEntry | SetUpEntry


def reading_page(title: str, document: ReadingDocument) -> Page:
    listings = [
        understood_listing(document["understood"]),
        unused_listing(document["unused"]),
        frame_changes_listing(document.get("frame_changes", [])),
        set_ups_listing(document["set_ups"]),
        _points_listing(document),
        _observations_listing(document["observations"]),
    ]
    return Page(title, facts=_facts(document), listings=listings, warnings=document["warnings"])


def understood_listing(rows: Sequence[UnderstoodEntry]) -> Listing:
    return Listing("How it was read", [*named("file"), Column("what was understood", "text")], rows)


def unused_listing(rows: Sequence[UnusedEntry]) -> Listing:
    return Listing("Not used", [*named("file"), Column("line", "line", 0), *named("column", "reason")], rows)


def set_ups_listing(rows: Sequence[SetUpEntry]) -> Listing:
    columns = [
        *named("station"),
        *_place_columns(rows),
        Column("rounds", "rounds", 0),
        Column("targets", "targets", 0),
        Column("collimation [cc]", "collimation_cc", 1),
        Column("index [cc]", "index_error_cc", 1),
        Column("s Hz [cc]", "direction_spread_cc", 1),
        Column("s V [cc]", "zenith_spread_cc", 1),
        millimetres("s distance", "distance_spread"),
        Column("closing [cc]", "closing_cc", 1),
    ]
    note = "Each s is the standard deviation of one round, from the scatter of the rounds."
    return Listing("Set-ups", columns, rows, note=note)


def _facts(document: ReadingDocument) -> list[Fact]:
    counts = Counter(filter(None, (_counted_as(observation["type"]) for observation in document["observations"])))
    return [
        ("Format", document["format"] or "not recorded"),
        *earth_facts(document),
        ("Points", f"{len(document['points']):,} listed or recorded"),
        ("Observations", ", ".join(counted(count, name) for name, count in counts.items()) or "none"),
    ]


def _counted_as(type_name: str) -> str | None:
    """A baseline or a position counts once, by its first component."""
    kind = types.KINDS[type_name]
    for components, noun in ((types.BASELINE, "baseline"), (types.POSITION, "geocentric position")):
        if kind in components:
            return noun if kind == components[0] else None
    return type_name.replace("-", " ")


def _points_listing(document: ReadingDocument) -> Listing:
    rows = document["points"]
    coordinates = [*geographic_columns(), *coordinate_columns(document["axes"])]
    columns = [Column("point", "id"), *coordinates, *named("role"), *_place_columns(rows)]
    return Listing("Points", columns, rows)


def _observations_listing(rows: Sequence[RecordedObservationEntry]) -> Listing:
    columns = [
        *_place_columns(rows),
        *named("type", "from", "backsight", "to"),
        Column("value [gon]", lambda row: None if "value_deg" in row else row.get("value_gon"), 5),
        Column("value [°]", "value_deg", DEGREE_DECIMALS),
        Column("value [m]", "value", 5),
        Column("instrument [m]", lambda row: row["from_dh"] or None, 3),
        Column("target [m]", lambda row: row["to_dh"] or None, 3),
        Column("set", "set", 0),
        Column("length [m]", "length", 1),
    ]
    return Listing("Observations, as recorded", columns, rows)


def _place_columns(rows: Sequence[Placed]) -> list[Column]:
    """The file is named only if there are several."""
    files = {row["file"] for row in rows} - {None}
    line: Column = Column("line", "line", 0)
    return [*named("file"), line] if len(files) > 1 else [line]
