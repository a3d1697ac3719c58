"""A stored survey, carried whole into another result."""

from osnowa.core.findings import findings_in
from osnowa.geodesy.estimation.estimating import Account
from osnowa.models import results
from osnowa.models.holdings import Survey
from osnowa.surveys.sets.catalog import Catalog


def account_of(catalog: Catalog, survey: Survey) -> Account:
    """What the estimators said when they settled its rejections and weights."""
    head = catalog.head(survey.id)
    with catalog.database.reading() as connection:
        summary = results.load_summary(connection, head)
    return Account.of(summary["details"], findings_in(summary))
