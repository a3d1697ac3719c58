"""The pages of analyses that check field work, tie points and results."""

import math

from osnowa.core.errors import name_some
from osnowa.formats.documents.values import Document
from osnowa.formats.pages.layout import Column, Listing, Page, counted, millimetres, per_axis
from osnowa.formats.pages.results import small_value
from osnowa.formats.units import MM
from osnowa.geodesy.adjustment.statistics import critical_residual
from osnowa.geodesy.analysis.misclosures import TOLERANCE


def misclosures_page(document: Document) -> Page:
    verdict, good = _misclosures_verdict(document)
    facts = [("Tolerance", "three times the deviation of each misclosure")]
    if (ferrero := document["ferrero_error_cc"]) is not None:
        facts.append(
            ("Ferrero", f"angle error {ferrero:.2f} cc, from {counted(len(document['triangles']), 'triangle')}")
        )
    columns = [Column("type", "type"), Column("points", lambda row: name_some(row["points"], 12))]
    columns += [Column(f"{key} [cc]", f"{key}_cc", 1) for key in ("misclosure", "tolerance")]
    columns += [millimetres(key, key) for key in ("misclosure", "tolerance")] + [Column("within", "within")]
    titles = {"triangles": "Triangles", "loops": "Levelling loops and lines", "pairs": "Forward against back"}
    listings = [Listing(title, columns, document[key], lambda row: not row["within"]) for key, title in titles.items()]
    return Page(f"Misclosures of {document['network']}", verdict, good, facts, listings)


def _misclosures_verdict(document: Document) -> tuple[str, bool | None]:
    ratios = [row["ratio"] for key in ("triangles", "loops", "pairs") for row in document[key]]
    total, exceeded = len(ratios), document["exceeded"]
    if not total:
        return "Nothing to check.", None
    if not exceeded:
        return f"PASSED: {counted(total, 'misclosure')}, all within the tolerance.", True
    beyond = f"{exceeded:,} of {counted(total, 'misclosure')} beyond the tolerance."
    chance = total * math.erfc(TOLERANCE / math.sqrt(2))
    if exceeded <= chance + 3 * math.sqrt(chance) and max(ratios) * TOLERANCE < critical_residual(total):
        return f"{beyond} Chance alone would give about {chance:.1f}.", None
    return f"FAILED: {beyond}", False


def ties_page(document: Document) -> Page:
    def label(method: Document) -> str:
        return method["method"] + ("" if method["tie_factor"] == 1 else f" × {method['tie_factor']:g}")

    solved = [method for method in document["methods"] if "points" in method]
    worst = max(solved, key=lambda method: method["largest_difference"])
    verdict = (
        f"The choice of method moves coordinates by up to {worst['largest_difference'] / MM:.1f} mm ({label(worst)})."
    )
    rows: dict[tuple[str, str], Document] = {}
    for number, method in enumerate(solved):
        for point, axis in ((point, axis) for point in method["points"] for axis in "xyz" if axis in point):
            row = rows.setdefault(
                (point["id"], axis), {"id": point["id"], "axis": axis, "value": point[axis], "sigma": point[f"s{axis}"]}
            )
            row[str(number)] = point[f"d{axis}"]
    differences = [
        Column("point", "id"),
        Column("axis", "axis"),
        Column("rigorous [m]", "value", 4),
        millimetres("s", "sigma", 2),
    ]
    differences += [Column(label(method), str(number), 2, MM) for number, method in enumerate(solved) if number]
    methods = [Column("method", label), Column("vᵀC⁻¹v", "weighted_squares", 3), Column("f", "degrees_of_freedom", 0)]
    methods += [millimetres("largest difference", "largest_difference", 2), Column("error", "error")]
    points = [Column("point", "id"), *per_axis("s{}", "absolute.s{}", 2), *per_axis("relative s{}", "relative.s{}", 2)]
    pairs = [
        Column("from", "from"),
        Column("to", "to"),
        *per_axis("full s{}", "full.s{}", 2),
        *per_axis("diagonal s{}", "diagonal.s{}", 2),
    ]
    listings = [
        Listing("Tie points", points, document["ties"]),
        Listing("Mutual accuracy: the full covariance against its diagonal", pairs, document["pairs"]),
        Listing("Methods", methods, document["methods"]),
        Listing("Differences from rigorous [mm]", differences, list(rows.values())),
    ]
    facts = [("Parent", document["parent"]), ("Relative to", document["origin"]), ("Deviations", "a priori")]
    return Page(f"Tie points of {document['network']}", verdict, None, facts, listings)


def function_page(document: Document) -> Page:
    if "value_gon" in document:
        verdict = f"{document['value_gon']:.5f} gon ± {document['sigma_cc']:.2f} cc"
    elif "value_m2" in document:
        verdict = f"{document['value_m2']:.3f} m² ± {document['sigma_m2']:.3f} m²"
    else:
        verdict = f"{document['value']:.4f} m ± {document['sigma'] / MM:.2f} mm"
    facts = [("Result", document["of"]), ("Points", name_some(document["points"]))]
    facts += [("Datum", "the network is free, and this quantity depends on its datum")] * document["depends_on_datum"]
    return Page(document["function"].replace("-", " ").capitalize(), verdict, None, facts)


def reliability_page(document: Document) -> Page:
    rows = document["observations"]
    verdict = (
        f"An error too small to be detected can move {rows[0]['point']} by {rows[0]['shift'] / MM:.1f} mm."
        if rows
        else "No observation is checked."
    )
    columns = [
        Column("observation", "observation"),
        Column("r", "redundancy", 2),
        Column("detectable [mm, cc]", small_value("detectable"), 1),
    ]
    columns += [Column("external", "external", 1), Column("moves most", "point"), millimetres("by", "shift")]
    unchecked = Listing("Checked by no other observation", [Column("observation", str)], document["unchecked"])
    return Page(
        f"External reliability of {document['of']}",
        verdict,
        None,
        [],
        [Listing("The least reliable observations", columns, rows), unchecked],
    )


def compare_page(document: Document) -> Page:
    moved, points = (
        document["moved"],
        sorted(document["points"], key=lambda point: (not point["significant"], -point["shift"])),
    )
    verdict, good = f"No point has moved significantly, of {len(points):,} compared.", True
    if moved:
        verdict, good = f"MOVED: {name_some(moved)}; of {counted(len(points), 'point')} compared.", False
    facts = [("Datum", document["datum"]), ("Deviations", f"a priori × {document['sigma_scale']:.3f}")]
    columns = [Column("point", "id"), *per_axis("d{}", "d{}"), *per_axis("s{}", "s{}"), millimetres("shift", "shift")]
    columns += [Column("χ²", "statistic", 1), Column("limit", "critical", 1), Column("moved", "significant")]
    page = Page(
        f"From {document['first']} to {document['second']}",
        verdict,
        good,
        facts,
        [Listing("Shifts", columns, points, lambda point: point["significant"])],
    )
    if not document["test_applies"]:
        page.verdict, page.good = (
            f"NOT TESTED: the results share observations. The largest shift is {points[0]['shift'] / MM:.1f} mm.",
            None,
        )
    return page
