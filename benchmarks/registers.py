"""Connecting to a register of many surveys: sites on one town, and a chain in which each hangs on the two before."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.measuring import judge, median_run, new_sqlite, osnowa
from osnowa import AdjustOptions, Project

SITES = 1000
TOWN_WIDTH = 20  # points
CHAIN_STOPS = (50, 100, 200)
SPACING = 500.0  # metres between the town's points, and between the surveys of the chain
SIGMA = 0.003

ON_REGISTER = AdjustOptions(connect_to="register:default")


class _Ground:
    """Points in the plane, as complex numbers, and surveys of the distances between them."""

    def __init__(self, folder: Path) -> None:
        self.places: dict[str, complex] = {}
        self._folder = folder
        self._rng = np.random.default_rng(1)

    def add_around(self, centre: complex, prefix: str, count: int = 4) -> list[str]:
        turns = (np.arange(count) + self._rng.uniform(0, 0.5, count)) / count
        names = [f"{prefix}-{number}" for number in range(count)]
        self.places |= dict(zip(names, centre + 0.3 * SPACING * np.exp(2j * np.pi * turns), strict=True))
        return names

    def survey(self, name: str, groups: Sequence[Sequence[str]], fixed: Sequence[str] = ()) -> Path:
        """A folder of tables, with every distance within each group."""
        lines = sorted({line for group in groups for line in combinations(sorted(group), 2)})
        points = ["id,x,y,role"]
        for point in dict.fromkeys(end for line in lines for end in line):
            place = self.places[point]
            points.append(f"{point},{place.real:.4f},{place.imag:.4f},{'fixed' if point in fixed else 'new'}")
        observations = ["type,from,to,value,sigma"]
        for start, end in lines:
            length = abs(self.places[end] - self.places[start]) + self._rng.normal(0, SIGMA)
            observations.append(f"distance,{start},{end},{length:.5f},{SIGMA * 1000}")
        folder = self._folder / name
        folder.mkdir()
        (folder / "points.csv").write_text("\n".join(points))
        (folder / "observations.csv").write_text("\n".join(observations))
        return folder


def sites(folder: Path) -> None:
    ground = _Ground(folder)
    rows = range(TOWN_WIDTH)
    ground.places = {f"T{row}-{column}": SPACING * complex(row, column) for row in rows for column in rows}
    cells = [[f"T{row + i}-{column + j}" for i in (0, 1) for j in (0, 1)] for row in rows[:-1] for column in rows[:-1]]
    database = new_sqlite(folder)
    with Project(database) as project:
        _establish(project, ground.survey("town", cells, fixed=[cells[0][0], cells[-1][-1]]), AdjustOptions())
        own_points = []
        for number in range(SITES):
            cell = cells[number % len(cells)]
            own_points.append(ground.add_around(np.mean([ground.places[point] for point in cell]), f"S{number}"))
            _establish(project, ground.survey(f"site{number}", [cell + own_points[-1]]), ON_REGISTER)

    ties = own_points[0] + own_points[1]
    road = ground.survey("road", [ties + ground.add_around(np.mean([ground.places[point] for point in ties]), "R")])
    idle = _start_up(database)
    connecting = osnowa(database, "adjust", road, "--connect-to", "register:default", "--json")
    judge(f"connecting to two of {SITES:,} sites, in s beyond start-up", connecting.seconds - idle, 2)
    judge("stale, in s beyond start-up", median_run(3, lambda: osnowa(database, "stale", "--json")).seconds - idle, 2)


def chain(folder: Path) -> None:
    ground = _Ground(folder)
    database = new_sqlite(folder)
    first = ground.add_around(0j, "C0")
    own_points = [first]
    with Project(database) as project:
        _establish(project, ground.survey("link0", [first], fixed=first[:2]), AdjustOptions())
        for number in range(1, max(CHAIN_STOPS) + 1):
            # Each takes other points from the last survey than from the one before, so no one result has them all.
            ties = own_points[-1][:2] + (own_points[-2][2:] if number > 1 else [])
            own_points.append(ground.add_around(SPACING * complex(number, number % 2), f"C{number}"))
            survey = ground.survey(f"link{number}", [ties + own_points[-1]])
            if number in CHAIN_STOPS:
                _measure_link(database, survey, number)
            _establish(project, survey, ON_REGISTER)


def _measure_link(database: str, survey: Path, number: int) -> None:
    idle = _start_up(database)
    connecting = osnowa(database, "adjust", survey, "--connect-to", "register:default", "--json").seconds
    listing = osnowa(database, "stale", "--json").seconds
    print(f"survey {number}, beyond start-up: connecting {connecting - idle:.2f} s, stale {listing - idle:.2f} s")


def _establish(project: Project, survey: Path, options: AdjustOptions) -> None:
    result = project.adjust(survey, options)
    project.register().publish(result.ref, author="benchmark", accept_failed_test=True)


def _start_up(database: str) -> float:
    return median_run(3, lambda: osnowa(database, "registers")).seconds
