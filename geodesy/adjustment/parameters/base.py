"""What a kind of extra unknown has to provide."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from osnowa.core.codes import Code
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.observations.base import Model


@dataclass(frozen=True)
class Affected:
    """The m observations of one type that a parameter bears on."""

    kind: int  # their type
    observed: Floats
    model: Model  # as they are computed without any parameter
    as_type: Callable[[int], Model]  # what another type would read between the same points


def _zero(_survey: Network) -> float:
    return 0.0


@dataclass(frozen=True)
class ParameterKind:
    """One unknown p for a whole survey, which adds (p − assumed)·rate to each observation of some types."""

    name: str  # as `--estimate` and results write it
    types: tuple[int, ...]
    rates: Callable[[Affected], Model]  # with their derivatives by each end's first axes, or by no end
    widest_sigma: float  # a larger deviation says no more than everyone knows, so it counts as undetermined
    needs: str  # what determines it, to complete "it takes ..."
    assumed: Callable[[Network], float] = _zero  # what a survey is computed with when it is not estimated
    answers: Code | None = None  # a reader's warning that estimating it makes untrue


@dataclass(frozen=True, eq=False)
class Parameter:
    """The unknown of one kind in one survey."""

    kind: ParameterKind
    survey: str | None  # its name, in a network made of several
    rows: Flags  # the network's observations that it bears on
    assumed: float
    value: float  # as adjusted, or to start from
    variance: float = np.nan  # a priori

    @property
    def title(self) -> str:
        return f"the {self.kind.name} of {self.survey}" if self.survey else f"the {self.kind.name}"
