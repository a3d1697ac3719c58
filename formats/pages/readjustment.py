"""The page of a readjustment."""

from osnowa.formats.documents.readjustment import ReadjustmentDocument
from osnowa.formats.pages.layout import Column, Fact, Listing, Page, counted, millimetres, named, per_axis
from osnowa.formats.units import MM

SHIFTS_LISTED = 20  # the map shows the rest, and each survey's row its largest


def readjustment_page(document: ReadjustmentDocument) -> Page:
    listings = [
        _surveys_listing(document),
        Listing("Left out", named("network", "reason"), document["left_out"]),
        _shifts_listing(document),
    ]
    title = f"Readjustment of the register {document['register']}"
    return Page(title, _verdict(document), document["passed"], _facts(document), listings)


def _verdict(document: ReadjustmentDocument) -> str:
    ratio = document["sigma0_ratio"]
    if ratio is None:
        return "NOT TESTED: no observation is redundant."
    outcome = "PASSED" if document["passed"] else "FAILED"
    return f"{outcome}: the sigma ratio is {ratio:.3f}, with {document['degrees_of_freedom']:,} degrees of freedom."


def _facts(document: ReadjustmentDocument) -> list[Fact]:
    facts = [
        ("Networks", f"{len(document['results']):,}"),
        ("Rounds", str(document["rounds"])),
        ("Reductions", f"{document['reductions_computed']:,} computed, {document['reductions_reused']:,} reused"),
    ]
    if document["shifts"]:
        largest = document["shifts"][0]
        facts.append(("Largest shift", f"{largest['shift'] / MM:.1f} mm, at {largest['id']} of {largest['network']}"))
    if len(document["shifts"]) < document["compared_points"]:
        kept = f"{len(document['shifts']):,} of {document['compared_points']:,}"
        facts.append(("Shifts kept", f"{kept}, each the largest in its neighbourhood"))
    return [*facts, ("Published", _publication(document))]


def _publication(document: ReadjustmentDocument) -> str:
    if document["refusals"]:
        return "no, it was refused: " + " ".join(document["refusals"])
    if not document["published"]:
        return "no; 'osnowa readjust --publish' puts such results in force"
    versions = sum(outcome["new_versions"] for outcome in document["published"])
    return f"{counted(versions, 'new version')} (publication {document['published'][0]['publication']})"


def _surveys_listing(document: ReadjustmentDocument) -> Listing:
    columns = [
        Column("result", "result"),
        Column("sigma ratio", "sigma0_ratio", 3),
        Column("redundancy", "redundancy", 1),
        Column("misfits", "misfits"),
        Column("points", "points", 0),
        millimetres("largest shift", "largest_shift"),
        Column("at", "largest_shift_point"),
    ]
    note = "The worst first. A survey misfits if its residuals are larger than its stated deviations can explain."
    return Listing("Surveys", columns, document["surveys"], flagged=lambda survey: survey["misfits"], note=note)


def _shifts_listing(document: ReadjustmentDocument) -> Listing:
    columns = [
        Column("point", "id"),
        Column("network", "network"),
        *per_axis("d{}", "d{}", axes="xynez"),
        millimetres("shift", "shift"),
    ]
    note = "The new coordinates less those that were in force."
    return Listing("Largest shifts", columns, document["shifts"][:SHIFTS_LISTED], note=note)
