"""One mesh cut into square surveys that share their edges, as Gama XML."""

import math
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from benchmarks import networks


@dataclass(frozen=True)
class Tiling:
    """`across` by `across` surveys, each `side` sights wide."""

    across: int
    side: int

    @classmethod
    def of(cls, surveys: int, points: int) -> "Tiling":
        return cls(round(math.sqrt(surveys)), round(math.sqrt(points)))

    @property
    def width(self) -> int:
        return self.across * self.side + 1

    @property
    def title(self) -> str:
        return f"{self.width**2:,} points in {self.across**2} surveys"

    def diagonals(self) -> list[list[int]]:
        """The tiles in batches. Each has its tie points from the batches before its own."""
        tiles = range(self.across**2)
        return [[tile for tile in tiles if sum(divmod(tile, self.across)) == n] for n in range(2 * self.across - 1)]

    def middle(self) -> int:
        return self.across // 2 * (self.across + 1)


class Tiles:
    """Each side of the mesh is observed in one tile."""

    def __init__(self, tiling: Tiling) -> None:
        self._mesh = networks.mesh(tiling.width**2)
        # The mesh is a parallelogram, whose points lie within a fifth of a side of their places in the lattice.
        offsets = (self._mesh.places - networks.ORIGIN) / networks.SIDE
        rows = np.rint(offsets.real / np.sqrt(0.75))
        cells = np.column_stack([rows, np.rint(offsets.imag + rows / 2)]).astype(int)
        corners = np.minimum(cells[self._mesh.sides].min(axis=1) // tiling.side, tiling.across - 1)
        self._tile_of_side = corners @ [tiling.across, 1]

    @staticmethod
    def path(tile: int, folder: Path) -> Path:
        return folder / f"tile-{tile}.gkf"

    def write(self, tile: int, folder: Path, revision: int = 0) -> Path:
        """Each revision has other errors of observation."""
        mesh = self._mesh
        points, ends = np.unique(mesh.sides[self._tile_of_side == tile], return_inverse=True)
        names = [mesh.names[point] for point in points]
        rng = np.random.default_rng([tile, revision])
        path = self.path(tile, folder)
        folder.mkdir(parents=True, exist_ok=True)
        networks.write_plane(
            path, networks.Layout(names, mesh.places[points], ends.reshape(-1, 2), mesh.fixed[points], rng)
        )
        return path


def write_as_one(path: Path, tiles: list[Path]) -> None:
    """The tiles' very observations in one file. A station on an edge keeps a set of directions for each tile."""

    def lines_of(tile: Path, *beginnings: str) -> list[str]:
        return [line for line in tile.read_text(encoding="utf-8").splitlines() if line.startswith(beginnings)]

    points = {line.split('"')[1]: line for tile in tiles for line in lines_of(tile, "<point ")}
    observations = (line for tile in tiles for line in lines_of(tile, "<obs ", "<direction ", "<distance ", "</obs>"))
    networks.write_lines(path, chain(points.values(), observations))
