"""A project whose database is emptied for each history. Opening a new one would cost more than the history does."""

import sqlite3
from contextlib import closing

import psycopg

from osnowa import Project


class ReusedDatabase:
    def __init__(self, url):
        self._project = Project(url)
        self._path = url.removeprefix("sqlite:///") if url.startswith("sqlite") else None
        if self._path:
            self._blank = sqlite3.connect(":memory:")
            with closing(sqlite3.connect(self._path)) as file:
                file.backup(self._blank)
        else:
            self._blank = psycopg.connect(url, autocommit=True)
            # As a replica it fires no triggers, which guard the archive and the foreign keys.
            self._blank.execute("SET session_replication_role = replica")
            listed = self._blank.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
            self._tables = [name for (name,) in listed if not self._blank.execute(f'TABLE "{name}"').fetchone()]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._blank.close()
        self._project.close()

    def emptied(self):
        if self._path:
            with closing(sqlite3.connect(self._path)) as file:
                self._blank.backup(file)
        else:
            self._blank.execute("; ".join(f'DELETE FROM "{name}"' for name in self._tables))
        return self._project
