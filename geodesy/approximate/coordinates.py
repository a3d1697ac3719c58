"""Approximate coordinates of a whole network, in either model."""

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.collector import collector_paused
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.approximate.on_earth import find_on_earth
from osnowa.geodesy.approximate.search import Search, take_observed_coordinates
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.joined import sections_of
from osnowa.geodesy.network.network import Network


def approximate_coordinates(
    network: Network, used: Flags, given: Floats, needed: Flags | None = None, *, may_invent: bool = True
) -> Floats:
    """`given` (n, 3) with every NaN filled in that the `used` observations settle. A mirror is never guessed.

    Only when nothing else helps, and if it `may_invent`, is anything assumed: a height of zero for a part that has
    none, a level sight for a slope distance with no known rise, and a place and bearing for a network with fewer than
    two known positions. On the Earth that height is the assumed one, and a place is never invented.

    The search ends once it has the `needed` coordinates (n, 3); by default, all that are observed.
    """
    if needed is None:
        needed = network.observed_axes(used)
    with collector_paused():
        if sections_of(network):
            return find_on_earth(network, used, given, needed, may_invent=may_invent)
        search = Search(network.observations.take(used), network.frame, given.copy(), needed)
        take_observed_coordinates(search.observations, search.coordinates)
        search.fill_until_stuck(may_invent=False)
        if may_invent:
            search.fill_until_stuck(may_invent=True)
        return search.coordinates


def require_place_on_earth(network: Network, used: Flags, approximate: Floats) -> None:
    """Raises InputError if the `used` observations depend on where on the Earth they were made, and nothing tells."""
    if not sections_of(network):
        return
    sighted = network.observed_axes(used)[:, 0]
    if sighted.any() and np.isnan(approximate[sighted, 0]).all():
        place = f"{network.files[0].name}: " if network.files else ""
        text = (
            f"{place}no observed point has a position, so the network has no place on the Earth; give the latitude "
            "and longitude of one (or its x and y, with --crs), observe a position, or connect to a stored result"
        )
        raise InputError(Finding(Code.NO_DATUM, text))
