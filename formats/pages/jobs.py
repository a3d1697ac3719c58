"""Listings of the queue."""

from osnowa.formats.documents.values import Document
from osnowa.formats.pages.layout import Column, Listing, moment, named


def jobs_listing(rows: list[Document]) -> Listing:
    error = Column("error", lambda row: row["error"] and row["error"].splitlines()[0][:100])
    columns = [Column("job", "id", 0), *named("kind", "network", "state", "stage"), Column("attempts", "attempts", 0)]
    return Listing(
        "Jobs",
        [*columns, *named("result"), moment("submitted", "submitted_at"), error],
        rows,
        lambda row: row["state"] == "failed",
    )


def attempts_listing(rows: list[Document]) -> Listing:
    error = Column("error", lambda row: row["error"] and row["error"].strip().splitlines()[-1][:100])
    return Listing(
        "Attempts",
        [
            *named("number", "worker"),
            moment("started", "started_at"),
            moment("ended", "finished_at"),
            *named("outcome"),
            error,
        ],
        rows,
    )
