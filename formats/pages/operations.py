"""What an operator's commands print."""

from osnowa.formats.documents.operations import VerifyAllDocument
from osnowa.formats.pages.stored import verification_lines


def verify_all_lines(document: VerifyAllDocument) -> list[str]:
    """Only what failed is listed, since an archive has thousands of results."""
    lines = []
    for result in document["results"]:
        if failed := [check for check in result["checks"] if not check["passed"]]:
            lines += verification_lines({**result, "checks": failed})
    lines += [f"DAMAGED: {fault}" for fault in document["faults"]]
    total = len(document["results"])
    verified = total - len(document["failed"])
    return [*lines, f"Verified: {verified:,} of {total:,} results." if total else "No result is stored."]
