"""When an adjustment goes badly wrong, trying the usual misreadings of a whole file to name the one that fits."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from osnowa.core.errors import AdjustmentError, OsnowaError, name_some
from osnowa.core.findings import as_findings
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import Network

HOPELESS_RATIO = 20
MOST_OBSERVATIONS = 30_000  # each guess costs an adjustment


def run_with_hints(task: Task) -> Adjustment:
    try:
        adjustment = task.run()
    except AdjustmentError as error:
        raise AdjustmentError("\n".join([*_hints(task, np.inf), str(error)])) from None
    if adjustment.test and adjustment.test.ratio > HOPELESS_RATIO:
        return replace(adjustment, findings=as_findings((*_hints(task, adjustment.test.ratio), *adjustment.findings)))
    return adjustment


def _hints(task: Task, ratio: float) -> list[str]:
    network = task.connected.network
    if swapped := _swapped_points(network):
        return [f"x and y seem to be swapped for {name_some(swapped)}: the other way round, they lie among the rest."]
    if len(network.observations) > MOST_OBSERVATIONS:
        return []
    for hint, values in _guesses(network):
        guess = replace(task.connected, network=network.with_observations(value=values))
        try:
            test = replace(task, connected=guess).run().test
        except OsnowaError:
            continue
        if test and test.ratio < min(ratio / 10, HOPELESS_RATIO):
            return [f"{hint}: read so, the observations fit with a sigma ratio of {test.ratio:.2f}."]
    return []


def _guesses(network: Network) -> Iterator[tuple[str, Floats]]:
    kind, values = network.observations.kind, network.observations.value
    angular, in_degrees = types.ANGULAR[kind], network.observations.in_degrees
    if (horizontal := angular & (kind != types.ZENITH_ANGLE)).any():
        yield (
            "The angles seem to run the other way round, or x and y are swapped",
            np.where(horizontal, -values, values),
        )
        if (kind == types.AZIMUTH).any():
            yield (
                "x and y seem to be swapped",
                np.where(horizontal, np.pi / 2 * (kind == types.AZIMUTH) - values, values),
            )
    if (as_gon := angular & ~in_degrees).any():
        yield "The angles seem to be degrees, but were read as gon", np.where(as_gon, values / 0.9, values)
    if in_degrees.any():
        yield "The angles seem to be gon, but were read as degrees", np.where(in_degrees, values * 0.9, values)
    if angular.any():
        written = np.abs(values) * np.where(in_degrees, 180, 200) / np.pi + 1e-10
        degrees = np.floor(written) + np.floor(written % 1 * 100) / 60 + written * 100 % 1 / 36
        yield (
            "The angles seem to be packed degrees (D.MMSS)",
            np.where(angular, np.radians(degrees) * np.sign(values), values),
        )


def _swapped_points(network: Network) -> list[str]:
    placed = np.isfinite(network.points.coordinates[:, 0])
    if placed.sum() < 3:
        return []
    positions = network.points.coordinates[placed, :2]
    middle = np.median(positions, axis=0)
    away, swapped = (np.hypot(*(version - middle).T) for version in (positions, positions[:, ::-1]))
    return network.points.ids[placed][away > 5 * np.maximum(swapped, np.median(away))].tolist()
