"""Queueing the networks of an upload: all of them, or none."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from osnowa.core.errors import ForbiddenError, InputError
from osnowa.core.findings import Finding
from osnowa.core.users import UserRole
from osnowa.jobs.queue import changes
from osnowa.jobs.submitting import pins
from osnowa.jobs.submitting.authors import Submitter
from osnowa.jobs.submitting.entries import Entry
from osnowa.jobs.submitting.submission import checked_parents, later_feed_back, network_job
from osnowa.jobs.submitting.uploads import Upload
from osnowa.models import access, networks
from osnowa.models.holdings import Seen
from osnowa.models.references import split_reference
from osnowa.models.storage.database import Database
from osnowa.surveys.planning.rough_places import places_from_parents
from osnowa.surveys.sources import Opened, open_source


@dataclass(frozen=True)
class Checked:
    """A network that was read, and that no rule refuses."""

    entry: Entry
    opened: Opened
    parents: dict[str, pins.Pin]  # but for those of the same upload
    seen: Seen


def check_entries(database: Database, upload: Upload, entries: list[Entry], submitter: Submitter) -> list[Checked]:
    """Nothing is stored. Raises InputError with the faults of all the networks."""
    entries = [replace(entry, job=submitter.limited(entry.job)) for entry in entries]
    names = [networks.check_name(entry.stored_name) for entry in entries]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two networks would both be named {twice}; rename one")
    with database.reading() as connection:  # before the reading, which takes far longer
        _require_rights(connection, entries, submitter)

    checked = []
    faults: list[Finding] = []
    for entry in entries:
        try:
            checked.append(_checked(database, entry, names))
        except InputError as error:
            label = f"{entry.stored_name}: " if len(entries) > 1 else ""
            faults += [replace(finding, text=label + finding.text) for finding in error.findings]
    if faults:
        raise InputError(*faults)
    return _with_warnings(database, upload, checked)


def queue_checked(database: Database, checked: list[Checked], submitter: Submitter) -> list[int]:
    """In one transaction: the adjustments from the highest order down, and then the feeding back from the lowest up."""
    author = submitter.user.name
    with database.writing() as connection:
        submitter.take_turn(connection)
        for name in sorted(each.opened.name for each in checked):  # in one order, or two uploads could deadlock
            networks.lock_network(connection, name)
        new_names = _require_rights(connection, [each.entry for each in checked], submitter)

        job_ids = []
        for each in checked:
            job = _adjustment(connection, each)
            if each.opened.name in new_names:
                assert job.network_id is not None
                access.record_author(connection, job.network_id, author)
            job_ids.append(changes.enqueue(connection, replace(job, author=author), each.entry.job))
        for each in reversed(checked):
            if each.entry.feed_back:
                job = later_feed_back(connection, each.opened.name, each.entry.options.parents[0])
                job_ids.append(changes.enqueue(connection, replace(job, author=author), each.entry.job))
    return job_ids


def _checked(database: Database, entry: Entry, coming: list[str]) -> Checked:
    places_of = places_from_parents(database, entry.options)
    opened = open_source(database, entry.source, entry.name, entry.read, places_of)
    return Checked(entry, opened, *checked_parents(database, opened, entry.options, coming))


def _with_warnings(database: Database, upload: Upload, checked: list[Checked]) -> list[Checked]:
    """A file that was passed over is named with every network, so that its report says so too."""
    read = [each.opened.network(database) for each in checked]
    checksums = {file.checksum for network in read for file in network.files}
    unread = upload.unread([each.entry for each in checked], checksums)
    warned = [network.with_findings([*map(upload.as_sent, network.findings), *unread]) for network in read]
    return [
        replace(each, opened=each.opened._replace(content=network))
        for each, network in zip(checked, warned, strict=True)
    ]


def _adjustment(connection: Connection, checked: Checked) -> changes.NewJob:
    options = checked.entry.options
    parents = [checked.parents.get(reference) or pins.pin(connection, reference) for reference in options.parents]
    return network_job(connection, "adjust", checked.opened, options, parents, checked.seen)


def _require_rights(connection: Connection, entries: list[Entry], submitter: Submitter) -> set[str]:
    """Returns the names that no network has yet."""
    names = [entry.stored_name for entry in entries]
    new_names = {name for name in names if submitter.require_right_to(connection, name)}
    fed_back = [entry for entry in entries if entry.feed_back]
    # Only the job finds out which of several parents is the lowest, and so the one to be corrected.
    for parent in (split_reference(reference)[0] for entry in fed_back for reference in entry.options.parents):
        is_own = parent in names or submitter.user.may_change(access.author_of(connection, parent))
        if not is_own:
            raise ForbiddenError(
                f"feeding back could revise {parent}, which is not yours; leave feed_back to a {UserRole.PUBLISHER}"
            )
    submitter.require_room(connection, len(entries) + len(fed_back))
    return new_names
