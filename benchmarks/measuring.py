"""Timing whole processes, and printing each figure beside its target."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

YARDSTICK = """
import time
from scipy import sparse
from scipy.sparse.linalg import splu
line = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(600, 600))
laplacian = sparse.kronsum(line, line).tocsc()
start = time.perf_counter()
splu(laplacian)
print(time.perf_counter() - start)
"""

# A child's peak memory starts at its parent's, so a small process of its own starts each measured one.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.time()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(start, time.time(), usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass
class Run:
    seconds: float
    gibibytes: float
    stages: Counter[str]

    def show(self, title: str) -> "Run":
        stages = ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.stages.items())
        print(f"{title}: {self.seconds:.2f} s, {self.gibibytes:.2f} GiB\n    {stages}", flush=True)
        return self


def new_sqlite(folder: Path) -> str:
    """In place of the one before."""
    for old in folder.glob("*.db*"):
        old.unlink()
    return f"sqlite:///{folder}/{uuid.uuid4().hex}.db"


def osnowa(database: str, *arguments: object, broker: str = "") -> Run:
    """One command, from the start of its process to its end."""
    environment = os.environ | {"OSNOWA_DATABASE_URL": database, "OSNOWA_BROKER_URL": broker}
    with tempfile.NamedTemporaryFile("r") as log:
        command = [sys.executable, "-c", _LAUNCHER, sys.executable, "-m", "benchmarks.staged", log.name]
        done = subprocess.run([*command, *map(str, arguments)], env=environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        start, end, memory = map(float, done.stdout.split())
        stages, stage, since = Counter[str](), "start-up", start
        for moment, _, following in [*(line.strip().partition(" ") for line in log), (end, "", "")]:
            stages[stage] += float(moment) - since
            stage, since = "iterations" if following.startswith("iteration") else following, float(moment)
    return Run(end - start, memory / 2**30, stages)


def median_run(times: int, run: Callable[[], Run]) -> Run:
    return sorted((run() for _ in range(times)), key=lambda each: each.seconds)[times // 2]


def median_time(times: int, work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(times))


def yardstick() -> float:
    seconds = statistics.median(float(subprocess.check_output([sys.executable, "-c", YARDSTICK])) for _ in range(3))
    print(f"yardstick: {seconds:.2f} s", flush=True)
    return seconds


def judge(what: str, value: float, target: float, *, at_least: bool = False) -> None:
    met = value >= target if at_least else value <= target
    print(f"  {'met   ' if met else 'MISSED'}  {what}: {value:.3g} (target {target:g})", flush=True)
