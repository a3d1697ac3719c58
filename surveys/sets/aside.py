"""Surveys that a result holds only because a readjustment did.

They count in its coordinates like any other. But it neither hangs on them nor had them fed back, so their points are
not offered as its own: a new site's station 1 must not be tied to a station 1 at the other end of the country.
"""

from collections.abc import Sequence

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.models.holdings import Basis, Holding
from osnowa.surveys.sets.catalog import Catalog


def held_aside(catalog: Catalog, results: Sequence[int]) -> set[str]:
    """The networks that some of these results hold aside, and none holds for a reason of its own."""
    bases = [catalog.basis(result) for result in results]
    aside = {network for basis in bases for network in basis.aside}
    for basis in bases:
        aside -= basis.holding.surveys.keys() - set(basis.aside)
    return aside


def dropped_warning(previous: Basis, holding: Holding) -> list[Finding]:
    """For a result with this `holding`, which follows the `previous` one of its network."""
    dropped = [network for network in previous.aside if network not in holding.surveys]
    text = (
        f"{previous.ref} held {name_some(dropped)} from a readjustment of the register; this result does not. "
        "'osnowa readjust' restores those that are in force."
    )
    return [Finding(Code.FED_BACK_LEFT_OUT, text)] if dropped else []
