"""Readjusting a register of tiles on PostgreSQL and Redis, against adjusting the same observations in one piece.

`python -m benchmarks.readjusting` runs single steps at any size. With --keep, later runs start from the register and
the figures that earlier ones left in that folder.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import numpy as np
import psycopg

from benchmarks.measuring import judge, osnowa
from benchmarks.tiles import Tiles, Tiling, write_as_one
from osnowa import Project
from tests.support.servers import Postgres, Redis, until

SURVEYS = 100
POINTS = (1000, 10_000)  # in each survey
STEPS = ("two", "second", "one", "whole")
STEP_HELP = (
    "two and one: a readjustment by so many worker processes; second: after `two`, once more with one survey changed; "
    "whole: the adjustment in one piece"
)
ON_REGISTER = ("--connect-to", "register:default", "--method", "fixed")
TIME_BY_KIND = """
    SELECT kind, count(*), extract(epoch FROM sum(attempts.finished_at - attempts.started_at)),
           extract(epoch FROM max(attempts.finished_at - attempts.started_at))
    FROM attempts JOIN jobs ON jobs.id = attempts.job_id WHERE jobs.id > %s GROUP BY kind ORDER BY min(jobs.id)
"""


def readjusting(
    folder: Path, surveys: int = SURVEYS, points: Sequence[int] = POINTS, steps: Sequence[str] = STEPS
) -> None:
    """`folder` keeps each size's files, register and figures."""
    with Postgres(durable=True) as server, Redis() as broker:
        sizes = [_Size(Tiling.of(surveys, each), folder, server, broker) for each in points]
        for size in sizes:
            print(size.tiling.title, flush=True)
            size.run(steps)
    if len(sizes) > 1 and all("two" in size.seconds for size in sizes):
        smallest, *_, largest = sizes
        more = (largest.tiling.width / smallest.tiling.width) ** 2
        judge(
            f"growth of the time for {more:.1f} times the points", largest.seconds["two"] / smallest.seconds["two"], 13
        )


class _Size:
    def __init__(self, tiling: Tiling, folder: Path, server: Postgres, broker: Redis) -> None:
        self.tiling = tiling
        self._server = server
        self._broker = broker.url
        self._folder = folder / f"{tiling.across} by {tiling.across} tiles of {tiling.side}"
        self._folder.mkdir(parents=True, exist_ok=True)
        self._figures = self._folder / "seconds.json"
        self.seconds: dict[str, float] = json.loads(self._figures.read_text()) if self._figures.exists() else {}

    def run(self, steps: Sequence[str]) -> None:
        if "two" in steps or "second" in steps:
            with self._copy_of_register() as database:
                self._readjust("two", database, processes=2)
                self._keep_coordinates("readjusted", database, [path.stem for path in self._files])
                if "second" in steps:
                    changed = self._tiles.write(self.tiling.middle(), self._folder / "changed", revision=1)
                    self._establish(database, [changed])
                    self._readjust("second", database, processes=2)
                    judge("a second run against the first", self.seconds["second"] / self.seconds["two"], 0.5)
        if "one" in steps:
            with self._copy_of_register() as database:
                self._readjust("one", database, processes=1)
        if "whole" in steps:
            self._adjust_in_one_piece()
        self._compare()

    @cached_property
    def _tiles(self) -> Tiles:
        return Tiles(self.tiling)

    @cached_property
    def _files(self) -> list[Path]:
        folder = self._folder / "tiles"
        paths = [Tiles.path(tile, folder) for tile in range(self.tiling.across**2)]
        return [path if path.exists() else self._tiles.write(tile, folder) for tile, path in enumerate(paths)]

    @cached_property
    def _register(self) -> str:
        """The name of the database that each run copies."""
        name = f"register_{uuid.uuid4().hex}"
        database = self._server.new_database(name)
        dump = self._folder / "register.dump"
        start = time.perf_counter()
        if dump.exists():
            self._run_client("pg_restore", name, "--jobs", 2, dump)
        else:
            for diagonal in self.tiling.diagonals():
                self._establish(database, [self._files[tile] for tile in diagonal])
            unfinished = dump.with_suffix(".part")
            self._run_client("pg_dump", name, "--format", "custom", "--compress", 0, "--file", unfinished)
            unfinished.rename(dump)
        with psycopg.connect(database, autocommit=True) as connection:
            connection.execute("ANALYZE")
        print(f"the register is ready after {time.perf_counter() - start:.0f} s", flush=True)
        return name

    def _run_client(self, program: str, database: str, *arguments: object) -> None:
        server = self._server
        address = ("--host", "127.0.0.1", "--port", server.port, "--username", "osnowa", "--dbname", database)
        command = [server.program(program), *map(str, (*address, *arguments))]
        subprocess.run(command, env=os.environ | {"PGPASSWORD": server.password}, check=True)

    def _establish(self, database: str, files: Sequence[Path]) -> None:
        """Adjust these surveys on the points in force, and publish them."""
        connection = () if files == self._files[:1] else ON_REGISTER
        osnowa(database, "submit", *files, *connection, broker=self._broker)
        osnowa(database, "worker", "--concurrency", 2, "--until-idle", broker=self._broker)
        with Project(database) as project:
            for path in files:
                project.register().publish(path.stem, author="benchmark", accept_failed_test=True)

    @contextmanager
    def _copy_of_register(self) -> Iterator[str]:
        name = f"run_{uuid.uuid4().hex}"
        yield self._server.new_database(name, f"TEMPLATE {self._register} STRATEGY FILE_COPY")
        with psycopg.connect(self._server.url(), autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")

    def _readjust(self, step: str, database: str, processes: int) -> None:
        """From the start of the command to its end, which includes starting the workers."""
        with psycopg.connect(database, autocommit=True) as connection, ThreadPoolExecutor(1) as beside:

            def last_job() -> int:
                return connection.execute("SELECT max(id) FROM jobs").fetchone()[0]

            before = last_job()
            waiting = beside.submit(osnowa, database, "readjust", "--json", broker=self._broker)
            until(lambda: waiting.done() or last_job() > before, "the readjustment is queued")
            workers = osnowa(database, "worker", "--concurrency", processes, "--until-idle", broker=self._broker)
            command = waiting.result()
            kinds = connection.execute(TIME_BY_KIND, [before]).fetchall()
        print(f"{step}: {command.seconds:.1f} s with a concurrency of {processes}")
        for kind, count, seconds, longest in kinds:
            print(f"    {kind}: {count} jobs, {seconds:.1f} s in all, the longest {longest:.1f} s")
        judge("the largest process, in GiB", max(command.gibibytes, workers.gibibytes), 2)
        self._note(step, command.seconds)

    def _adjust_in_one_piece(self) -> None:
        path = self._folder / "whole.gkf"
        write_as_one(path, self._files)
        database = self._server.new_database()
        self._note("whole", osnowa(database, "adjust", path).show("whole, from its file").seconds)
        self._keep_coordinates("whole", database, [path.stem])
        path.unlink()

    def _note(self, step: str, seconds: float) -> None:
        self.seconds[step] = seconds
        self._figures.write_text(json.dumps(self.seconds))

    def _keep_coordinates(self, title: str, database: str, networks: Sequence[str]) -> None:
        """A row of number, x and y for each point of each network's latest result."""
        tables = []
        with Project(database) as project:
            for network in networks:
                points = project.result(network).points
                tables.append(np.array([(int(name[1:]), point.x, point.y) for name, point in points.items()]))
        np.save(self._folder / f"{title}.npy", np.vstack(tables))

    def _compare(self) -> None:
        seconds = self.seconds
        if {"one", "two"} <= seconds.keys():
            judge("two processes against one", seconds["one"] / seconds["two"], 1.6, at_least=True)
        if {"whole", "two"} <= seconds.keys():
            judge("two processes against one piece", seconds["two"] / seconds["whole"], 1.5)
            readjusted = np.load(self._folder / "readjusted.npy")
            whole = np.load(self._folder / "whole.npy")
            whole = whole[np.argsort(whole[:, 0])]
            assert np.array_equal(np.unique(readjusted[:, 0]), whole[:, 0]), "both have every point"
            differences = readjusted - whole[np.searchsorted(whole[:, 0], readjusted[:, 0])]
            judge("the largest difference from one piece, in mm", np.abs(differences).max() * 1000, 0.01)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.readjusting", description=__doc__)
    parser.add_argument("--surveys", type=int, default=SURVEYS, help="a square number")
    parser.add_argument("--points", type=int, nargs="+", default=POINTS, help="in each survey, for each size")
    parser.add_argument("--steps", nargs="*", choices=STEPS, default=STEPS, help=STEP_HELP)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        readjusting(arguments.keep or Path(folder), arguments.surveys, arguments.points, arguments.steps)


if __name__ == "__main__":
    main()
