"""The process in which the server reads uploads. It answers each line of JSON on stdin with one on stdout."""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from osnowa.api.project import Project
from osnowa.api.serving import handing_in, health
from osnowa.api.serving.handing_in import HandIn, Inspection
from osnowa.core.errors import InputError
from osnowa.core.findings import texts_of
from osnowa.core.tracebacks import guard_tracebacks
from osnowa.core.users import User, UserRole
from osnowa.formats.pages.layout import Listing
from osnowa.formats.pages.reading import reading_page
from osnowa.jobs.submitting.authors import Submitter
from osnowa.web.rendering import fragment

ROWS_SHOWN = 200  # of each table: enough to see that a file is understood


def main() -> None:
    guard_tracebacks()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints must not pass for an answer
    for line in sys.stdin:
        print(json.dumps(_answer(json.loads(line))), file=answers, flush=True)


def _answer(task: dict[str, Any]) -> dict[str, Any]:
    name, role = task["submitter"].pop("user")
    submitter = Submitter(User(name, UserRole(role)), **task["submitter"])
    request = HandIn(Path(task["folder"]), task["options"], submitter, task["most_bytes"])
    try:
        with Project(task["database"]) as project:
            if task["store"]:
                return {"document": handing_in.hand_in(project, request)}
            return {"document": _shown(handing_in.inspect(project, request))}
    except InputError as error:
        return {"refusal": type(error).__name__, "findings": [finding.entry() for finding in error.findings]}
    except health.DATABASE_TROUBLES as error:
        return {"trouble": health.describe_trouble(error)}


def _shown(inspection: Inspection) -> dict[str, Any]:
    pages = [reading_page(name, document) for name, document in inspection.readings.items()]
    shortened = [replace(page, listings=list(map(_shortened, page.listings))) for page in pages]
    told = [warning for page in pages for warning in page.warnings]
    return {
        "readings": fragment("readings.html", pages=shortened),
        "warnings": list(dict.fromkeys([*texts_of(inspection.warnings), *told])),
        "faults": [finding.entry() for finding in inspection.faults],
    }


def _shortened(listing: Listing) -> Listing:
    if len(listing.rows) <= ROWS_SHOWN:
        return listing
    note = f"{listing.note} The first {ROWS_SHOWN} of {len(listing.rows):,}."
    return replace(listing, rows=listing.rows[:ROWS_SHOWN], note=note)


if __name__ == "__main__":
    main()
