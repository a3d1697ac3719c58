"""Many jobs at once: files, folders of them, stored networks, and batch files in TOML."""

import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from osnowa.core.errors import InputError
from osnowa.core.options import options_of, require_type, with_written
from osnowa.core.progress import Watcher
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.sources import default_name, networks_in
from osnowa.formats.readers.text import decode, read_bytes
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting.submission import Source, open_source, submit_feed_back, submit_network_job
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions

OPTION_SETS = (AdjustOptions, ReadOptions, JobOptions)
ENTRY_KEYS: dict[str, type] = {"source": str, "name": str, "feed_back": bool}
"""The keys of a batch file that are no options."""


@dataclass(frozen=True)
class Entry:
    source: Source
    name: str | None
    options: AdjustOptions
    read: ReadOptions
    job: JobOptions
    feed_back: bool = False

    @property
    def stored_name(self) -> str:
        if self.name is not None or not isinstance(self.source, str | Path):
            return self.name or ""
        return default_name(Path(self.source)) if os.path.exists(self.source) else str(self.source)


@dataclass(frozen=True)
class Batch:
    """The jobs that were queued, and a message for each source that was refused."""

    id: int
    jobs: list[int] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def submit_batch(database: Database, requests: Sequence[Entry], watcher: Watcher) -> Batch:
    entries: list[Entry] = []
    errors: list[str] = []
    for request in requests:
        try:
            entries += _expand(request)
        except InputError as error:
            errors.append(str(error))
    with database.writing() as connection:
        batch = Batch(queue.open_batch(connection, None), errors=errors)
    refused: set[str] = set()
    taken: dict[str, Source] = {}
    ordered = _parents_first(entries)
    for number, entry in enumerate(ordered):
        watcher.count(number, len(ordered))
        name = entry.stored_name
        try:
            if entry.options.connect_to in refused:
                raise InputError(f"not submitted, as its parent {entry.options.connect_to} was refused")
            if taken.setdefault(name, entry.source) != entry.source:
                raise InputError(f"its name {name} is taken by {taken[name]} in this batch; rename one")
            opened = open_source(database, entry.source, entry.name, entry.read)
            batch.jobs.append(submit_network_job(database, "adjust", opened, entry.options, entry.job, batch.id))
        except InputError as error:
            refused.add(name)
            batch.errors.append(
                str(error) if str(error).startswith((name, str(entry.source))) else f"{entry.source}: {error}"
            )
    for entry in reversed(ordered):
        if entry.feed_back and entry.stored_name not in refused:
            try:
                batch.jobs.append(
                    submit_feed_back(database, entry.stored_name, entry.job, batch.id, entry.options.connect_to)
                )
            except InputError as error:
                batch.errors.append(str(error))
    return batch


def _expand(entry: Entry) -> list[Entry]:
    if isinstance(entry.source, str | Path) and os.path.exists(entry.source):
        path = Path(entry.source)
        if path.suffix.lower() == ".toml":
            return _read_batch_file(path, entry)
        found = networks_in(path)
        if entry.name is not None and len(found) > 1:
            raise InputError(f"{path} holds {len(found)} networks, which cannot share one name")
        return [replace(entry, source=source) for source in found]
    return [entry]


def _parents_first(entries: list[Entry]) -> list[Entry]:
    parents = {entry.stored_name: entry.options.connect_to for entry in entries}

    def depth(entry: Entry) -> int:
        chain, name = [], entry.options.connect_to
        while name in parents and name not in chain:
            chain.append(name)
            name = parents[name]
        return len(chain)

    return sorted(entries, key=depth)


def _read_batch_file(path: Path, defaults: Entry) -> list[Entry]:
    """Any fault refuses the whole file, so that no half of a hierarchy is queued by a slip of the pen."""
    try:
        document = tomllib.loads(decode(read_bytes(path)[0], path.name, None)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name}: not valid TOML: {error}") from None
    shared, networks = document.pop("defaults", {}), document.pop("network", None)
    if (
        document
        or not isinstance(shared, dict)
        or not isinstance(networks, list)
        or not all(isinstance(n, dict) for n in networks)
    ):
        raise InputError(
            f"{path.name}: a batch file holds an optional [defaults] table and [[network]] tables, and nothing else"
        )
    entries, problems = [], []
    for number, table in enumerate(networks, 1):
        try:
            entries.append(
                _entry({key.replace("-", "_"): value for key, value in (shared | table).items()}, path.parent, defaults)
            )
        except InputError as error:
            problems.append(f"{path.name}, network {number}: {error}")
    parents = {entry.stored_name: entry.options.connect_to for entry in entries}
    while roots := [name for name, parent in parents.items() if parent not in parents]:
        parents = {name: parent for name, parent in parents.items() if name not in roots}
    if parents:
        problems.append(
            f"{path.name}: {', '.join(parents)} are connected in a circle; the highest order has no connect_to"
        )
    if problems:
        raise InputError(*problems)
    return entries


def _entry(table: dict[str, Any], folder: Path, defaults: Entry) -> Entry:
    types = {each.key: each.type for declared in OPTION_SETS for each in options_of(declared)} | ENTRY_KEYS
    for key, value in table.items():
        if key not in types:
            raise InputError(f"unknown key {key}; the keys are {', '.join(sorted(types))}")
        require_type(key, value, types[key])
    if "source" not in table or (table.get("feed_back") and "connect_to" not in table):
        raise InputError("each network needs a source, and feed_back needs connect_to")
    beside_the_batch = folder / table["source"]
    return Entry(
        source=beside_the_batch if os.path.exists(beside_the_batch) else table["source"],
        name=table.get("name"),
        options=with_written(defaults.options, table),
        read=with_written(defaults.read, table),
        job=with_written(defaults.job, table),
        feed_back=table.get("feed_back", False),
    )
