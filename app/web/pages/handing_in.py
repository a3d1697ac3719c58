"""Handing in a survey. Whatever goes wrong, the form comes back with all that was entered, its files too."""

from collections.abc import Sequence
from http import HTTPStatus

from fastapi import Response
from starlette.datastructures import FormData

from osnowa.api.serving import reviewing
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.web import answers, uploading
from osnowa.web.guard import Access
from osnowa.web.intake import Inspected
from osnowa.web.kept_files import KeptFile
from osnowa.web.pages import option_fields
from osnowa.web.pages.faulty_lines import with_lines
from osnowa.web.refusals import first_faults, status_of
from osnowa.web.rendering import link
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visit, Visiting

routes = Routes()


@routes.get("/hand-in", Access.SURVEYOR, Lane.SLOW)
def hand_in_page(visit: Visiting, again: bool = False) -> Response:
    """`again` fills it in as it was last handed in, since some faults show only in the job or its report."""
    if again and visit.session and visit.session.last_form:
        visit.form = visit.session.last_form
    files, faults = _files_of(visit)
    return _form(visit, files, faults=faults)


@routes.post("/hand-in", Access.SURVEYOR, Lane.UPLOAD)
def check_or_hand_in(visit: Visiting) -> Response:
    files, faults = _files_of(visit)
    try:
        options = option_fields.written_options(visit)
        if faults:
            raise InputError(*faults)
        if visit.field("action") == "hand-in":
            jobs = uploading.hand_in(visit, files, options)["jobs"]
            _remember(visit, files, jobs)
            own_jobs = link("/queue", author=visit.submitter.user.name)
            return answers.see_other(link("/jobs", jobs[0], follow=True) if len(jobs) == 1 else own_jobs)
        inspected = uploading.inspect(visit, files, options)
    except InputError as error:
        return _form(visit, files, status_of(error), list(dict.fromkeys([*faults, *error.findings])))
    status = HTTPStatus.UNPROCESSABLE_ENTITY if inspected.faults else HTTPStatus.OK
    return _form(visit, files, status, inspected.faults, inspected)


def _remember(visit: Visit, files: Sequence[KeptFile], jobs: Sequence[int]) -> None:
    if visit.session:
        entered = [(key, value) for key, value in visit.form.multi_items() if key not in ("files", "kept")]
        visit.session.last_form = FormData([*entered, *(("kept", file.key) for file in files)])
        visit.session.last_jobs = jobs


def _files_of(visit: Visit) -> tuple[list[KeptFile], list[Finding]]:
    """Those that the form has kept, with each that was sent now in place of its namesake."""
    kept_files = visit.site.kept_files
    kept_files.tidy()
    faults: list[Finding] = []
    sent: list[KeptFile] = []
    earlier: list[KeptFile] = []
    for each in uploading.sent_files(visit):
        try:
            sent.append(uploading.keep(visit, each))
        except InputError as error:
            faults += error.findings
    replaced = {file.name for file in sent}
    for key in visit.fields("kept"):
        try:
            if key.partition(":")[2] not in replaced:
                earlier.append(kept_files.find(visit.submitter.user.name, key))
        except InputError as error:
            faults += error.findings
    return sorted([*earlier, *sent]), faults


def _form(
    visit: Visit,
    files: Sequence[KeptFile],
    status: HTTPStatus = HTTPStatus.OK,
    faults: Sequence[Finding] = (),
    inspected: Inspected | None = None,
) -> Response:
    chosen = visit.fields(option_fields.PARENTS)
    return answers.page(
        visit,
        "hand-in.html",
        status,
        files=files,
        faults=with_lines(first_faults(tuple(faults)), files, visit.field("encoding").strip() or None),
        inspected=inspected,
        chosen_parents=chosen,
        parents=_possible_parents(visit, chosen),
        groups=option_fields.fields_of(visit),
    )


def _possible_parents(visit: Visit, chosen: Sequence[str]) -> dict[str, dict[str, str]]:
    """By group: each reference with its label."""
    in_force, unpublished = reviewing.possible_parents(visit.project)
    registers = [each["register"] for each in visit.project.registers()]
    groups = {
        "Registers": {f"register:{name}": f"Register {name}, as in force" for name in registers},
        "Results in force": {reference: reference for reference in in_force},
        "Latest results, not in force": {reference: reference for reference in unpublished},
    }
    offered = {reference for group in groups.values() for reference in group}
    return groups | {"Chosen earlier": {reference: reference for reference in chosen if reference not in offered}}
