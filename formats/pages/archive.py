"""Listings of a register."""

from collections.abc import Callable

from osnowa.core.errors import name_some
from osnowa.core.provenance import Change
from osnowa.formats.documents.archive import (
    ChangeEntry,
    CoordinateEntry,
    HistoryEntry,
    PublicationEntry,
    RegisterEntry,
    StaleEntry,
)
from osnowa.formats.pages.earth import DEGREE_DECIMALS
from osnowa.formats.pages.layout import (
    COORDINATE_DECIMALS,
    Column,
    Listing,
    coordinate_columns,
    millimetres,
    moment,
    named,
    per_axis,
)

CHANGES_SHOWN = 3  # in one cell; JSON has them all


def registers_listing(rows: list[RegisterEntry]) -> Listing:
    return Listing(
        "Registers", [*named("register", "crs", "axes", "model", "reference_frame"), Column("epoch", "epoch", 3)], rows
    )


def in_force_listing(rows: list[CoordinateEntry], axes: str | None) -> Listing:
    columns = [
        Column("point", "id"),
        *_coordinates(axes),
        millimetres("sn", _unless_mapped("sn")),
        millimetres("se", _unless_mapped("se")),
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
        *_coordinates(axes),
        millimetres("dn", lambda row: None if "x" in row else row["shift"].get("north")),
        millimetres("de", lambda row: None if "x" in row else row["shift"].get("east")),
        *per_axis("d{}", "shift.{}"),
        Column("owner", _owners),
        Column("change", lambda row: _describe_changes(row["changes"])),
        *named("author", "reason"),
    ]
    return Listing(f"History of {point}", columns, rows)


def publications_listing(rows: list[PublicationEntry]) -> Listing:
    columns = [
        *named("publication"),
        moment("time", "published_at"),
        *named("action", "result", "file", "withdraws", "author", "reason"),
        Column("overrides", lambda row: ", ".join(row["overrides"]) or None),
        Column("only points", lambda row: ", ".join(row["only_points"] or ()) or None),
        Column("changes", lambda row: _describe_changes(row["changes"])),
    ]
    return Listing("Publications", columns, rows)


def stale_listing(rows: list[StaleEntry]) -> Listing:
    return Listing(
        "Stale networks",
        [
            *named("network", "result", "parent", "in_force"),
            Column("reason", "detail"),
            Column("awaits publication", "awaiting"),
        ],
        rows,
    )


def _coordinates(axes: str | None) -> list[Column]:
    """Those that no row has are not shown."""
    return [
        Column("latitude [°]", "latitude_deg", DEGREE_DECIMALS),
        Column("longitude [°]", "longitude_deg", DEGREE_DECIMALS),
        *coordinate_columns(axes),
        Column("h [m]", "ellipsoidal_height", COORDINATE_DECIMALS),
    ]


def _unless_mapped(key: str) -> Callable[[CoordinateEntry], object]:
    """A point with x and y has its deviations along those, and a terminal has no room for both."""
    return lambda row: None if "x" in row else row.get(key)


def _other_height_result(row: CoordinateEntry) -> str | None:
    result = row.get("height_result")
    return None if result == row["result"] else result


def _owners(row: HistoryEntry) -> str | None:
    """Of the position, and of the height if that has another."""
    owners = [row.get("position_owner")] if "x" in row else []
    if "z" in row:
        owners.append(row.get("height_owner"))
    return " / ".join(dict.fromkeys(owner or "import" for owner in owners)) or None


def _describe_changes(changes: list[ChangeEntry]) -> str | None:
    return name_some(list(dict.fromkeys(map(_describe_change, changes))), CHANGES_SHOWN) or None


def _describe_change(entry: ChangeEntry) -> str:
    match entry["change"]:
        case Change.RENAMED:
            return f"{entry['former_name']} renamed {entry['id']}"
        case Change.RETIRED:
            return f"{entry['id']} retired"
        case change:
            return f"{entry['id']} {change.replace('-', ' ')} from {entry['former_owner'] or 'an import'}"
