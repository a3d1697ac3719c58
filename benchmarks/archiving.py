"""Reading a register of 100,000 points with 10 versions each."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchmarks import networks
from benchmarks.measuring import judge, median_time, new_sqlite, osnowa
from osnowa import Project
from tests.support.servers import Postgres


def archive(folder: Path) -> None:
    with Postgres(durable=True) as server:
        _measure("SQLite", new_sqlite(folder), folder / "points.csv")
        _measure("PostgreSQL", server.new_database(), folder / "points.csv")


def _measure(title: str, database: str, table: Path) -> None:
    layout, moments = networks.mesh(100_000), []
    with Project(database) as project:
        register = project.register()
        for _ in range(10):
            places = (layout.places + layout.rng.normal(0, 0.01, (100_000, 2)) @ np.array([1, 1j])).tolist()
            rows = (f"{name},{p.real:.4f},{p.imag:.4f},5,5" for name, p in zip(layout.names, places, strict=True))
            table.write_text("\n".join(["id,x,y,sx,sy", *rows]))
            register.import_coordinates(table, author="benchmark")
            moments.append(datetime.now(UTC))
        names = iter(layout.names[::1000])
        assert len(register.history("P77")) == 10
        judge(f"{title}: a point's history, in ms", 1e3 * median_time(51, lambda: register.history(next(names))), 50)
    listing = osnowa(database, "coordinates", "--as-of", moments[6].isoformat(), "--json")
    judge(f"{title}: the whole of 'coordinates --as-of --json', in s", listing.seconds, 5)
