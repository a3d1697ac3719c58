"""What a user may ask of an adjustment, and of its job."""

from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.core.errors import InputError

METHODS = ("independent", "joint", "rigorous", "weighted", "mutual", "fixed")


@dataclass(frozen=True, kw_only=True)
class AdjustOptions:
    """How to connect and estimate.

    `connect_to` is a result (NAME or NAME@N) or a register (register:NAME), and `method` is by default
    rigorous. `ties` are by default all shared points. `origin` is a tie point or 'centroid', for the methods
    independent and mutual. `tie_factor` scales the tie points' deviations, `tie_sigma` (metres) states them,
    and `tie_aposteriori` scales them by the parent's sigma ratio. With `tie_sigma` and no `connect_to`, the
    network's own fixed points are the tie points. `exclude` lists observations to leave out: a line number,
    key:KEY, point:NAME or TYPE:FROM:TO.
    """

    connect_to: str | None = None
    method: str | None = None
    ties: Sequence[str] | None = None
    origin: str | None = None
    tie_factor: float = 1.0
    tie_sigma: float | None = None
    tie_aposteriori: bool = False
    exclude: Sequence[str] = ()
    reject_outliers: bool = False
    robust: bool = False
    variance_components: bool = False

    def __post_init__(self) -> None:
        scaled = self.tie_factor != 1 or self.tie_sigma is not None or self.tie_aposteriori
        connected = self.connect_to is not None or self.tie_sigma is not None
        for wrong, text in (
            (self.method not in (None, *METHODS), f"unknown method '{self.method}'; use one of {', '.join(METHODS)}"),
            (not 1e-6 <= self.tie_factor <= 1e6, "the tie factor must be a positive number, from 1e-6 to 1e6"),
            (
                self.tie_sigma is not None and not 1e-9 <= self.tie_sigma <= 1e4,
                "the tie deviation must be positive, and under 10 km",
            ),
            (isinstance(self.ties, str) or isinstance(self.exclude, str), "ties and exclude take lists of texts"),
            (self.ties is not None and not self.ties, "the list of tie points is empty; name some, or leave it out"),
            (
                not connected and bool(scaled or self.method or self.ties or self.origin),
                "a method and tie options need --connect-to",
            ),
            (
                self.method == "joint" and scaled,
                "a joint adjustment has no tie deviations to state or scale; use rigorous",
            ),
            (
                self.tie_aposteriori and self.tie_sigma is not None,
                "either state the tie deviations or scale the stored ones",
            ),
            (
                self.origin is not None and self.method not in ("independent", "mutual"),
                "an origin applies only to the methods independent and mutual",
            ),
            (
                self.robust and (self.reject_outliers or self.variance_components),
                "a robust adjustment sets its own weights; ask for it alone",
            ),
        ):
            if wrong:
                raise InputError(text)

    @property
    def effective_method(self) -> str:
        """Stated deviations have no correlations, so `rigorous` with them is `weighted`."""
        method = self.method or "rigorous"
        return "weighted" if method == "rigorous" and self.tie_sigma is not None else method
