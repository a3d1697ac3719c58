"""Reviewing: the tree of networks, and what publishing a result would change."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from http import HTTPStatus
from typing import Any

from fastapi import Response

from osnowa.api.serving import reviewing
from osnowa.api.serving.ordering import Awaited, exact_reference
from osnowa.api.serving.reviewing import Overrides, Signature
from osnowa.core.errors import InputError
from osnowa.formats.documents.archive import OutcomeDocument
from osnowa.formats.documents.server import PreviewDocument
from osnowa.formats.pages.archive import publications_listing
from osnowa.formats.pages.reviewing import preview_page
from osnowa.formats.pages.stored import results_listing
from osnowa.jobs.queue.options import LARGEST_ID
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.pages.paging import pager
from osnowa.web.pages.register import usual_register
from osnowa.web.pages.results import waiting_page
from osnowa.web.parameters import (
    DEFAULT_REGISTER,
    Offset,
    Reference,
)
from osnowa.web.refusals import status_of
from osnowa.web.rendering import link
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visit, Visiting

routes = Routes()

NETWORKS_SHOWN = 200
RESULTS_SHOWN = 10  # of a network, the latest


@dataclass(frozen=True)
class _Terms:
    """The register and the overrides, as they were entered."""

    register: str
    adopt_ties: bool
    accept_failed_test: bool
    accept_far_points: bool
    take_over: str
    only_points: str

    @classmethod
    def of(cls, entered: Mapping[str, Any], usual: str) -> "_Terms":
        return cls(
            register=str(entered.get("register") or usual),
            adopt_ties=bool(entered.get("adopt_ties")),
            accept_failed_test=bool(entered.get("accept_failed_test")),
            accept_far_points=bool(entered.get("accept_far_points")),
            take_over=str(entered.get("take_over", "")),
            only_points=str(entered.get("only_points", "")),
        )

    @property
    def given(self) -> dict[str, object]:
        return {key: value for key, value in asdict(self).items() if value}

    @property
    def overrides(self) -> Overrides:
        return Overrides(
            adopt_ties=self.adopt_ties,
            accept_failed_test=self.accept_failed_test,
            accept_far_points=self.accept_far_points,
            take_over=_names_in(self.take_over),
            only_points=_names_in(self.only_points),
        )


@routes.get("/review", Access.READER, Lane.SLOW)
def tree_page(visit: Visiting, attention: bool = False, offset: Offset = 0) -> Response:
    """`attention` keeps only the networks that are stale, or await publication."""
    states = reviewing.network_states(visit.project)
    wanted = [state for state in states if not attention or state["stale"] or state["awaiting"]]
    return answers.page(
        visit,
        "tree.html",
        attention=attention,
        states=wanted[offset : offset + NETWORKS_SHOWN],
        stale=sum(state["stale"] is not None for state in states),
        awaiting=sum(state["awaiting"] for state in states),
        total=len(states),
        pager=pager(
            len(wanted), offset, lambda other: link("/review", attention=attention, offset=other), NETWORKS_SHOWN
        ),
    )


@routes.get("/review/{ref:path}", Access.READER, Lane.SLOW)
def review_page(visit: Visiting, ref: Reference) -> Response:
    return _review(visit, ref, _Terms.of(visit.request.query_params, usual_register(_register_names(visit))))


@routes.post("/review/{ref:path}", Access.PUBLISHER)
def publish_or_withdraw(visit: Visiting, ref: Reference) -> Response:
    terms = _Terms.of(visit.form, DEFAULT_REGISTER)
    withdraws = visit.field("action") == "withdraw"
    try:
        outcome = _withdraw(visit, ref, terms) if withdraws else _publish(visit, ref, terms)
    except InputError as error:
        return _review(visit, ref, terms, error)
    return answers.page(visit, "outcome.html", verb="Withdrew" if withdraws else "Published", outcome=outcome)


def _publish(visit: Visit, reference: str, terms: _Terms) -> OutcomeDocument:
    seen = visit.field("seen")
    if not (seen.isascii() and seen.isdecimal() and len(seen) <= len(str(LARGEST_ID))):
        raise InputError("the form does not say what was reviewed; see what would change now")
    return reviewing.publish(visit.project, terms.register, reference, _signature(visit), terms.overrides, int(seen))


def _withdraw(visit: Visit, reference: str, terms: _Terms) -> OutcomeDocument:
    signature = _signature(visit)
    return visit.project.register(terms.register).withdraw(reference, reason=signature.reason, author=signature.author)


def _signature(visit: Visit) -> Signature:
    reason = visit.field("reason").strip()
    if not reason:
        raise InputError("give a reason; it is recorded with the entry")
    return Signature(visit.submitter.user.name, reason)


def _review(visit: Visit, reference: str, terms: _Terms, refusal: InputError | None = None) -> Response:
    exact = exact_reference(visit.project, reference)
    made = visit.ordering.preview(exact, terms.register, terms.overrides)
    if isinstance(made, Awaited):
        if refusal:  # a page that waits would not show it
            raise refusal
        return waiting_page(visit, f"What publishing {exact} would change", made, link("/review", exact, **terms.given))
    preview: PreviewDocument = json.loads(made.content)
    registers = _register_names(visit)
    entries = visit.project.register(terms.register).publications() if terms.register in registers else []
    own_entries = [entry for entry in entries if entry["result"] == exact]
    numbers = {entry["publication"] for entry in own_entries}
    results = visit.project.results(exact.rpartition("@")[0])
    return answers.page(
        visit,
        "review.html",
        status_of(refusal) if refusal else HTTPStatus.OK,
        result=next(each for each in results if each["result"] == exact),
        results=results_listing(results[-RESULTS_SHOWN:]),
        review_link=lambda row: link("/review", row["result"]),
        problems=refusal.problems if refusal else [],
        terms=terms,
        registers=registers,
        preview=preview,
        page=preview_page(preview),
        entries=publications_listing(
            [entry for entry in entries if {entry["publication"], entry["withdraws"]} & numbers]
        ),
        stands=any(not entry["withdrawn"] for entry in own_entries),
    )


def _register_names(visit: Visit) -> list[str]:
    return [each["register"] for each in visit.project.registers()]


def _names_in(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]
