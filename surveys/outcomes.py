"""What a request did to a register, as its document."""

from osnowa.core.findings import warned
from osnowa.formats.documents.archive import OutcomeDocument
from osnowa.models.archive.appending import Outcome


def outcome_document(outcome: Outcome) -> OutcomeDocument:
    return {
        "register": outcome.register.name,
        "publication": outcome.publication,
        "result": outcome.result,
        "new_versions": outcome.new_versions,
        "withdrew": list(outcome.withdrew),
        **warned(outcome.findings),
    }
