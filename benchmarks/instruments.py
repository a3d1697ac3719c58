"""Reading a large instrument file: from its bytes to a network of station means."""

import time
from pathlib import Path

from benchmarks.measuring import judge
from osnowa import ReadOptions, read_network
from tests.support.field_jobs import SIGMAS, field_job
from tests.support.gsi_files import total_station_gsi

ROUNDS = 4
RECORDS_A_SET_UP = 1 + ROUNDS * 2 * 3  # the station, and three targets in two faces


def instruments(folder: Path) -> None:
    quarter = _seconds_to_read(folder, 25_000)
    whole = _seconds_to_read(folder, 100_000)
    judge("seconds for 100,000 GSI records", whole, 2)
    # Linear time gives 1, and quadratic time 4.
    judge("time a record, against a quarter of the file", whole / (4 * quarter), 1.3)


def _seconds_to_read(folder: Path, records: int) -> float:
    """The processor's time, which other work on the machine disturbs least: the best of three readings."""
    job = field_job(0, stations=records // RECORDS_A_SET_UP - 1, rounds=ROUNDS)
    path = folder / "job.gsi"
    path.write_text(total_station_gsi(job))
    options = ReadOptions(control=str(job.write_control(folder)), **SIGMAS)

    def once() -> float:
        start = time.process_time()
        read_network(path, options)
        return time.process_time() - start

    seconds = min(once() for _ in range(3))
    print(f"{records:,} records: {seconds:.2f} s", flush=True)
    return seconds
