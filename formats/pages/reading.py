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
from osnowa.formats.pages.layout import Column, Fact, Listing, Page, coordinate_columns, counted, millimetres, named

Placed = RecordedObservationEntry | RecordedPointEntry | SetUpEntry


def reading_page(title: str, document: ReadingDocument) -> Page:
    listings = [
        understood_listing(document["understood"]),
        unused_listing(document["unused"]),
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
    counts = Counter(observation["type"].replace("-", " ") for observation in document["observations"])
    return [
        ("Format", document["format"] or "not recorded"),
        ("Points", f"{len(document['points']):,} listed or recorded"),
        ("Observations", ", ".join(counted(count, name) for name, count in counts.items()) or "none"),
    ]


def _points_listing(document: ReadingDocument) -> Listing:
    rows = document["points"]
    columns = [Column("point", "id"), *coordinate_columns(document["axes"]), *named("role"), *_place_columns(rows)]
    return Listing("Points", columns, rows)


def _observations_listing(rows: Sequence[RecordedObservationEntry]) -> Listing:
    columns = [
        *_place_columns(rows),
        *named("type", "from", "backsight", "to"),
        Column("value [gon]", "value_gon", 5),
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
