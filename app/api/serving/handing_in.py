"""Reading an upload, and queueing it."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from osnowa.api.project import Project
from osnowa.api.reading import read
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, findings_in, warned
from osnowa.formats.documents.reading import ReadingDocument
from osnowa.formats.documents.server import HandedInDocument
from osnowa.jobs.submitting.authors import Submitter
from osnowa.jobs.submitting.entries import Entry
from osnowa.jobs.submitting.handing_in import Checked, check_entries, queue_checked
from osnowa.jobs.submitting.uploads import Upload


@dataclass(frozen=True)
class HandIn:
    """A folder of uploaded files, and what was asked for them."""

    folder: Path
    options: Mapping[str, object]  # with the keys of a batch file
    submitter: Submitter
    most_bytes: int  # the limit on an upload


@dataclass
class Inspection:
    readings: dict[str, ReadingDocument] = field(default_factory=dict)  # by network
    warnings: list[Finding] = field(default_factory=list)
    faults: list[Finding] = field(default_factory=list)  # for which it would be refused


def hand_in(project: Project, request: HandIn) -> HandedInDocument:
    """Store its networks and queue their jobs, or raise InputError and store nothing. No worker is told yet."""
    upload = Upload(request.folder)
    with _naming_files_as_sent(upload):
        checked = check_entries(project._database, upload, _entries_of(upload, request), request.submitter)
        return {"jobs": queue_checked(project._database, checked, request.submitter), **warned(_warnings_of(checked))}


def inspect(project: Project, request: HandIn) -> Inspection:
    """How it is read, as far as it can be, and what `hand_in` would say. Nothing is stored."""
    upload = Upload(request.folder)
    inspection = Inspection()
    try:
        with _naming_files_as_sent(upload):
            entries = _entries_of(upload, request)
            for entry in entries:
                with contextlib.suppress(InputError):  # the check tells of the same fault, and of all the others
                    document = read(str(entry.source), entry.read)
                    document.update(warned(list(map(upload.as_sent, findings_in(document)))))  # type: ignore[typeddict-item]
                    inspection.readings[entry.stored_name] = document
            inspection.warnings = _warnings_of(check_entries(project._database, upload, entries, request.submitter))
    except InputError as error:
        inspection.faults = list(error.findings)
    return inspection


def _entries_of(upload: Upload, request: HandIn) -> list[Entry]:
    upload.require_unpacked_within(request.most_bytes)
    return upload.entries(request.options)


def _warnings_of(checked: list[Checked]) -> list[Finding]:
    return list(dict.fromkeys(finding for each in checked for finding in each.opened.findings or ()))


@contextlib.contextmanager
def _naming_files_as_sent(upload: Upload) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(*map(upload.as_sent, error.findings)) from None
