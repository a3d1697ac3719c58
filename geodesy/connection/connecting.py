"""The ways of hanging a network on its tie points. Each turns their block into roles and a prior.

The higher order gives the tie coordinates t₀ with their covariance K. The network's own observations l minimise
vᵀPv, and the methods differ only in what they add to that for the tie coordinates t:

    rigorous      (t − t₀)ᵀ·K⁻¹·(t − t₀)
    weighted      the same with the diagonal of K, so without the correlations
    mutual        the same with F·K·Fᵀ, where F takes each coordinate less that of an origin
    fixed         the condition t = t₀, as if K were zero
    independent   nothing: of all the solutions of the free network, that nearest to t₀ is taken, first at the origin

*Rigorous* is exact. The higher order's observations depend on no new point, so in a joint adjustment its other
unknowns can be eliminated first. Its squares then become a constant plus (t − t₀)ᵀ·K⁻¹·(t − t₀). So the new points
get the coordinates and covariance of the joint adjustment. prior.py says what stands for K⁻¹ if that order is free.

*Mutual* leaves out the error that the tie points have in common, which moves the network but does not strain it.
F·K·Fᵀ is the covariance of the tie points relative to the origin, a tie point or their centroid. It has no variance
at the origin, which is therefore held.

With any method, a coordinate that has no variance becomes fixed, and is not part of the prior.
"""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import AdjustmentError, InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.prior import Block, Prior, locate
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.connection.ties import coordinates_in
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.similarity import Similarity

# A centroid cannot be given the role "fixed", so it is held by this share of the mean variance. That is 0.03 % of a
# deviation, which shows in no result, and it leaves the inverse nine of its sixteen digits.
HELD = 1e-7

# A variance is rounding below this share of the block's largest, since F·K·Fᵀ is a difference of such variances.
ERRORLESS_SHARE = 1e-12
ERRORLESS_VARIANCE = 1e-18  # (1 nm)², for a block whose variances are all rounding

# The file is in a local system if this quantile of its tie coordinates' offsets is over so many metres. One misnamed
# point of three stays above the quantile, while a local system that keeps one point of two in place does not.
LOCAL_QUANTILE = 0.6
LOCAL_SYSTEM = 1.0

# Metres of error from turning a free parent. A tenth of a millimetre would show in the coordinates, and is refused.
# From a tenth of that, the result may differ from the joint one in its last digit.
TURN_REFUSED = 1e-4
TURN_WARNED_OF = 1e-5
SHORTEST_ARM = 1.0  # metres; a single tie point has no arm to divide by

ORIGINS_SUGGESTED = 10


@dataclass(frozen=True, eq=False)
class Connected:
    """The arguments of the adjustment."""

    network: Network
    prior: Prior | None = None
    origin: int | None = None  # the point that comes first among the datum points


def restated(block: Block, factor: float, sigma: float | None) -> Block:
    """The block with the deviation `sigma` (metres) in place of its covariance, if given, and then scaled."""
    if sigma is not None:
        count = len(block.labels)
        block = _uncorrelated(block, np.full(count, sigma**2), fixed=np.zeros(count, dtype=bool))
    return block.scaled(factor)


def connect(network: Network, block: Block, method: Method | str, origin: str | None = None) -> Connected:
    """Hang the network on the block, by a method or its stored name. `joint` is made by merging, and not here.

    `origin` is a tie point, or None for their centroid. Raises InputError if it is no tie point or lacks one of
    their axes, and AdjustmentError if the covariance that the method uses is singular.
    """
    method = Method(method)
    if origin is not None and origin not in block.names:
        suggested = ", ".join(block.names[:ORIGINS_SUGGESTED])
        text = f"the origin {origin} is not a tie point; choose one of {suggested}, or centroid"
        raise InputError(Finding(Code.BAD_INPUT, text, (origin,)))

    if method is Method.INDEPENDENT:
        free = placed_on(network, block, np.full(len(block.labels), Role.DATUM))
        return Connected(free, origin=None if origin is None else network.points.index[origin])

    assumed = _as_assumed(block, method, origin)
    tie_roles = np.where(assumed.fixed, Role.FIXED, Role.ADJUSTED)
    return Connected(placed_on(network, assumed, tie_roles), Prior.of(assumed))


def placed_on(network: Network, block: Block, tie_roles: Ints) -> Network:
    """The network with the block's coordinates and these roles for its tie points, whatever its file said."""
    higher = coordinates_in(block, network)
    coordinates = brought_near(network.points.coordinates, higher, network.points.roles)

    roles = network.points.roles.copy()
    # On each axis that they have, the tie points give the datum in place of the file's datum points.
    tied_axes = np.isfinite(higher).any(axis=0)
    roles[(roles == Role.DATUM) & tied_axes] = Role.ADJUSTED
    # A point list often holds more of the higher order than was observed; those lines are no results.
    roles[(roles == Role.FIXED) & ~network.observed_axes()] = Role.UNUSED

    located = locate(block.labels, network.points.index)
    coordinates[located] = block.values
    roles[located] = tie_roles
    return network.with_points(coordinates=coordinates, roles=roles)


def brought_near(given: Floats, higher: Floats, roles: Ints) -> Floats:
    """A copy of the coordinates `given`. If they are local, those that are not fixed are fitted onto `higher`."""
    offsets = np.abs(higher - given)
    is_local = np.isfinite(offsets).any() and np.nanquantile(offsets, LOCAL_QUANTILE) > LOCAL_SYSTEM
    if not is_local:
        return given.copy()
    fitted = Similarity.fit(given, higher).apply(given)
    return np.where(roles == Role.FIXED, given, fitted)


def refuse_far_turn(prior: Prior, values: Floats) -> None:
    """Raises AdjustmentError if these values of the prior's labels turn a free higher order too far."""
    error = _error_of_turning(prior, values)
    if error > TURN_REFUSED:
        raise AdjustmentError(f"the {_turn_fault(error)}; use --method joint")


def check_rigid_motion(prior: Prior, network: Network, coordinates: Floats) -> list[Finding]:
    """A free higher order's normal equations follow a turn only to first order, so the turn must be small.

    Warns if the adjusted `coordinates` turn it noticeably, and raises AdjustmentError if they turn it too far.
    """
    values = coordinates[locate(prior.labels, network.points.index)]
    refuse_far_turn(prior, values)
    error = _error_of_turning(prior, values)
    if error > TURN_WARNED_OF:
        tie_points = tuple(dict.fromkeys(name for name, _ in prior.labels))
        return [Finding(Code.TURNED_PARENT, f"The {_turn_fault(error)}; use --method joint.", tie_points)]
    return []


def _as_assumed(block: Block, method: Method, origin: str | None) -> Block:
    """The block with the covariance that the method takes it to have."""
    match method:
        case Method.RIGOROUS:
            return block
        case Method.WEIGHTED:
            variances = block.covariance.diagonal()
            return _uncorrelated(block, variances, fixed=_errorless(variances, block))
        case Method.MUTUAL:
            return _relative_to(block, origin)
        case Method.FIXED:
            return replace(block, fixed=np.ones(len(block.labels), dtype=bool))
        case _:
            raise ValueError(f"the method {method} makes no prior of the tie points")


def _uncorrelated(block: Block, variances: Floats, fixed: Flags) -> Block:
    """Coordinates with errors of their own cannot move together, so the block loses its motions too."""
    return replace(block, covariance=np.diag(variances), fixed=fixed, motions=np.zeros((len(variances), 0)))


def _relative_to(block: Block, origin: str | None) -> Block:
    covariance = block.relative_covariance(origin)
    fixed = _errorless(covariance.diagonal(), block)
    covariance[np.diag_indices_from(covariance)] += HELD * covariance.diagonal().mean()
    return replace(block, covariance=covariance, fixed=fixed, motions=block.differences(origin) @ block.motions)


def _errorless(variances: Floats, block: Block) -> Flags:
    return variances <= max(ERRORLESS_SHARE * block.covariance.diagonal().max(), ERRORLESS_VARIANCE)


def _turn_fault(error: float) -> str:
    return f"network turns its free parent so far that the connection is only good to {error:.2g} m"


def _error_of_turning(prior: Prior, values: Floats) -> float:
    """In metres. Turned by θ, an arm r moves d = r·θ along its tangent, and the linear motion omits d² / 2r."""
    if not prior.motions.size:
        return 0.0
    axes = np.array([axis for _, axis in prior.labels])
    if (axes == 2).all():
        return 0.0
    shifts = values - prior.values
    rigid_shifts = prior.motions @ (prior.motions.T @ shifts)
    travel = np.abs(_centred(rigid_shifts, axes)).max()
    arm = np.abs(_centred(prior.values, axes)).max()
    return float(travel**2 / max(arm, SHORTEST_ARM) / 2)


def _centred(values: Floats, axes: Ints) -> Floats:
    """Each value less the mean of those on its axis."""
    means = np.bincount(axes, values) / np.maximum(np.bincount(axes), 1)
    return values - means[axes]
