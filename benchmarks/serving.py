"""The server on a register of 100,000 points, with 20 clients that never pause, while an adjustment runs."""

import contextlib
import http.client
import os
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import numpy as np
from scipy.spatial import KDTree

from benchmarks import networks
from benchmarks.measuring import judge, new_sqlite, yardstick
from benchmarks.tiles import Tiles, Tiling
from osnowa import AdjustOptions, Project, ReadOptions
from tests.support.servers import Postgres, Redis, until
from tests.support.web import Served, as_process
from tests.support.workers import running

TILING = Tiling.of(surveys=100, points=1000)
ADJUSTED_POINTS = 30_000  # of the network that is adjusted meanwhile
ADJUSTMENTS = 30  # of it are queued, which outlast the requests
CLIENTS = 20
ROUNDS = 150  # for each client: a sheet and a box
BOX_POINTS = 100
TARGET = 200  # milliseconds, at the 95th percentile


@dataclass(frozen=True)
class Round:
    point: str
    box: str


def serving(folder: Path) -> None:
    on_disk = new_sqlite(folder)
    with Project(on_disk) as project:
        _fill(project, folder)
    yardstick()
    measure_both(on_disk, folder)


def measure_both(on_disk: str, folder: Path) -> None:
    with Postgres(durable=True) as server, Redis() as broker, contextlib.chdir(folder):
        database = server.new_database()
        with Project(on_disk) as project:
            project.copy_database(database)
        print("SQLite, with the server's own worker", flush=True)
        with _served(on_disk, broker="") as served:
            _measure(served)
        print("PostgreSQL, with a Celery worker", flush=True)
        with _served(database, broker.url) as served, running("worker", "--concurrency", 1, stderr=subprocess.DEVNULL):
            _measure(served)


def _fill(project: Project, folder: Path) -> None:
    tiles = Tiles(TILING)
    for tile in (tile for diagonal in TILING.diagonals() for tile in diagonal):
        options = AdjustOptions(connect_to="register:default", method="fixed") if tile else None
        result = project.adjust(tiles.write(tile, folder / "tiles"), options, read=ReadOptions(crs="EPSG:2178"))
        project.register().publish(str(result.ref), author="benchmark", accept_failed_test=True)
    networks.write_plane(folder / "meanwhile.gkf", networks.mesh(ADJUSTED_POINTS))
    project.import_network(folder / "meanwhile.gkf")


@contextlib.contextmanager
def _served(database: str, broker: str) -> Iterator[Served]:
    environment = mock.patch.dict(os.environ, OSNOWA_DATABASE_URL=database, OSNOWA_BROKER_URL=broker)
    with environment, Project() as project, as_process(project) as served:
        yield served


def _measure(served: Served) -> None:
    plans = _plans(served)
    queue = served.project.queue
    jobs = queue.submit(["meanwhile"] * ADJUSTMENTS)["jobs"]
    until(lambda: queue.job(jobs[0])["stage"] not in (None, "starting", "loading"), "the adjustment runs")

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        timed = np.concatenate(list(pool.map(lambda plan: _client(served, plan), plans)))
    seconds = time.perf_counter() - start
    pending = [job["id"] for job in queue.jobs() if job["finished_at"] is None]
    assert pending, "the adjustments ended before the requests did"
    queue.cancel(pending[1:])

    memory = served.process.memory_info().rss / 2**30
    print(f"  {timed.size:,} requests with no error, {timed.size / seconds:.0f} a second, in {memory:.2f} GiB")
    print(f"  adjustments that ended meanwhile: {len(jobs) - len(pending)}")
    for title, milliseconds in zip(("a point's sheet", f"a box of {BOX_POINTS} points"), timed.T * 1000, strict=True):
        print(f"  {title}: median {np.median(milliseconds):.0f} ms, longest {milliseconds.max():.0f} ms")
        judge(f"{title} at the 95th percentile, ms", np.percentile(milliseconds, 95), TARGET)


def _plans(served: Served) -> list[list[Round]]:
    """Each client's points, drawn from the whole register, and a box round each that holds so many points."""
    client = served.client("reader")
    features = []
    address = "/ogc/collections/default/items?limit=10000"
    start = time.perf_counter()
    while address:
        page = client.get(address).json()
        features += page["features"]
        address = next((link["href"] for link in page["links"] if link["rel"] == "next"), None)
    print(f"  all {len(features):,} points as features, from the server's start: {time.perf_counter() - start:.1f} s")

    places = np.array([feature["geometry"]["coordinates"] for feature in features])
    chosen = np.random.default_rng(0).integers(len(places), size=CLIENTS * ROUNDS)
    nearest, _ = KDTree(places).query(places[chosen], [BOX_POINTS, BOX_POINTS + 1], p=np.inf)
    reach = nearest.mean(axis=1, keepdims=True)
    boxes = np.hstack([places[chosen] - reach, places[chosen] + reach]).tolist()
    rounds = [Round(features[row]["id"], ",".join(map(str, box))) for row, box in zip(chosen, boxes, strict=True)]
    return [rounds[number::CLIENTS] for number in range(CLIENTS)]


def _client(served: Served, plan: list[Round]) -> np.ndarray:
    """The seconds of each sheet and box. It is the standard library's client, which leaves the server the most time."""
    connection = http.client.HTTPConnection(urlsplit(served.url).netloc)
    headers = {"Authorization": f"Bearer {served.token('reader')}"}

    def timed(address: str, expected: str) -> float:
        start = time.perf_counter()
        connection.request("GET", address, headers=headers)
        response = connection.getresponse()
        content = response.read()
        seconds = time.perf_counter() - start
        assert response.status == 200 and expected.encode() in content, content[:500]
        return seconds

    with contextlib.closing(connection):
        return np.array(
            [
                (
                    timed(f"/point?id={each.point}", "The report of tile-"),
                    timed(f"/ogc/collections/default/items?bbox={each.box}", f'"numberReturned":{BOX_POINTS},'),
                )
                for each in plan
            ]
        )
