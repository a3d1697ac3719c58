"""Reading a batch file: TOML with an optional [defaults] table, and a [[network]] table for each job."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Place
from osnowa.core.options import options_of, require_type, with_written
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.text import decode, read_bytes
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.submitting.entries import Entry
from osnowa.surveys.options import AdjustOptions

SUFFIX = ".toml"

OPTION_SETS = (AdjustOptions, ReadOptions, JobOptions)
ENTRY_KEYS: dict[str, type] = {"source": str, "name": str, "feed_back": bool}
"""The keys of a batch file that are no options."""
FILE_KEYS = ("control", "geoid")
"""The options that name a file."""

_Table: TypeAlias = dict[str, Any]
"""As the user wrote it."""


Locator: TypeAlias = Callable[[Path, str], Path]
"""Finds what a batch file in a folder calls by a name."""


def read_batch_file(path: Path, defaults: Entry, locate: Locator = Path.joinpath) -> list[Entry]:
    """Its entries, with the options of `defaults` wherever the file gives none.

    Any fault raises InputError for the whole file, so that no half of a hierarchy is queued by a slip of the pen.
    """
    entries = []
    faults = []
    for number, table in enumerate(_network_tables(path), start=1):
        try:
            entries.append(_entry(table, partial(locate, path.parent), defaults))
        except InputError as error:
            faults.append(_fault(path, Code.BAD_INPUT, f"{path.name}, network {number}: {error}"))
    if circle := _without_a_highest_order(entries):
        text = f"{path.name}: {', '.join(circle)} are connected in a circle; the highest order has no connect_to"
        faults.append(_fault(path, Code.BAD_INPUT, text))
    if faults:
        raise InputError(*faults)
    return entries


def _network_tables(path: Path) -> list[_Table]:
    """Each with the file's defaults filled in, and with underscores for any hyphens in its keys."""
    document = _parse(path)
    shared = document.pop("defaults", {})
    networks = document.pop("network", None)
    are_tables = isinstance(networks, list) and all(isinstance(table, dict) for table in [shared, *networks])
    if document or not are_tables:
        text = f"{path.name}: a batch file holds an optional [defaults] table and [[network]] tables, and nothing else"
        raise InputError(_fault(path, Code.BAD_LAYOUT, text))
    return [with_underscores(shared | table) for table in networks]


def _parse(path: Path) -> _Table:
    data, _ = read_bytes(path)
    text, _ = decode(data, path.name, None)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(_fault(path, Code.BAD_LAYOUT, f"{path.name}: not valid TOML: {error}")) from None


def with_underscores(table: _Table) -> _Table:
    return {key.replace("-", "_"): value for key, value in table.items()}


def _entry(table: _Table, locate: Callable[[str], Path], defaults: Entry) -> Entry:
    entry = entry_of(table, locate, defaults)
    if "source" not in table:
        raise InputError("each network needs a source")
    beside_the_batch = locate(table["source"])
    return replace(entry, source=beside_the_batch if os.path.exists(beside_the_batch) else table["source"])


def entry_of(table: _Table, locate: Callable[[str], Path], defaults: Entry) -> Entry:
    """What the keys of a batch file ask for, with the source of `defaults`."""
    _check_keys(table)
    table = table | {key: str(locate(table[key])) for key in FILE_KEYS if isinstance(table.get(key), str)}
    entry = Entry(
        source=defaults.source,
        name=table.get("name"),
        options=with_written(defaults.options, table),
        read=with_written(defaults.read, table),
        job=with_written(defaults.job, table),
        feed_back=table.get("feed_back", False),
    )
    if entry.feed_back and "connect_to" not in table:
        raise InputError("feed_back needs connect_to")
    return entry


def _check_keys(table: _Table) -> None:
    keys = {each.key for declared in OPTION_SETS for each in options_of(declared)} | ENTRY_KEYS.keys()
    for key, value in table.items():
        if key not in keys:
            raise InputError(f"unknown key {key}; the keys are {', '.join(sorted(keys))}")
        if key in ENTRY_KEYS:
            require_type(key, value, ENTRY_KEYS[key])


def _without_a_highest_order(entries: list[Entry]) -> list[str]:
    """The networks that are left when the highest orders are taken away, again and again: circles, and all below."""
    parents = {entry.stored_name: entry.options.parents for entry in entries}
    while highest := {name for name, above in parents.items() if parents.keys().isdisjoint(above)}:
        parents = {name: above for name, above in parents.items() if name not in highest}
    return list(parents)


def _fault(path: Path, code: Code, text: str) -> Finding:
    """With no line, since tomllib does not say where a value stands."""
    return Finding(code, text, lines=(Place(path.name, None),))
