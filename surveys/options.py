"""What a user may ask of an adjustment."""

from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.core.errors import InputError
from osnowa.core.options import WrittenIn, option
from osnowa.formats.units import MM
from osnowa.geodesy.connection.methods import Method

CENTROID = "centroid"
"""In place of a point's name: the mean of all the points."""

# Beyond these, the weights of ties and observations differ by more than a double can add.
TIE_FACTORS = (1e-6, 1e6)
TIE_SIGMAS = (1e-9, 1e4)  # metres

ESTIMATION = ("reject_outliers", "robust", "variance_components")
"""The options that need observed values."""


@dataclass(frozen=True, kw_only=True)
class AdjustOptions:
    """How to connect and estimate.

    `connect_to` is a result (NAME, NAME@N or NAME@current), a register (register:NAME), or a list of them.
    `method` is by default rigorous. `ties` are by default all shared points. `origin` is a tie point or
    'centroid', for the methods independent and mutual.

    `tie_factor` scales the tie points' deviations, `tie_sigma` (metres) states them,
    and `tie_aposteriori` scales them by the parent's sigma ratio. With `tie_sigma` and no `connect_to`, the
    network's own fixed points are the tie points. `exclude` lists observations to leave out: a line number,
    FILE:LINE, key:KEY, point:NAME or TYPE:FROM:TO.

    Raises InputError for values that are impossible, alone or together.
    """

    connect_to: Sequence[str] | str | None = option(
        None,
        "Hang the network on this result, or on register:NAME. Repeatable.",
        metavar="REF",
        repeated=True,
        single=True,
    )
    method: str | None = option(None, f"{', '.join(Method)}. Default: rigorous.")
    ties: Sequence[str] | None = option(None, "The tie points; by default all shared ones.", metavar="A,B")
    origin: str | None = option(None, "What the methods independent and mutual hold.", metavar="ID|centroid")
    tie_factor: float = option(1.0, "Multiply the tie points' deviations.")
    tie_sigma: float | None = option(None, "State the tie points' deviation.", unit=WrittenIn("mm", MM))
    tie_aposteriori: bool = option(False, "Scale them by the parent's sigma ratio.")
    exclude: Sequence[str] = option(
        (), "Leave out a line, FILE:LINE, key:KEY, point:NAME or TYPE:FROM:TO. Repeatable.", repeated=True
    )
    reject_outliers: bool = option(False, "Reject blunders by data snooping.")
    robust: bool = option(False, "Give blunders less weight.")
    variance_components: bool = option(False, "Estimate each type's weight.")

    def __post_init__(self) -> None:
        self._check_each()
        self._check_together()

    @property
    def parents(self) -> list[str]:
        """`connect_to` as a list, each once."""
        if isinstance(self.connect_to, str):
            return [self.connect_to]
        return list(dict.fromkeys(self.connect_to or ()))

    @property
    def effective_method(self) -> Method:
        """Stated deviations have no correlations, so `rigorous` with them is `weighted`."""
        method = Method(self.method or Method.RIGOROUS)
        if method is Method.RIGOROUS and self.tie_sigma is not None:
            return Method.WEIGHTED
        return method

    def _check_each(self) -> None:
        if self.method not in (None, *Method):
            raise InputError(f"unknown method '{self.method}'; use one of {', '.join(Method)}")
        if not TIE_FACTORS[0] <= self.tie_factor <= TIE_FACTORS[1]:
            raise InputError("the tie factor must be a positive number, from 1e-6 to 1e6")
        if self.tie_sigma is not None and not TIE_SIGMAS[0] <= self.tie_sigma <= TIE_SIGMAS[1]:
            raise InputError("the tie deviation must be positive, and under 10 km")
        if isinstance(self.ties, str) or isinstance(self.exclude, str):
            raise InputError("ties and exclude take lists of texts")
        if self.connect_to is not None and not self.parents:
            raise InputError("the list of parents is empty; name some, or leave it out")
        if self.ties is not None and not self.ties:
            raise InputError("the list of tie points is empty; name some, or leave it out")

    def _check_together(self) -> None:
        restated = self.tie_factor != 1 or self.tie_sigma is not None or self.tie_aposteriori
        connected = self.connect_to is not None or self.tie_sigma is not None
        if not connected and (restated or self.method or self.ties or self.origin):
            raise InputError("a method and tie options need --connect-to")
        if self.effective_method is Method.JOINT and restated:
            raise InputError("a joint adjustment has no tie deviations to state or scale; use rigorous")
        if self.tie_aposteriori and self.tie_sigma is not None:
            raise InputError("either state the tie deviations or scale the stored ones")
        if self.origin is not None and not self.effective_method.has_origin:
            raise InputError("an origin applies only to the methods independent and mutual")
        if self.robust and (self.reject_outliers or self.variance_components):
            raise InputError("a robust adjustment sets its own weights; ask for it alone")
