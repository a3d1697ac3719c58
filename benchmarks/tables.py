"""The whole of `osnowa adjust FOLDER --json`, for the mesh as CSV tables."""

import re
from functools import cache
from pathlib import Path

from benchmarks.adjusting import NATIONAL, adjust, mesh_file
from benchmarks.measuring import judge, yardstick

COMPARED = 30_000

_QUOTED = re.compile(r'"([^"]*)"')


@cache
def mesh_tables(folder: Path, count: int) -> Path:
    """Copied from the mesh's XML, which has one element a line, so that both hold the same digits."""
    target = folder / f"mesh-{count}"
    target.mkdir()
    with (
        mesh_file(folder, count).open() as xml,
        (target / "points.csv").open("w") as points,
        (target / "observations.csv").open("w") as observations,
    ):
        points.write("id,x,y,role\n")
        observations.write("type,from,to,value,sigma\n")
        for line in xml:
            element, values = line[1:].partition(" ")[0], _QUOTED.findall(line)
            if element == "point":
                points.write(f"{','.join(values[:3])},{'fixed' if 'fix=' in line else 'new'}\n")
            elif element == "obs":
                (station,) = values
            elif element in ("direction", "distance"):
                observations.write(f"{element},{station},{','.join(values)}\n")
    return target


def tables(folder: Path) -> None:
    # In turns, since a shared machine's speed drifts by more than the two differ.
    pairs = [(adjust(mesh_tables(folder, COMPARED)), adjust(mesh_file(folder, COMPARED))) for _ in range(5)]
    from_tables, from_xml = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[2]
    from_xml.show(f"{COMPARED:,} points from XML")
    judge("times that from XML", from_tables.show("from tables").seconds / from_xml.seconds, 0.9)


def national_tables(folder: Path) -> None:
    unit = yardstick()
    run = adjust(mesh_tables(folder, NATIONAL), 3).show(f"{NATIONAL:,} points from tables")
    judge("yardsticks", run.seconds / unit, 5)


def million_tables(folder: Path) -> None:
    judge("GiB", adjust(mesh_tables(folder, 1_000_000)).show("1,000,000 points from tables").gibibytes, 8)
