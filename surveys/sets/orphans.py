"""Tie points that no higher order establishes any longer. They become the survey's own."""

from osnowa.core.provenance import Origin
from osnowa.models.holdings import Survey, TiePoint
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.survey_set import SurveySet


def orphaned_ties(catalog: Catalog, survey: Survey, surveys: SurveySet) -> list[TiePoint]:
    """Neither the survey's own network nor its descendants count, though the set may hold them."""
    ties = [tie for tie in survey.terms.ties if tie.imported is None]
    higher = surveys.without(surveys.with_descendants([survey.network]))
    marks = {mark for tie in ties for mark in surveys.marks.group(tie.mark) if mark.owner in higher}
    owners = {higher.surveys[mark.owner] for mark in marks}
    established = {
        (surveys.marks.key(each.mark), each.component)
        for each in catalog.estimates(owners, list({mark.name for mark in marks}))
        if each.origin is not Origin.TIE or higher.held(each.survey.network).alone
    }
    return [tie for tie in ties if (surveys.marks.key(tie.mark), tie.component) not in established]
