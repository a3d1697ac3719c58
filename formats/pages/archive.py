"""Listings of a register."""

from osnowa.formats.documents.archive import CoordinateEntry, HistoryEntry, PublicationEntry, RegisterEntry, StaleEntry
from osnowa.formats.pages.layout import Column, Listing, coordinate_columns, moment, named, per_axis


def registers_listing(rows: list[RegisterEntry]) -> Listing:
    return Listing("Registers", named("register", "crs", "axes"), rows)


def in_force_listing(rows: list[CoordinateEntry], axes: str | None) -> Listing:
    columns = [
        Column("point", "id"),
        *coordinate_columns(axes),
        *per_axis("s{}", "s{}"),
        Column("version", "version", 0),
        *named("result"),
        Column("height from", _other_height_result),
    ]
    return Listing("Coordinates in force", columns, rows)


def history_listing(point: str, rows: list[HistoryEntry], axes: str | None) -> Listing:
    columns = [
        Column("version", "version", 0),
        moment("published", "published_at"),
        *named("action", "result"),
        *coordinate_columns(axes),
        *per_axis("d{}", "shift.{}"),
        *named("author", "reason"),
    ]
    return Listing(f"History of {point}", columns, rows)


def publications_listing(rows: list[PublicationEntry]) -> Listing:
    columns = [
        *named("publication"),
        moment("time", "published_at"),
        *named("action", "result", "file", "withdraws", "author", "reason"),
        Column("overrides", lambda row: ", ".join(row["overrides"]) or None),
    ]
    return Listing("Publications", columns, rows)


def stale_listing(rows: list[StaleEntry]) -> Listing:
    return Listing("Stale networks", named("network", "result", "parent", "in_force"), rows)


def _other_height_result(row: CoordinateEntry) -> str | None:
    result = row.get("height_result")
    return None if result == row["result"] else result
