"""Listings of the stored networks and results, and of covariances."""

from operator import itemgetter

from osnowa.formats.documents.stored import CovarianceDocument, NetworkEntry, ResultEntry, VerifyDocument
from osnowa.formats.pages.earth import EPOCH_DECIMALS, frame_label
from osnowa.formats.pages.layout import Column, Listing, moment, named
from osnowa.formats.units import MM

LATEST_RESULTS = 4  # of a network: as many as fit on its line


def networks_listing(rows: list[NetworkEntry]) -> Listing:
    columns = [
        *named("network"),
        Column("revision", "revision", 0),
        Column("points", "points", 0),
        Column("observations", "observations", 0),
        *named("crs"),
        *_frame_columns(),
        Column("results", lambda row: ", ".join(row["results"][-LATEST_RESULTS:])),
    ]
    return Listing("Networks", columns, rows)


def results_listing(rows: list[ResultEntry]) -> Listing:
    columns = [
        *named("result", "method"),
        *_frame_columns(),
        Column("revision", "revision", 0),
        Column("f", "degrees_of_freedom", 0),
        Column("sigma ratio", "sigma0_ratio", 3),
        *named("passed"),
        moment("created", "created_at"),
    ]
    return Listing("Results", columns, rows)


def _frame_columns() -> list[Column]:
    frame: Column = Column("frame", lambda row: frame_label(row.get("reference_frame")))
    return [*named("model"), frame, Column("epoch", "epoch", EPOCH_DECIMALS)]


def covariance_listing(document: CovarianceDocument) -> Listing:
    names = [f"{point} {axis}" for point, axis in document["labels"]]
    columns = [Column("coordinate", itemgetter(0))]
    columns += [Column(name, itemgetter(number), 4, MM**2) for number, name in enumerate(names, 1)]
    rows = [[name, *row] for name, row in zip(names, document["matrix"], strict=True)]
    return Listing("A priori covariance [mm²]", columns, rows)


def verification_lines(document: VerifyDocument) -> list[str]:
    lines = [f"{document['result']}: {'verified' if document['passed'] else 'DOES NOT VERIFY'}"]
    for check in document["checks"]:
        verdict = "ok" if check["passed"] else "FAILED"
        detail = f": {check['detail']}" if check["detail"] else ""
        lines.append(f"  {verdict:<6}  {check['check']}{detail}")
    return lines
