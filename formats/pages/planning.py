"""The pages of analyses made before a survey, and of rosette chains."""

from operator import itemgetter

from osnowa.formats.documents.values import Document
from osnowa.formats.pages.layout import Column, Listing, Page, coordinate_columns, counted, millimetres
from osnowa.formats.pages.results import coordinates_listing, observations_listing, sides_listing, summary_facts
from osnowa.formats.units import MM


def design_page(document: Document) -> Page:
    weakest = max(document["points"], key=lambda point: max(point.get("position_error", 0), point.get("sz", 0)))
    error = max(weakest.get("position_error", 0), weakest.get("sz", 0))
    used = [row for row in document["observations"] if row["status"] == "used"]
    weak = sum(row["redundancy"] < 0.1 for row in used)
    verdict = f"The weakest point is {weakest['id']}, with an error of {error / MM:.1f} mm. "
    verdict += (
        f"{counted(weak, 'observation')} will be poorly checked (r < 0.1)."
        if weak
        else "Every observation will be checked."
    )
    facts = summary_facts(document) + ([("Connected to", document["parent"])] if document["parent"] else [])
    observations = observations_listing(
        document, "Reliability, the least checked first", sorted(used, key=itemgetter("redundancy"))
    )
    listings = [coordinates_listing(document, "Expected accuracy"), observations, sides_listing(document)]
    return Page(f"Design of {document['network']}", verdict, None, facts, listings)


def single_point_page(document: Document) -> Page:
    lengths = (
        ("Base", f"{document['base']:g} m")
        if "base" in document
        else ("Sights", ", ".join(f"{s:g} m" for s in document["sights"]))
    )
    angles = (
        "Angles",
        f"{document['alpha_gon']:g} and {document['beta_gon']:g} gon, each ± {document['angle_sigma_cc']:g} cc",
    )
    verdict = (
        f"Position error {document['position_error']:.4f} m, with the coefficient k = {document['coefficient']:.4f}."
    )
    return Page(document["analysis"].capitalize(), verdict, None, [angles, lengths])


def tables_page(document: Document) -> Page:
    a, b = document["A"], document["B"]
    listings = [
        _grid(
            "Table A: angle error × length [m]",
            "cc \\ km",
            a["angle_sigma_cc"],
            [length / 1000 for length in a["lengths"]],
            a["values"],
            3,
        ),
        _grid("Table B: k of an intersection", "α \\ β [gon]", b["alpha_gon"], b["beta_gon"], b["values"], 2),
    ]
    for c in document["C"]:
        title = f"Table {c['name']}: k of a resection, α = {c['alpha_gon']:g}, β = {c['beta_gon']:g} gon"
        listings.append(_grid(title, "d1/d2 \\ d3/d2", c["ratios"], c["ratios"], c["values"], 2))
    verdict = "Position error = table A × k. The length is an intersection's base, or a resection's middle sight."
    return Page("Accuracy of intersections and resections", verdict, listings=listings)


def map_page(document: Document) -> Page:
    best, step = document["best"], max(len(document["x"]) // 10, 1)
    verdict = f"The least position error, {best['position_error'] / MM:.1f} mm, "
    verdict += f"is at x = {best['x']:.0f}, y = {best['y']:.0f}."
    errors = [[error and error / MM for error in row[::step]] for row in document["errors"][::step]]
    grid = _grid(
        "Position error [mm]",
        "x \\ y",
        [round(x) for x in document["x"][::step]],
        [round(y) for y in document["y"][::step]],
        errors,
        0,
    )
    known = Listing("Known points", [Column("point", "id"), *coordinate_columns(document["axes"])], document["points"])
    return Page(
        f"Where to stand: {document['method']}",
        verdict,
        None,
        [("Angle error", f"{document['angle_sigma_cc']:g} cc")],
        [known, grid],
    )


def rosette_chain_page(document: Document) -> Page:
    last = document["points"][-1]
    verdict = f"At point {last['number']} the deviation is {max(last['rigorous'].values()):.2f} m; "
    verdict += f"the published recurrence gives {max(last['published'].values()):.2f} m."
    facts = [
        ("Base", f"{document['base']:g} m"),
        ("Errors", f"{document['angle_sigma_cc']:g} cc an angle, {document['start_sigma']:g} m at the start"),
    ]
    if longest := document.get("longest"):
        facts.append(
            (
                f"Within {document['tolerance']:g} m",
                f"{counted(longest['rigorous'], 'rosette')} ({longest['published']} as published)",
            )
        )
    columns = [Column("point", "number", 0), Column("kind", "kind")]
    columns += [
        Column(f"{method} {way} [m]", f"{method}.{way}", 3)
        for method in ("published", "rigorous")
        for way in ("along", "across")
    ]
    return Page("Rosette chain", verdict, None, facts, [Listing("Deviations", columns, document["points"])])


def rosette_computation_page(document: Document) -> Page:
    misclosure, ratio = document["misclosure"], document["sigma0_ratio"]
    verdict = (
        f"The chain misses its closing points by x {misclosure['x']:+.3f} m, y {misclosure['y']:+.3f} m."
        if misclosure
        else "The chain is not closed."
    )
    facts = [
        ("Starts on", ", ".join(document["start_points"])),
        ("Closes on", ", ".join(document["closing_points"]) or "nothing"),
    ]
    facts += [("Sigma ratio", f"{ratio:.3f} (least squares)")] if ratio is not None else []
    columns = [
        Column("point", "id"),
        *(column for way in ("computed", "spread", "adjusted") for column in coordinate_columns(None, way)),
    ]
    columns += [millimetres("sx", "adjusted.sx", 0), millimetres("sy", "adjusted.sy", 0)]
    return Page("Computed rosette chain", verdict, None, facts, [Listing("Coordinates", columns, document["points"])])


def _grid(
    title: str, corner: str, rows: list[float], columns: list[float], values: list[list[float | None]], decimals: int
) -> Listing:
    cells = [Column(f"{heading:.10g}", itemgetter(number), decimals) for number, heading in enumerate(columns, 1)]
    return Listing(
        title,
        [Column(corner, lambda row: f"{row[0]:.10g}"), *cells],
        [[head, *row] for head, row in zip(rows, values, strict=True)],
    )
