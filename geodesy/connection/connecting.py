"""The ways of hanging a network on its tie points. Each turns their block into roles and a prior."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.errors import AdjustmentError, InputError
from osnowa.geodesy.adjustment.prior import Block, Prior, locate
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.similarity import Similarity

HELD = 1e-7  # the variance, relative to the others, that stands for "errorless" where it cannot be a role
LOCAL_SYSTEM = 1.0  # metres: tie coordinates in the file further off than this are taken as local ones


@dataclass(frozen=True, eq=False)
class Connected:
    """The arguments of the adjustment."""

    network: Network
    prior: Prior | None = None
    origin: int | None = None


def restated(block: Block, factor: float, sigma: float | None) -> Block:
    """The block with one stated deviation in place of its covariance, if given, and then scaled."""
    if sigma is not None:
        count = len(block.labels)
        block = Block(
            block.labels, block.values, np.eye(count) * sigma**2, np.zeros(count, dtype=bool), np.zeros((count, 0))
        )
    return block.scaled(factor)


def connect(network: Network, block: Block, method: str, origin: str | None = None) -> Connected:
    """`origin` is a tie point, or None for their centroid. `joint` merges networks, and is not made here."""
    if origin is not None and origin not in block.names:
        raise InputError(
            f"the origin {origin} is not a tie point; choose one of {', '.join(block.names[:10])}, or centroid"
        )
    if method == "independent":
        position = None if origin is None else network.points.index[origin]
        return Connected(placed_on(network, block, np.full(len(block.labels), Role.DATUM)), origin=position)
    block = {"rigorous": _rigorous, "weighted": _weighted, "mutual": _mutual, "fixed": _fixed}[method](block, origin)
    return Connected(placed_on(network, block, np.where(block.fixed, Role.FIXED, Role.ADJUSTED)), Prior.of(block))


def placed_on(network: Network, block: Block, tie_roles: Ints) -> Network:
    """The network with the block's coordinates and these roles for its tie points, whatever its file said."""
    points = network.points
    located = locate(block.labels, points.index)
    theirs = np.full_like(points.coordinates, np.nan)
    theirs[located] = block.values
    coordinates, roles = points.coordinates.copy(), points.roles.copy()
    offsets = np.abs(theirs - coordinates)
    if np.isfinite(offsets).any() and np.nanquantile(offsets, 0.6) > LOCAL_SYSTEM:
        coordinates = np.where(roles == Role.FIXED, coordinates, Similarity.fit(coordinates, theirs).apply(coordinates))
    roles[(roles == Role.DATUM) & np.isfinite(theirs).any(axis=0)] = Role.ADJUSTED
    # A point list often holds more of the higher order than was observed; those lines are no results.
    roles[(roles == Role.FIXED) & ~network.observed_axes()] = Role.UNUSED
    coordinates[located], roles[located] = block.values, tie_roles
    return network.with_points(coordinates=coordinates, roles=roles)


def check_rigid_motion(prior: Prior, network: Network, coordinates: Floats) -> list[str]:
    """A free higher order's normal equations follow a turn only to first order, so the turn must be small."""
    if not prior.motions.size:
        return []
    points, axes = locate(prior.labels, network.points.index)
    motion = prior.motions @ (prior.motions.T @ (coordinates[points, axes] - prior.values))
    turned, arms = (
        values - (np.bincount(axes, values) / np.maximum(np.bincount(axes), 1))[axes]
        for values in (motion, prior.values)
    )
    error = float(np.abs(turned).max() ** 2 / max(np.abs(arms).max(), 1.0) / 2) if (axes < 2).any() else 0.0
    text = f"the network turns its free parent so far that the connection is only good to {error:.2g} m"
    text += "; use --method joint"
    if error > 1e-4:
        raise AdjustmentError(text)
    return [f"{text[0].upper()}{text[1:]}."] if error > 1e-5 else []


def _rigorous(block: Block, origin: str | None) -> Block:
    return block


def _fixed(block: Block, origin: str | None) -> Block:
    return replace(block, fixed=np.ones(len(block.labels), dtype=bool))


def _weighted(block: Block, origin: str | None) -> Block:
    variances = block.covariance.diagonal()
    return Block(
        block.labels, block.values, np.diag(variances), _errorless(variances, block), np.zeros((len(variances), 0))
    )


def _mutual(block: Block, origin: str | None) -> Block:
    covariance = block.relative_covariance(origin)
    errorless = _errorless(covariance.diagonal(), block)
    covariance += np.eye(len(covariance)) * HELD * covariance.diagonal().mean()
    return Block(block.labels, block.values, covariance, errorless, block.differences(origin) @ block.motions)


def _errorless(variances: Floats, block: Block) -> Flags:
    return variances <= max(1e-12 * block.covariance.diagonal().max(), 1e-18)
