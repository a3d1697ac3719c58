"""Tables whose titles say more than their names."""

from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.formats.pages.layout import Column, Listing


@dataclass
class SubtitledListing(Listing):
    """A table that is shown as `NAME: SUBTITLE`."""

    name: str = ""

    @classmethod
    def of(cls, name: str, subtitle: str, columns: list[Column], rows: Sequence[object]) -> "SubtitledListing":
        return cls(f"{name}: {subtitle}", columns, rows, name=name)


def name_of(listing: Listing) -> str:
    """What `--table` and a workbook's sheet call the table."""
    return listing.name if isinstance(listing, SubtitledListing) else listing.title
