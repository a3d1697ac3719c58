"""The document of an export."""

from collections.abc import Sequence
from pathlib import Path

from osnowa.core.findings import Finding, Warned, warned


class ExportDocument(Warned):
    """A file that was written. The warnings say what its format could not hold."""

    file: str


def export_document(path: Path, findings: Sequence[Finding]) -> ExportDocument:
    return {"file": str(path), **warned(findings)}
