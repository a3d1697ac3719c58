"""The disk that a network and a result take, and copying them between the two kinds of database."""

import os
from pathlib import Path

import psycopg

from benchmarks import networks
from benchmarks.measuring import new_sqlite, osnowa
from osnowa import Project
from tests.support.servers import Postgres

POINTS = 10_000
RESULTS = 3


def operations(folder: Path) -> None:
    network = folder / "mesh.gkf"
    networks.write_plane(network, networks.mesh(POINTS))
    on_disk = new_sqlite(folder)
    with Postgres(durable=True) as server:
        served = server.new_database()
        _measure_disk("SQLite", on_disk, network)
        _measure_disk("PostgreSQL", served, network)
        _measure_copy("SQLite to PostgreSQL", on_disk, server.new_database())
        _measure_copy("PostgreSQL to SQLite", served, f"sqlite:///{folder}/back.db")
    osnowa(on_disk, "verify", "--all").show(f"verify --all, {RESULTS} results")


def _measure_disk(title: str, database: str, network: Path) -> None:
    Project(database).close()
    empty = _bytes_of(database)
    with Project(database) as project:
        stored = project.import_network(network, name="mesh")
    with_network = _bytes_of(database)
    with Project(database) as project:
        for _ in range(RESULTS):
            project.adjust("mesh")
    result = (_bytes_of(database) - with_network) / RESULTS
    scale = 1000 / POINTS / 1e6
    print(
        f"{title}, MB for 1,000 points with {stored['observations'] * 1000 // POINTS:,} observations: "
        f"a network {(with_network - empty) * scale:.2f}, a result {result * scale:.2f}",
        flush=True,
    )


def _measure_copy(title: str, source: str, target: str) -> None:
    run = osnowa(source, "copy-database", target).show(title)
    megabytes = _bytes_of(source) / 1e6
    print(f"    {megabytes:.0f} MB of the source, {megabytes / run.seconds:.1f} MB/s", flush=True)


def _bytes_of(database: str) -> int:
    """With the indexes, and without the write-ahead log."""
    if database.startswith("sqlite"):
        return os.path.getsize(database.removeprefix("sqlite:///"))
    with psycopg.connect(database) as connection:
        ((size,),) = connection.execute("SELECT pg_database_size(current_database())").fetchall()
    return int(size)
