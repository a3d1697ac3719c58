"""The whole of `osnowa adjust FILE --json` into a new database."""

from functools import cache
from pathlib import Path

from benchmarks import networks
from benchmarks.measuring import Run, judge, median_run, new_sqlite, osnowa, yardstick
from tests.support.servers import Postgres

NATIONAL = 100_000
EXAMPLE = Path(__file__).parents[1] / "examples/trilateration.gkf"


def adjust(path: Path, times: int = 1) -> Run:
    return median_run(times, lambda: osnowa(new_sqlite(path.parent), "adjust", path, "--json"))


@cache
def mesh_file(folder: Path, count: int) -> Path:
    networks.write_plane(folder / f"mesh-{count}.gkf", networks.mesh(count))
    return folder / f"mesh-{count}.gkf"


@cache
def plain(folder: Path, count: int) -> Run:
    return adjust(mesh_file(folder, count), {10_000: 7, NATIONAL: 3}.get(count, 1)).show(f"{count:,} points")


def small(folder: Path) -> None:
    unit = yardstick()
    judge("10,000 points, in yardsticks", plain(folder, 10_000).seconds / unit, 0.85)
    for title, arguments, target in (
        ("the example", ("adjust", EXAMPLE, "--json"), 0.3),
        ("--help", ("--help",), 0.08),
    ):
        run = median_run(7, lambda arguments=arguments: osnowa(new_sqlite(folder), *arguments)).show(title)
        judge(f"{title}, in yardsticks", run.seconds / unit, target)


def national(folder: Path) -> None:
    base, run, path = plain(folder, 10_000), plain(folder, NATIONAL), mesh_file(folder, NATIONAL)
    judge("times that for 10,000", run.seconds / base.seconds, 11)
    judge("GiB", run.gibibytes, 2)
    with Postgres(durable=True) as server:
        # In turns, since a shared machine's speed drifts by more than the two differ.
        pairs = [(osnowa(server.new_database(), "adjust", path, "--json"), adjust(path)) for _ in range(3)]
    stored, beside = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[1]
    judge("times that on SQLite", stored.show("on PostgreSQL").seconds / beside.seconds, 1.3)

    database, points = new_sqlite(folder), [f"P{number}" for number in range(1, 21)]
    osnowa(database, "adjust", path, "--name", "mesh", "--json")
    first, again = (osnowa(database, "covariance", "mesh", *points, "--json") for _ in range(2))
    judge("share of the adjustment's time", first.show("a new block of 20 points").seconds / run.seconds, 0.25)
    idle = osnowa(database, "registers").show("start-up alone")
    judge("times start-up", again.show("the same block again").seconds / idle.seconds, 1.2)


def shapes(folder: Path) -> None:
    base, path = plain(folder, NATIONAL).seconds, folder / "shape.gkf"
    for title, target, write, width, options in (
        ("free", 1.5, networks.write_plane, None, {"free": True}),
        ("no approximate coordinates", 2, networks.write_plane, None, {"approximate": False}),
        ("levelling", 3, networks.write_levelling, None, {}),
        ("a corridor 10 points wide", 3, networks.write_plane, 10, {}),
        ("vectors from 8 hubs", 3, networks.write_vectors, None, {}),
    ):
        write(path, networks.mesh(NATIONAL, width=width), **options)
        judge("times the mesh's", adjust(path).show(title).seconds / base, target)
    lower, database = networks.mesh(NATIONAL), new_sqlite(folder)
    networks.write_plane(folder / "parent.gkf", networks.higher_order(lower, 500))
    networks.write_plane(path, lower)
    osnowa(database, "adjust", folder / "parent.gkf")
    tied = osnowa(database, "adjust", path, "--connect-to", "parent", "--json").show("tied to 500 correlated points")
    judge("times the mesh's", tied.seconds / base, 3)


def million(folder: Path) -> None:
    base, run = plain(folder, 10_000), plain(folder, 1_000_000)
    judge("times that for 10,000", run.seconds / base.seconds, 150)
    judge("GiB", run.gibibytes, 16)


def snooping(folder: Path) -> None:
    networks.write_plane(folder / "spoilt.gkf", networks.mesh(10_000), blunders=60)
    command = ("adjust", folder / "spoilt.gkf", "--reject-outliers", "--json")
    osnowa(new_sqlite(folder), *command).show("rejecting 60 blunders in 10,000 points")
