"""What is to be adjusted, and on what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from osnowa.geodesy.network.network import Network
from osnowa.models.networks import Revision
from osnowa.surveys.options import AdjustOptions


class Parents(NamedTuple):
    """As the user named them."""

    results: Sequence[int] = ()
    registers: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Request:
    name: str
    network: Network
    revision: Revision | None  # None while a request for new data is being checked
    options: AdjustOptions
    parents: Parents
