"""Points that a parent offers, but that the registers' history bars from being tie points."""

from collections.abc import Collection, Iterable
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from osnowa.core.components import Component
from osnowa.core.provenance import Change, Origin
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.tables import take
from osnowa.models import networks, surveys
from osnowa.models.archive import versions
from osnowa.models.archive.fates import Fate
from osnowa.models.holdings import IMPORTED, Mark, TiePoint
from osnowa.surveys.planning.requests import Request
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.offers import Offer, Offered, Offers, Place


class Bar(StrEnum):
    """Each value completes the sentence 'They are no tie points, as …'."""

    RETIRED = "they were retired"
    TAKEN_OVER = "another network has taken them over"
    DROPPED = "their parent no longer observes them"
    OWN = "they are this network's own"
    DESCENDANT = "they belong to a network that hangs on this one"

    @property
    def is_another_mark(self) -> bool:
        """The point has parted from the parent's mark, which the file's coordinates only quote."""
        return self in (Bar.RETIRED, Bar.TAKEN_OVER, Bar.DROPPED)


class Barred(NamedTuple):
    bar: Bar
    mark: Mark | None = None  # from which the point stays apart


class History:
    """What the registers have recorded of a network's points."""

    def __init__(self, catalog: Catalog, in_force: InForce, request: Request, offers: Offers) -> None:
        self._catalog = catalog
        self._in_force = in_force
        self._request = request
        self._offers = offers
        self._points = {offers.present_name(name): name for name in request.network.points.ids.tolist()}
        self._kept: set[Place] = set()  # tied to their former marks
        self._losses: dict[Place, list[tuple[str, Fate]]] = {}
        for register, fates in in_force.fates.items():
            for fate in fates.losses:
                if fate.point in self._points:
                    self._losses.setdefault((self._points[fate.point], fate.component), []).append((register, fate))

    def with_former_marks(self, offered: Offered) -> Offered:
        """A revision that was tied to a mark before that was taken over has observed the old mark, and keeps to it."""
        kept: Offered = {}
        for tie in self._earlier_ties():
            place = (tie.point, tie.component)
            result = self._in_force.results.get(tie.mark.owner)
            if result and place in offered and self._takers(place, tie.mark):
                kept[place] = [Offer(tie, (result,))]
        self._kept = set(kept)
        return offered | kept

    def bars(self, offered: Offered) -> dict[Place, Barred]:
        """Where several apply, the one that is found last stands."""
        owners = self._owners({point for point, _ in [*offered, *self._losses]})
        bars = {place: Barred(Bar.DESCENDANT) for place in self._offers.withheld if place not in offered}
        bars |= {place: Barred(Bar.OWN) for place in self._established_here(offered, owners)}
        bars |= self._dropped(offered)
        for place, losses in self._losses.items():
            for register, fate in losses:
                owner = owners.get((register, *place), "")
                if barred := self._bar(place, fate, register, offered.get(place), owner):
                    bars[place] = barred
        return bars | self._parted(offered, bars)

    def _dropped(self, offered: Offered) -> dict[Place, Barred]:
        """Tie points of the network's result in force that their parent has dropped. They pass to it."""
        unlinked = {place: offers[0].tie.mark for place, offers in offered.items() if offers[0].unlinked}
        result = self._in_force.results.get(self._request.name)
        if not unlinked or result is None:
            return {}
        ties = self._catalog.own_survey(result).terms.ties
        from_surveys = {(self._offers.present_name(tie.point), tie.component) for tie in ties if not tie.imported}
        return {
            (point, component): Barred(Bar.DROPPED, mark)
            for (point, component), mark in unlinked.items()
            if (self._offers.present_name(point), component) in from_surveys
        }

    def _bar(self, place: Place, fate: Fate, register: str, offers: list[Offer] | None, owner: str) -> Barred | None:
        """`owner` is the present one in that register, or empty if nothing is in force."""
        if offers is None:
            is_gone = fate.change is Change.RETIRED and not owner and register in self._request.parents.registers
            former = Mark(fate.former_owner or IMPORTED + register, fate.point)
            return Barred(Bar.RETIRED, former) if is_gone else None
        mark = offers[0].tie.mark
        if mark.owner == owner:
            return None
        if fate.change is Change.RETIRED and self._was_observed_before(offers[0], fate):
            return Barred(Bar.RETIRED, mark)
        if self._took_over(fate, mark) and place not in self._kept:
            return Barred(Bar.TAKEN_OVER, mark)
        return None

    def _parted(self, offered: Offered, bars: Collection[Place]) -> dict[Place, Barred]:
        """A point cannot have the position of one mark and the height of another. It is tied to the newer."""
        parted = {}
        for place in self._losses:
            point, component = place
            other = (point, Component.HEIGHT if component is Component.POSITION else Component.POSITION)
            if place in bars or not all(each in offered and self._observes(each) for each in (place, other)):
                continue
            newer = offered[place][0].tie.mark
            older = offered[other][0].tie.mark
            if newer.owner in self._takers(place, older):
                parted[other] = Barred(Bar.TAKEN_OVER, older)
        return parted

    def _takers(self, place: Place, mark: Mark) -> list[str | None]:
        """The networks that took this place over from the mark's owner."""
        return [fate.entry.network for _, fate in self._losses.get(place, []) if self._took_over(fate, mark)]

    def _observes(self, place: Place) -> bool:
        network = self._request.network
        return bool(network.observed_axes()[network.points.index[place[0]], place[1].axis_numbers].any())

    def _took_over(self, fate: Fate, mark: Mark) -> bool:
        """An import only gives a mark other coordinates."""
        return fate.change is Change.TAKEN_OVER and fate.former_owner == mark.owner and fate.entry.network is not None

    def _was_observed_before(self, offer: Offer, retirement: Fate) -> bool:
        tie = offer.tie
        if tie.imported:
            return tie.imported.publication < retirement.entry.id
        if tie.mark.owner == retirement.former_owner:
            return True
        former = self._in_force.results.get(retirement.former_owner or "")
        if former and (tie.mark.name, tie.mark) in self._catalog.own_survey(former).terms.apart:
            return False  # the mark that was retired is known to be another
        held = (self._catalog.held_by(result).surveys.get(tie.mark.owner) for result in offer.results)
        return any(self._stored_at(survey.revision_id) < retirement.entry.published_at for survey in held if survey)

    def _stored_at(self, revision_id: int) -> datetime:
        with self._catalog.database.reading() as connection:
            return networks.stored_at(connection, revision_id)

    def _earlier_ties(self) -> Iterable[TiePoint]:
        """Those that this very revision had, the newest last."""
        revision = self._request.revision
        if revision is None or not self._losses:
            return ()
        with self._catalog.database.reading() as connection:
            result_ids = surveys.result_ids(connection, revision.name).get(revision.name, [])
        earlier = map(self._catalog.own_survey, result_ids)
        return [tie for survey in earlier if survey.revision_id == revision.id for tie in survey.terms.ties]

    def _owners(self, points: Collection[str]) -> dict[tuple[str, str, Component], str]:
        """By register, point and component, for what is in force. An import is named as in its marks."""
        names = [self._offers.present_name(point) for point in points]
        owners: dict[tuple[str, str, Component], str] = {}
        if not names or not self._in_force.registers:
            return owners
        with self._catalog.database.reading() as connection:
            by_id = {number: name for name, number in networks.network_ids(connection).items()}
            for name, register in self._in_force.registers.items():
                states = versions.states_of(connection, register, texts(names), self._in_force.seen[name])
                for component in Component:
                    in_force = take(states, states[component.source_column] != versions.NO_SOURCE)
                    for point, owner in zip(in_force["point"], in_force[component.owner_column].tolist(), strict=True):
                        owners[name, self._points[point], component] = by_id.get(owner, IMPORTED + name)
        return owners

    def _established_here(self, offered: Offered, owners: dict[tuple[str, str, Component], str]) -> list[Place]:
        """Those that the network owns, and that its result in force adjusted. A parent may have observed them too."""
        name = self._request.name
        owned = {
            (point, component) for (_, point, component), owner in owners.items() if owner == name
        } & offered.keys()
        if not owned or name not in self._in_force.results:
            return []
        survey = self._catalog.own_survey(self._in_force.results[name])
        estimates = self._catalog.estimates([survey], [point for point, _ in owned])
        return [
            (each.point, each.component)
            for each in estimates
            if each.origin is Origin.OWN and (each.point, each.component) in owned
        ]
