"""A simulated national network in DNA: a mesh of triangles of baselines, with lines of levelling through it."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.reference.ellipsoid import GRS80, MEAN_RADIUS, horizons
from tests.support.dna_files import EPOCH, FRAME, packed

CENTRE = np.radians([-25.0, 134.0])
SPACING = 3000.0  # metres, as are all that follow
ROUGHNESS = 0.3  # of the starting coordinates
BASELINE_SIGMA = 0.003
BASELINE_PPM = 0.5e-6
NORTH_EAST_UP = np.array([1.0, 1.0, 2.0])  # GNSS finds heights half as well as positions
LEVELLING_SIGMA = 0.002  # over one kilometre
LEVELLED_ROWS = 10  # one in so many


def write_national(folder: Path, count: int, geoid_height: float) -> Floats:
    """Write national.stn and national.msr, and return the true geocentric coordinates."""
    random = np.random.default_rng(0)
    width = math.isqrt(count - 1) + 1
    row, column = np.divmod(np.arange(count), width)
    offsets = (np.column_stack([row, column]) - width / 2 + random.uniform(-0.2, 0.2, (count, 2))) * SPACING
    latitude = CENTRE[0] + offsets[:, 0] / MEAN_RADIUS
    longitude = CENTRE[1] + offsets[:, 1] / (MEAN_RADIUS * np.cos(CENTRE[0]))
    height = random.uniform(100, 500, count)
    true = GRS80.geocentric(latitude, longitude, height)

    is_held = np.isin(np.arange(count), [0, width - 1, count // 2 + width // 2, count - width, count - 1])
    starts = true + random.normal(0, ROUGHNESS, true.shape) * ~is_held[:, None]
    inner = np.flatnonzero(column < width - 1)
    first = np.concatenate([inner, np.arange(count), inner])
    second = np.concatenate([inner + 1, np.arange(count) + width, inner + width + 1])
    first, second = first[second < count], second[second < count]
    levelled = inner[(row[inner] % LEVELLED_ROWS == 0) & (inner + 1 < count)]

    folder.mkdir(exist_ok=True)
    _write(folder / "national.stn", count, _stations(starts, is_held, geoid_height))
    baselines = _baselines(true, horizons(latitude, longitude), first, second, random)
    _write(folder / "national.msr", len(first) + len(levelled), baselines, _levelling(height, levelled, random))
    return true


def _write(path: Path, count: int, *parts: Iterable[str]) -> None:
    with path.open("w") as file:
        file.write(f"!#=DNA 3.01 {path.suffix[1:].upper()}{EPOCH:>14}{FRAME:>14}{EPOCH:>14}{count:>10}\n")
        for lines in parts:
            file.writelines(lines)


def _stations(starts: Floats, is_held: Flags, geoid_height: float) -> Iterator[str]:
    places = np.column_stack(GRS80.geographic(starts)).tolist()
    for number, ((latitude, longitude, height), held) in enumerate(zip(places, is_held, strict=True)):
        coordinates = f"{packed(latitude, 6):>20}{packed(longitude, 6):>20}{height - geoid_height:20.4f}"
        yield f"P{number:<19}{'CCC' if held else 'FFF'} LLH{coordinates}\n"


def _baselines(true: Floats, horizon: Floats, first: Ints, second: Ints, random: np.random.Generator) -> Iterator[str]:
    vectors = true[second] - true[first]
    sigma = BASELINE_SIGMA + BASELINE_PPM * np.linalg.norm(vectors, axis=1)
    roots = horizon[first].transpose(0, 2, 1) * (sigma[:, None] * NORTH_EAST_UP)[:, None, :]
    vectors += np.einsum("nij,nj->ni", roots, random.standard_normal(vectors.shape))
    lower = (roots @ roots.transpose(0, 2, 1))[:, *np.tril_indices(3)]
    stated = f"{'1.00':>10}" * 4 + f"{FRAME:>20}{EPOCH:>20}"
    for one, other, vector, covariance in zip(first.tolist(), second.tolist(), vectors, lower, strict=True):
        x, y, z = vector.tolist()
        xx, xy, yy, xz, yz, zz = covariance.tolist()
        yield f"G P{one:<19}P{other:<39}{stated}\n"
        yield f"{x:82.4f}{xx:20.13e}\n{y:82.4f}{xy:20.13e}{yy:20.13e}\n{z:82.4f}{xz:20.13e}{yz:20.13e}{zz:20.13e}\n"


def _levelling(height: Floats, starts: Ints, random: np.random.Generator) -> Iterator[str]:
    """Each from a station to the next."""
    sigma = LEVELLING_SIGMA * math.sqrt(SPACING / 1000)
    rises = height[starts + 1] - height[starts] + random.normal(0, sigma, len(starts))
    for start, rise in zip(starts.tolist(), rises.tolist(), strict=True):
        yield f"L P{start:<19}P{start + 1:<39}{rise:14.4f}{sigma:23.5f}\n"
