"""The pages of rosette chains, planned and observed."""

from osnowa.formats.documents.analyses import RosetteChainDocument, RosetteComputationDocument
from osnowa.formats.pages.layout import Column, Listing, Page, coordinate_columns, counted, millimetres
from osnowa.geodesy.analysis.rosettes import StripDeviations


def rosette_chain_page(document: RosetteChainDocument) -> Page:
    last = document["points"][-1]
    verdict = (
        f"At point {last['number']} the deviation is {_larger(last['rigorous']):.2f} m; "
        f"the published recurrence gives {_larger(last['published']):.2f} m."
    )
    facts = [
        ("Base", f"{document['base']:g} m"),
        ("Errors", f"{document['angle_sigma_cc']:g} cc an angle, {document['start_sigma']:g} m at the start"),
    ]
    longest = document.get("longest")
    if longest:
        lengths = f"{counted(longest['rigorous'], 'rosette')} ({longest['published']} as published)"
        facts.append((f"Within {document['tolerance']:g} m", lengths))
    columns = [
        Column("point", "number", 0),
        Column("kind", "kind"),
        Column("published along [m]", "published.along", 3),
        Column("published across [m]", "published.across", 3),
        Column("rigorous along [m]", "rigorous.along", 3),
        Column("rigorous across [m]", "rigorous.across", 3),
    ]
    return Page("Rosette chain", verdict, facts=facts, listings=[Listing("Deviations", columns, document["points"])])


def _larger(deviations: StripDeviations) -> float:
    return max(deviations["along"], deviations["across"])


def rosette_computation_page(document: RosetteComputationDocument) -> Page:
    misclosure = document["misclosure"]
    verdict = "The chain is not closed."
    if misclosure:
        verdict = f"The chain misses its closing points by x {misclosure['x']:+.3f} m, y {misclosure['y']:+.3f} m."
    facts = [
        ("Starts on", ", ".join(document["start_points"])),
        ("Closes on", ", ".join(document["closing_points"]) or "nothing"),
    ]
    if document["sigma0_ratio"] is not None:
        facts.append(("Sigma ratio", f"{document['sigma0_ratio']:.3f} (least squares)"))
    columns = [
        Column("point", "id"),
        *coordinate_columns(None, "computed"),
        *coordinate_columns(None, "spread"),
        *coordinate_columns(None, "adjusted"),
        millimetres("sx", "adjusted.sx", 0),
        millimetres("sy", "adjusted.sy", 0),
    ]
    coordinates = Listing("Coordinates", columns, document["points"])
    return Page("Computed rosette chain", verdict, facts=facts, listings=[coordinates])
