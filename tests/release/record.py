"""Record a release: `PYTHON -m tests.release.record NAME`, with that release installed for PYTHON.

NAME is its newest migration, and tests/release/NAME/inputs holds the input files. A record is never changed.
"""

import contextlib
import gzip
import io
import json
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

from osnowa.cli import run
from tests.release import scenario
from tests.release.api_calls import run_program
from tests.release.interface import describe_interface
from tests.support.servers import Postgres


def ask(command, database_url):
    os.environ["OSNOWA_DATABASE_URL"] = database_url
    printed = io.TextIOWrapper(io.BytesIO())
    with contextlib.redirect_stdout(printed):
        status = run([*shlex.split(command), "--json"])
    if status:
        sys.exit(f"{command} ended with the status {status}")
    return [command, json.loads(printed.buffer.getvalue())]


def fill(database_url):
    """The answers while the database is filled, and those of the full database."""
    uses = [ask(command, database_url) for command in scenario.USES]
    for command in scenario.MISUSES:
        ask(command, database_url)
    first_queued = len(ask("jobs", database_url)[1]) + 1
    for command in scenario.LEFT_IN_THE_QUEUE:
        ask(command.format(job=first_queued), database_url)
    ended = [job for job in ask("jobs", database_url)[1] if job["result"]]
    questions = [*scenario.QUESTIONS, *(f"show {job['result']} --residuals --sides" for job in ended)]
    return uses, [ask(command, database_url) for command in questions]


def sqlite_dump(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return "\n".join(connection.iterdump())


def postgresql_dump(url):
    command = [Postgres.program("pg_dump"), "--no-owner", "--rows-per-insert=500", url]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return "\n".join(line for line in lines if not line.startswith("\\"))  # those are for psql alone


def write_packed(path, text):
    path.write_bytes(gzip.compress(text.encode(), mtime=0))


def record(folder):
    os.environ["OSNOWA_AUTHOR"] = "tester"
    shutil.copytree(folder / "inputs", ".", dirs_exist_ok=True)
    uses, answers = fill("sqlite:///release.db")
    write_packed(folder / "uses.json.gz", json.dumps(uses))
    write_packed(folder / "sqlite-answers.json.gz", json.dumps(answers))
    write_packed(folder / "sqlite.sql.gz", sqlite_dump("release.db"))
    with Postgres() as server:
        url = server.new_database()
        write_packed(folder / "postgresql-answers.json.gz", json.dumps(fill(url)[1]))
        write_packed(folder / "postgresql.sql.gz", postgresql_dump(url))
    write_packed(folder / "program.json.gz", json.dumps(run_program("sqlite:///program.db")))
    described = describe_interface()
    entries = (",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in described.values())
    parts = ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in zip(described, entries, strict=True))
    (folder / "interface.json").write_text(f"{{\n{parts}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    target = Path(__file__).resolve().with_name(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record(target)
