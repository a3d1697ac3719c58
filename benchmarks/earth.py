"""The whole of `osnowa adjust FOLDER --json` for a national GNSS network in DNA."""

from pathlib import Path

from benchmarks.earth_network import write_national
from benchmarks.measuring import Run, judge, median_run, new_sqlite, osnowa, yardstick

GEOID_HEIGHT = 30.0


def earth(folder: Path) -> None:
    unit = yardstick()
    base = adjust_national(folder, 10_000, times=7)
    judge("yardsticks", base.seconds / unit, 0.6)
    national = adjust_national(folder, 100_000, times=3)
    judge("times that for 10,000", national.seconds / base.seconds, 12)
    judge("GiB", national.gibibytes, 3.5)
    continental = adjust_national(folder, 330_000)
    judge("GiB", continental.gibibytes, 12)
    print(f"  3.3 times the stations take {continental.seconds / national.seconds:.2f} times as long", flush=True)


def adjust_national(folder: Path, count: int, times: int = 1) -> Run:
    pair = folder / "earth"
    write_national(pair, count, GEOID_HEIGHT)
    command = ("adjust", pair, "--geoid-height", GEOID_HEIGHT, "--json")
    run = median_run(times, lambda: osnowa(new_sqlite(folder), *command))
    return run.show(f"{count:,} stations")
