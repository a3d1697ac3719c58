"""The documents of an operator's commands."""

from typing_extensions import TypedDict

from osnowa.formats.documents.stored import VerifyDocument


class VerifyAllDocument(TypedDict):
    """Whether every stored result verifies."""

    passed: bool
    failed: list[str]
    """The results that do not."""
    faults: list[str]
    """Damage beyond any stored result, such as a result that is lost altogether."""
    results: list[VerifyDocument]
    """The oldest first."""
