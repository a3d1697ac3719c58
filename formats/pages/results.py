"""The page of an adjustment."""

from collections.abc import Callable
from typing import Any

from osnowa.formats.documents.values import Document
from osnowa.formats.pages.layout import Column, Listing, Page, coordinate_columns, counted, millimetres, per_axis
from osnowa.formats.units import ARC_SECOND, CC, GON, MM, format_dms


def result_page(document: Document) -> Page:
    verdict, good = _verdict(document)
    listings = [
        coordinates_listing(document, "Coordinates"),
        coordinates_listing(document | {"points": document.get("other_points", [])}, "Other points adjusted with them"),
        *_connection_listings(document),
        Listing(
            "Rejected observations",
            [*_NAMING, _small("error", "error"), Column("unit", _unit), Column("reason", "reason")],
            document.get("rejected", []),
        ),
        Listing(
            "Variance components",
            [
                *(
                    Column("type", "type"),
                    Column("observations", "observations", 0),
                    Column("redundancy", "redundancy", 1),
                ),
                *(Column("deviations × ", "sigma_factor", 3), Column("its error", "sigma_factor_error", 3)),
            ],
            document.get("variance_components", []),
        ),
        observations_listing(document, "Observations", document["observations"])
        if "observations" in document
        else observations_listing(document, "Worst residuals", document["worst_residuals"][:5], brief=True),
        Listing(
            "Orientations",
            [
                Column("station", "station"),
                Column("orientation [gon]", "orientation_gon", 5),
                Column("s [cc]", "sigma_cc", 1),
            ],
            document.get("orientations", []),
        ),
        sides_listing(document),
    ]
    return Page(
        f"Adjustment {document.get('result', '')}".strip(),
        verdict,
        good,
        summary_facts(document),
        listings,
        document["warnings"],
    )


def summary_facts(document: Document) -> list[tuple[str, str]]:
    size = f"{counted(len(document['points']), 'point')}, {counted(document['observation_count'], 'observation')}"
    size += f", {counted(document['unknown_count'], 'unknown')}, redundancy {document['degrees_of_freedom']:,}"
    facts = [("Network", size + (f", datum defect {document['defect']}" if document["defect"] else ""))]
    if document.get("crs"):
        facts.append(("System", document["crs"]))
    if document.get("method"):
        parents = ", ".join(
            f"{parent['relation'].replace('-', ' ')} {parent['result']}" for parent in document["parents"]
        )
        facts.append(("Method", "; ".join(filter(None, (document["method"], parents)))))
    if (test := document.get("tie_test")) and test["critical"]:
        outcome = "passed" if test["passed"] else "FAILED"
        facts.append(
            (
                "Tie test",
                f"{outcome}: χ² = {test['statistic']:.2f}, limit {test['critical']:.2f}, f = "
                f"{test['degrees_of_freedom']}",
            )
        )
    if fit := document.get("transformation"):
        facts.append(
            ("Similarity", f"scale {(fit['scale'] - 1) * 1e6:+z.1f} ppm, rotation {fit['rotation_gon']:+z.5f} gon")
        )
    facts.append(("Deviations", "a posteriori (scaled by the sigma ratio)" if document["aposteriori"] else "a priori"))
    if "iterations" in document:
        facts.append(
            (
                "Solution",
                f"{counted(document['iterations'], 'iteration')}; final check {document['final_check'] / MM:.4f} mm",
            )
        )
    return facts


def coordinates_listing(document: Document, title: str) -> Listing:
    ties = {tie["id"] for tie in document.get("ties", ())}

    def role(point: Document) -> str:
        roles = dict.fromkeys((point["role"], point.get("height_role", point["role"])))
        return "tie" if point["id"] in ties else "/".join(roles)

    def unless_fixed(column: Column, key: str) -> Column:
        return Column(
            column.title, lambda p: None if p.get(key, p["role"]) == "fixed" else column.value(p), column.decimals
        )

    sx, sy, sz = per_axis("s{}", "s{}")
    accuracy = [(sx, "role"), (sy, "role"), (sz, "height_role"), (millimetres("mp", "position_error"), "role")]
    columns = [Column("point", "id"), Column("role", role), *coordinate_columns(document["axes"])]
    columns += [unless_fixed(column, key) for column, key in [*accuracy, *((column, "role") for column in _ELLIPSE)]]
    return Listing(title, columns, document["points"])


def observations_listing(document: Document, title: str, rows: list[Document], *, brief: bool = False) -> Listing:
    def is_suspect(row: Document) -> bool:
        return abs(row.get("standardised") or 0) > document["critical_residual"]

    def remark(row: Document) -> str | None:
        return "suspect" if is_suspect(row) else None if row["status"] == "used" else row["status"]

    columns = [
        *_NAMING,
        _large("observed"),
        _small("reduction", "reduction"),
        _small("v", "residual"),
        _small("s", "sigma"),
    ]
    if not brief:
        columns += [_small("s adjusted", "adjusted_sigma"), _small("detectable", "detectable")]
    columns += [Column("unit", _unit), Column("r", "redundancy", 2), Column("w", "standardised", 2)]
    if not brief:
        columns += [Column("external", "external", 1), Column("weight ×", "weight_factor", 3)]
    return Listing(title, [*columns, Column("remark", remark)], rows, remark)


def sides_listing(document: Document) -> Listing:
    columns = [Column("from", "from"), Column("to", "to"), *_ELLIPSE, millimetres("sz", "sz")]
    return Listing("Relative accuracy of sides", columns, document.get("sides", []))


def _verdict(document: Document) -> tuple[str, bool | None]:
    test, ratio = document["global_test"], document["sigma0_ratio"]
    good: bool | None = None
    if test is None:
        text = "UNCHECKED: there is no redundancy, so no error in the observations can show."
    else:
        bounds = f"{test['lower']:.3f} to {test['upper']:.3f} ({document['confidence'] * 100:g} %)"
        if test["passed"]:
            text, good = f"PASSED: the sigma ratio {ratio:.3f} lies within {bounds}.", True
        elif ratio > test["upper"]:
            text, good = (
                f"FAILED: the sigma ratio {ratio:.3f} lies above {bounds}; there is a blunder, or the deviations are "
                "too small.",
                False,
            )
        else:
            text = f"FAILED: the sigma ratio {ratio:.3f} lies below {bounds}; "
            text += "the observations fit better than their deviations say."
    if document["suspect_count"]:
        text, good = f"{text} {counted(document['suspect_count'], 'suspect observation')}.", False
    if moved := sum(tie["suspect"] for tie in document.get("ties", ())):
        text, good = f"{text} {counted(moved, 'suspect tie point')}.", False
    return text + (f" {counted(len(document['warnings']), 'warning')}." if document["warnings"] else ""), good


def _connection_listings(document: Document) -> list[Listing]:
    ties = [
        Column("point", "id"),
        *per_axis("d{}", "d{}"),
        *per_axis("s{}", "s{}"),
        Column("shift / s", "shift_ratio", 2),
    ]
    ties += [*per_axis("misfit {}", "misfit_{}"), Column("χ²", "statistic", 1), Column("limit", "critical", 1)]
    ties.append(Column("remark", lambda tie: "suspect" if tie["suspect"] else None))
    lists = [
        Column("point", "id"),
        *coordinate_columns(None, "local"),
        *coordinate_columns(None, "national"),
        *per_axis("v{}", "residual.{}"),
    ]
    return [
        Listing("Tie points", ties, document.get("ties", []), lambda tie: tie["suspect"]),
        Listing("Local and national coordinates", lists, document.get("transformation", {}).get("points", [])),
    ]


def _unit(row: Document) -> str:
    return "mm" if not any(key.endswith("_cc") for key in row) else "″" if row.get("in_degrees") else "cc"


def small_value(key: str) -> Callable[[Any], float | None]:
    """In millimetres, cc or arc seconds, as the observation was written."""

    def value(row: Document) -> float | None:
        if (angle := row.get(f"{key}_cc")) is not None:
            return angle * CC / ARC_SECOND if row.get("in_degrees") else angle
        return None if row.get(key) is None else row[key] / MM

    return value


def _small(title: str, key: str) -> Column:
    return Column(title, small_value(key), 1)


def _large(key: str) -> Column:
    def shown(row: Document) -> str | None:
        if (angle := row.get(f"{key}_gon")) is None:
            return None
        return format_dms(angle * GON) if row.get("in_degrees") else f"{angle:.5f}"

    return Column(key, lambda row: row.get(f"{key}_gon", row.get(key)), 4, shown=shown)


_ELLIPSE = [
    millimetres("a", "ellipse.a"),
    millimetres("b", "ellipse.b"),
    Column("bearing [gon]", "ellipse.bearing_gon", 1),
]
_NAMING = [
    *(Column("type", "type"), Column("from", "from"), Column("backsight", "backsight"), Column("to", "to")),
    *(Column("key", "key"), Column("line", "line", 0)),
]
