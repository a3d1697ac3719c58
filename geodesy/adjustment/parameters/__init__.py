"""Extra unknowns. A new kind takes a module that defines a `ParameterKind`, and a place in KINDS.

Each survey has its own, which `Settings.estimate` names. They are a part of its equations, so they are adjusted
or eliminated wherever its observations go.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy.adjustment.parameters import distances, refraction
from osnowa.geodesy.adjustment.parameters.base import Parameter, ParameterKind
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.joined import estimating_in
from osnowa.geodesy.network.network import Network

KINDS = {kind.name: kind for kind in (distances.SCALE, distances.CONSTANT, refraction.REFRACTION)}

NONE = "none"
"""In place of the names, to take back those that a stored network has."""


def with_estimate(survey: Network, names: Sequence[str]) -> Network:
    """The survey with these extra unknowns in place of its own. Raises InputError for an unknown name."""
    asked = [] if list(names) == [NONE] else [_kind_named(name.strip()).name for name in names]
    in_order = tuple(name for name in KINDS if name in asked)
    return replace(survey, settings=replace(survey.settings, estimate=in_order))


def asked_parameters(network: Network) -> list[Parameter]:
    """Survey by survey, each at its assumed value."""
    parameters = []
    for name, rows, survey in estimating_in(network):
        for kind in map(_kind_named, survey.settings.estimate):
            assumed = kind.assumed(survey)
            affected = rows & np.isin(network.observations.kind, kind.types)
            parameters.append(Parameter(kind, name, affected, assumed, value=assumed))
    return parameters


def parameters_of(network: Network, used: Flags) -> list[Parameter]:
    """Those that bear on any of the `used` observations."""
    return [parameter for parameter in asked_parameters(network) if parameter.rows[used].any()]


def _kind_named(name: str) -> ParameterKind:
    if name not in KINDS:
        raise InputError(f"'{name}' cannot be estimated; choose among {', '.join(KINDS)}, or say {NONE} alone")
    return KINDS[name]
