"""What an operator's commands print."""

from osnowa.core.errors import name_some
from osnowa.formats.documents.operations import CopyDocument, PruneDocument, VerifyAllDocument
from osnowa.formats.documents.server import TokenEntry
from osnowa.formats.pages.layout import Listing, moment, named
from osnowa.formats.pages.stored import verification_lines

MEGABYTE = 1e6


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


def copy_lines(document: CopyDocument) -> list[str]:
    copied = f"Copied {document['rows']:,} rows of {len(document['tables'])} tables to {document['target']}."
    lines = [copied, "Each table was read back, and has the source's count and checksum."]
    if requeued := document["requeued_jobs"]:
        lines.append(f"Running here, and queued again in the copy: jobs {name_some(list(map(str, requeued)))}.")
    if left_out := document["left_out"]:
        lines.append(f"Not copied, as they are not Osnowa's: the tables {name_some(left_out)}.")
    return lines


def prune_lines(document: PruneDocument) -> list[str]:
    counts = {
        "cached covariance blocks": document["covariance_blocks"],
        "cached reduced surveys": document["reduced_surveys"],
        "old attempts": document["attempts"],
        "rows of dead workers": document["workers"],
        "old verification jobs": document["verification_jobs"],
        "bytes left by unfinished readjustments": document["interim_bytes"],
        "bytes of the server's downloads": document["export_bytes"],
        "old export jobs": document["export_jobs"],
    }
    if not any(counts.values()):
        return ["There is nothing to remove."]
    removed, freed = ("Would remove", "That would free") if document["dry_run"] else ("Removed", "That freed")
    lines = [f"{removed}:", *(f"  {name}: {count:,}" for name, count in counts.items() if count)]
    if document["cache_bytes"]:
        lines.append(f"{freed} {document['cache_bytes'] / MEGABYTE:,.3f} MB of cache for new rows.")
    return lines


def tokens_listing(rows: list[TokenEntry]) -> Listing:
    return Listing(
        "Tokens", [*named("name", "role"), moment("created", "created_at"), moment("revoked", "revoked_at")], rows
    )
