"""What a reader gives: a network as its files record it."""

from dataclasses import dataclass

from osnowa.core.errors import InputError
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Network


@dataclass(frozen=True)
class Recorded:
    """The `network` is the draft's. It is not checked yet, and may lack deviations."""

    draft: Draft
    network: Network
    instrument_files: tuple[int, ...] = ()  # by their numbers in the draft
    has_field_book: bool = False  # its directions may be raw readings, in either face
    incomplete: InputError | None = None  # why it can be shown, but not adjusted
