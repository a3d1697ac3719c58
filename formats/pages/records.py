"""Listings of what is stored: networks, jobs, registers and covariances."""

from operator import itemgetter
from typing import Any

from osnowa.formats.documents.values import Document
from osnowa.formats.pages.layout import Column, Listing, coordinate_columns, moment, named, per_axis
from osnowa.formats.units import MM


def plain_listing(rows: list[Document]) -> Listing:
    return Listing("", named(*rows[0]) if rows else [], rows)


def networks_listing(rows: list[Document]) -> Listing:
    counts = [Column(key, key, 0) for key in ("revision", "points", "observations")]
    return Listing(
        "Networks",
        [*named("network"), *counts, *named("crs"), Column("results", lambda row: ", ".join(row["results"][-4:]))],
        rows,
    )


def results_listing(rows: list[Document]) -> Listing:
    figures = [
        Column("revision", "revision", 0),
        Column("f", "degrees_of_freedom", 0),
        Column("sigma ratio", "sigma0_ratio", 3),
    ]
    return Listing(
        "Results", [*named("result", "method"), *figures, *named("passed"), moment("created", "created_at")], rows
    )


def in_force_listing(rows: list[Document], axes: str | None) -> Listing:
    height = Column(
        "height from", lambda row: row.get("height_result") if row.get("height_result") != row["result"] else None
    )
    columns = [
        Column("point", "id"),
        *coordinate_columns(axes),
        *per_axis("s{}", "s{}"),
        Column("version", "version", 0),
    ]
    return Listing("Coordinates in force", [*columns, *named("result"), height], rows)


def history_listing(point: str, rows: list[Document], axes: str | None) -> Listing:
    columns = [Column("version", "version", 0), moment("published", "published_at"), *named("action", "result")]
    return Listing(
        f"History of {point}",
        [*columns, *coordinate_columns(axes), *per_axis("d{}", "shift.{}"), *named("author", "reason")],
        rows,
    )


def publications_listing(rows: list[Document]) -> Listing:
    overrides = Column("overrides", lambda row: ", ".join(row["overrides"]) or None)
    columns = [
        *named("publication"),
        moment("time", "published_at"),
        *named("action", "result", "file", "withdraws", "author", "reason"),
    ]
    return Listing("Publications", [*columns, overrides], rows)


def covariance_listing(labels: list[Any], matrix: list[list[float]]) -> Listing:
    names = [f"{point} {axis}" for point, axis in labels]
    columns = [Column(name, itemgetter(number), 4, MM**2) for number, name in enumerate(names, 1)]
    rows = [[name, *row] for name, row in zip(names, matrix, strict=True)]
    return Listing("A priori covariance [mm²]", [Column("coordinate", itemgetter(0)), *columns], rows)
