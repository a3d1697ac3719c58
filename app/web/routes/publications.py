"""Publishing and withdrawing."""

from fastapi import Response
from pydantic import BaseModel, ConfigDict, Field

from osnowa.api.serving import reviewing
from osnowa.api.serving.reviewing import Overrides, Signature
from osnowa.core.errors import InputError
from osnowa.formats.documents.archive import OutcomeDocument, PublicationEntry
from osnowa.web import answers
from osnowa.web.guard import Access
from osnowa.web.parameters import (
    DEFAULT_REGISTER,
    PAGE,
    Limit,
    Offset,
    RegisterName,
)
from osnowa.web.routing import Lane, Routes
from osnowa.web.visits import Visiting

routes = Routes("publications")


class _Entry(BaseModel):
    """The author is the token's name, and cannot be given."""

    model_config = ConfigDict(extra="forbid", strict=True)

    register_name: str = Field(DEFAULT_REGISTER, alias="register")  # a model has a method `register`
    reason: str | None = None


class PublicationRequest(_Entry):
    """The overrides are those of `osnowa publish`."""

    result: str = Field(description="NAME for the latest result, or NAME@N.")
    adopt_ties: bool = False
    accept_failed_test: bool = False
    accept_far_points: bool = False
    take_over: list[str] = []
    only_points: list[str] | None = None
    seen: int | None = Field(None, description="From a preview. It is refused if the register has changed since.")


class WithdrawalRequest(_Entry):
    """It names a result or a publication."""

    result: str | None = None
    publication: int | None = None


@routes.get("/api/publications", Access.PUBLISHED, Lane.SLOW, response_model=list[PublicationEntry])
def list_publications(
    visit: Visiting, register: RegisterName = DEFAULT_REGISTER, limit: Limit = PAGE, offset: Offset = 0
) -> Response:
    """Every entry of a register, oldest first."""
    return answers.paged(visit, visit.project.register(register).publications(), offset, limit)


@routes.post("/api/publications", Access.PUBLISHER, response_model=OutcomeDocument)
def publish(visit: Visiting, body: PublicationRequest) -> Response:
    """Put a result's own points in force."""
    overrides = Overrides(
        adopt_ties=body.adopt_ties,
        accept_failed_test=body.accept_failed_test,
        accept_far_points=body.accept_far_points,
        take_over=body.take_over,
        only_points=body.only_points,
    )
    signature = Signature(visit.submitter.user.name, body.reason)
    return answers.document(
        reviewing.publish(visit.project, body.register_name, body.result, signature, overrides, body.seen)
    )


@routes.post("/api/withdrawals", Access.PUBLISHER, response_model=OutcomeDocument)
def withdraw(visit: Visiting, body: WithdrawalRequest) -> Response:
    """Restore what was in force before a publication."""
    if (body.result is None) == (body.publication is None):
        raise InputError("give either a result or a publication's number")
    what = body.publication if body.result is None else body.result
    register = visit.project.register(body.register_name)
    return answers.document(register.withdraw(what, reason=body.reason, author=visit.submitter.user.name))
