"""Exactly what a result is computed from. It is stored with the result, as JSON with these field names."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Link:
    """Where tie coordinates come from, and how they are used.

    The source is a `result`, a `register` as it stood after `publication`, or else the `points` that the
    network's own file gives.
    """

    method: str
    result: int | None = None
    register: str | None = None
    publication: int | None = None
    points: list[str] | None = None
    origin: str | None = None
    factor: float = 1.0
    sigma: float | None = None

    @property
    def carries_covariance(self) -> bool:
        """Whether the two orders together are one estimate, with covariances between them."""
        return self.method == "rigorous" and self.sigma is None


@dataclass(frozen=True)
class Part:
    """One network's observations in an adjustment."""

    revision: int
    treated_in: int | None = None  # the result whose exclusions and weights they keep
    aliases: dict[str, str] = field(default_factory=dict)  # points kept apart from their namesakes above, by owner


@dataclass(frozen=True)
class Recipe:
    """`parts`, from the highest order down, are adjusted together and hung on `base`."""

    parts: list[Part]
    own: list[int]  # the result's own revision, and then those fed back into it
    base: Link | None = None
    joined: Link | None = None  # for a joint adjustment: the parent whose parts it took in

    @property
    def primary(self) -> int:
        return [part.revision for part in self.parts].index(self.own[0])

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Recipe":
        base, joined = (Link(**stored[key]) if stored[key] else None for key in ("base", "joined"))
        return cls([Part(**part) for part in stored["parts"]], stored["own"], base, joined)
