"""Many jobs at once: files, folders of them, stored networks, and batch files in TOML.

A source that is refused does not stop the others, save those that are to be connected to it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from osnowa.core.errors import InputError
from osnowa.core.progress import Watcher
from osnowa.formats.documents.jobs import BatchDocument
from osnowa.formats.readers.sources import networks_in
from osnowa.jobs.queue import changes
from osnowa.jobs.submitting import batch_files
from osnowa.jobs.submitting.entries import Entry
from osnowa.jobs.submitting.submission import submit_later_feed_back, submit_network_job
from osnowa.models.networks import check_name
from osnowa.models.storage.database import Database
from osnowa.surveys.planning.rough_places import places_from_parents
from osnowa.surveys.sets.survey_set import reached
from osnowa.surveys.sources import open_source


def submit_batch(database: Database, requests: Sequence[Entry], watcher: Watcher) -> BatchDocument:
    """Queue the adjustments from the highest order down, and then the feeding back from the lowest up."""
    batch = _Batch(database)
    entries = parents_first(batch.expand(requests))
    for number, entry in enumerate(entries):
        watcher.count(number, len(entries))
        batch.add_adjustment(entry)
    for entry in reversed(entries):
        if entry.feed_back:
            batch.add_feed_back(entry)
    return {"batch": batch.id, "jobs": batch.jobs, "errors": batch.errors}


class _Batch:
    """The jobs that have been queued so far, and a message for each source that was refused."""

    def __init__(self, database: Database) -> None:
        with database.writing() as connection:
            self.id = changes.open_batch(connection, None)
        self.jobs: list[int] = []
        self.errors: list[str] = []
        self._database = database
        self._refused: set[str] = set()
        self._first_with_name: dict[str, Entry] = {}

    def expand(self, requests: Sequence[Entry]) -> list[Entry]:
        """An entry for each network of the requests."""
        entries = []
        for request in requests:
            try:
                entries += _entries_in(request)
            except InputError as error:
                self.errors.append(str(error))
        return entries

    def add_adjustment(self, entry: Entry) -> None:
        try:
            self.jobs.append(self._submit_adjustment(entry))
        except InputError as error:
            self._refused.add(entry.stored_name)
            self.errors.append(str(error))

    def add_feed_back(self, entry: Entry) -> None:
        name = entry.stored_name
        if name in self._refused:
            return
        try:
            self.jobs.append(submit_later_feed_back(self._database, name, entry.options.parents[0], entry.job, self.id))
        except InputError as error:
            self.errors.append(str(error))

    def _submit_adjustment(self, entry: Entry) -> int:
        """Each InputError that it raises tells which source is meant."""
        with _refusals_labelled(entry):
            self._require_parent(entry)
            self._take_name(entry)
        try:
            places_of = places_from_parents(self._database, entry.options)
            opened = open_source(self._database, entry.source, entry.name, entry.read, places_of)
        except InputError as error:
            if _tells_its_source(error, entry):
                raise
            raise _labelled(error, entry) from None
        with _refusals_labelled(entry):
            return submit_network_job(self._database, "adjust", opened, entry.options, entry.job, self.id)

    def _require_parent(self, entry: Entry) -> None:
        """Or it would be connected, unnoticed, to an older result of that name."""
        for parent in entry.options.parents:
            if parent in self._refused:
                raise InputError(f"not submitted, as its parent {parent} was refused")

    def _take_name(self, entry: Entry) -> None:
        """Two sources of one name would become two revisions of one network."""
        name = entry.stored_name
        first = self._first_with_name.setdefault(name, entry)
        if first.source != entry.source:
            raise InputError(f"its name {name} is taken by {first.label} in this batch; rename one")
        if entry.path is not None:
            check_name(name)


def _entries_in(request: Entry) -> list[Entry]:
    path = request.path
    if path is None:
        return [request]
    if path.suffix.lower() == batch_files.SUFFIX:
        return batch_files.read_batch_file(path, request)
    sources = networks_in(path)
    if request.name is not None and len(sources) > 1:
        raise InputError(f"{path} holds {len(sources)} networks, which cannot share one name")
    return [replace(request, source=source) for source in sources]


def parents_first(entries: list[Entry]) -> list[Entry]:
    """Entries of one order stay as they were given."""
    parents = {entry.stored_name: entry.options.parents for entry in entries}

    def orders_above(entry: Entry) -> int:
        """A network has more above it than any of its parents has."""
        return len(reached(entry.options.parents, parents) & parents.keys())

    return sorted(entries, key=orders_above)


def _tells_its_source(error: InputError, entry: Entry) -> bool:
    """Whether an error from opening the source is plainly about it.

    One with no place is about the path as a whole, and gives it. One with a place gives only that file's name, and
    every folder of a batch may have its observations.csv.
    """
    files = [place.file for place in error.findings[0].lines if place.file]
    return not files or files[0].startswith((entry.stored_name, entry.label))


def _labelled(error: InputError, entry: Entry) -> InputError:
    first, *others = error.findings
    return InputError(replace(first, text=f"{entry.label}: {first.text}"), *others)


@contextmanager
def _refusals_labelled(entry: Entry) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _labelled(error, entry) from None
