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


class CopiedTable(TypedDict):
    """One table, as it was read from the source and again from the target."""

    table: str
    rows: int
    checksum: str
    """A SHA-256 of its rows, which is the same on SQLite and PostgreSQL."""


class CopyDocument(TypedDict):
    """A copy that is whole, checked and committed."""

    target: str
    """Its URL, with no password."""
    rows: int
    tables: list[CopiedTable]
    requeued_jobs: list[int]
    """They were running in the source, and are queued in the copy."""
    left_out: list[str]
    """The source's tables that are not Osnowa's."""


class PruneDocument(TypedDict):
    """How many of each were removed, or in a dry run would be."""

    dry_run: bool
    covariance_blocks: int
    reduced_surveys: int
    cache_bytes: int
    """The size of those two."""
    attempts: int
    workers: int
    verification_jobs: int
    interim_bytes: int
    """The intermediate arrays of readjustments that failed or were cancelled, which only a retry would use."""
    export_bytes: int
    """The files that jobs have made for the server to hand out."""
    export_jobs: int
