"""What a set of surveys knows of some marks. The mathematics is in geodesy/connection/junction.py.

Each survey enters the sum in the cheapest way that is exact:

    a stand-in    a stored result that holds several of them gives its covariance block
    a root        so does a survey that has no tie points, or was connected by a method that is not rigorous
    any other     is reduced to its junction points, once, and the reduced equations are stored
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.prior import Block, Label, renamed
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.connecting import Connected, connect, restated
from osnowa.geodesy.connection.junction import JointEstimate, Reducer, Root, estimate_jointly
from osnowa.geodesy.connection.reduced import ReducedSurvey, junction_labels, reduce_survey
from osnowa.geodesy.connection.ties import file_block, labels_of, observed_coordinates
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import covariances
from osnowa.models.holdings import Basis, Held, Mark, Survey
from osnowa.models.results import known_points
from osnowa.surveys.blocks import adjusted_block
from osnowa.surveys.first_release.computing import tie_block as first_release_ties
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.imports import imported_block
from osnowa.surveys.sets.links import FIRST_RELEASE, Link, link_of
from osnowa.surveys.sets.members import Member, load_member
from osnowa.surveys.sets.orphans import orphaned_ties
from osnowa.surveys.sets.stand_ins import find_stand_in
from osnowa.surveys.sets.survey_set import SurveySet, imports_of

Coordinate = tuple[Mark, int]


def estimate(
    catalog: Catalog,
    surveys: SurveySet,
    wanted: Sequence[Coordinate],
    sheet: Sheet,
    results: Sequence[int] = (),
    pins: Mapping[Coordinate, float] | None = None,
) -> JointEstimate:
    """Those `wanted` coordinates that the set determines, on the `sheet`, labelled by their marks' keys.

    `results` may stand in for some of the surveys. `pins` are coordinates that a survey outside the set fixes.
    """
    marks = surveys.marks
    labels = list(dict.fromkeys((marks.key(mark), axis) for mark, axis in wanted))
    needed = {marks.key(mark): marks.group(mark) for mark, _ in wanted}
    wanted_keys = set(needed)
    for group in marks.groups():
        if sum(mark.owner in surveys for mark in group) > 1:
            needed[marks.key(group[0])] = group

    gathering = _Gathering(catalog, sheet)
    stand_in = find_stand_in(catalog, surveys, needed, wanted_keys, results)
    rest = surveys.without(stand_in.networks if stand_in else ())
    if stand_in:
        gathering.add_root(gathering.root_of(stand_in.basis, stand_in.keys, 1.0))
        counted = catalog.held_by(stand_in.basis.id).imports
        rest = replace(rest, imports={key: stated for key, stated in rest.imports.items() if key not in counted})
    for mark, _ in rest.imports:
        needed[marks.key(mark)] = marks.group(mark)
    gathering.add_imports(rest, needed, wanted_keys)

    junctions: dict[str, dict[str, str]] = {network: {} for network in rest.surveys}
    for key, group in needed.items():
        for mark in group:
            if mark.owner in rest:
                junctions[mark.owner][mark.name] = key
    for network in rest.order:
        gathering.add_survey(rest, network, junctions[network])
    pinned = {(marks.key(mark), axis): value for (mark, axis), value in (pins or {}).items()}
    if surveys.is_on_ellipsoid and (len(gathering.roots) > 1 or gathering.reducers or pinned):
        refuse_free(root.block for root in gathering.roots)
    return estimate_jointly(gathering.roots, gathering.reducers, labels, pinned)


def refuse_free(blocks: Iterable[Block]) -> None:
    """Raises InputError if one is free. This is for sets in which any survey is on the ellipsoid.

    There a shift of the whole tilts and strains the map a little. So no survey on a map follows the motions of one on
    the ellipsoid exactly, and a datum cannot be handed from one to the other.
    """
    if any(block.is_free for block in blocks):
        raise free_refusal("the higher order")


def free_refusal(name: str) -> InputError:
    text = (
        f"{name} is a free network, whose datum cannot be handed down rigorously on the ellipsoid; hold or observe one "
        "of its stations and adjust it again, or connect to it with --method joint or weighted"
    )
    return InputError(Finding(Code.NO_DATUM, text))


def tie_block(catalog: Catalog, member: Member, link: Link, parents: Sequence[int]) -> Block:
    """The tie points of a survey that does not hold its parents, by its own names, with the deviations asked for."""
    network = member.network
    if link.source is None:
        return restated(file_block(network, link.points, ~member.used), link.factor, link.sigma)
    source = catalog.set_of(link.source)
    source = replace(source, imports={**source.imports, **imports_of([(member.survey, 1.0)])})
    orphans = {(tie.point, tie.component) for tie in orphaned_ties(catalog, member.survey, source)}
    coordinates = {
        (point, axis): coordinate
        for (point, axis), coordinate in _tie_coordinates(member).items()
        if (point, Component.of_axis(axis)) not in orphans
    }
    joint = estimate(catalog, source, list(coordinates.values()), network.sheet, parents)
    block = _as_seen_by(member, source, by_own_names(joint.block, coordinates, source))
    in_force = {(point, axis): value for point, axis, value in link.in_force}
    values = np.array([in_force.get(label, value) for label, value in zip(block.labels, block.values, strict=True)])
    return restated(replace(block, values=values), link.factor, link.sigma)


def as_connected(catalog: Catalog, member: Member) -> tuple[Connected, Block, Link]:
    """A stored survey on its tie points, by the method that it was connected with; and those points, and that link."""
    head = catalog.head(member.survey.id)
    if head.recipe_version == FIRST_RELEASE:
        block, old = first_release_ties(catalog.database, head, member.network, member.used)
        link = Link(old.method, old.origin, old.factor, old.sigma)
    else:
        stored = link_of(head)
        assert stored is not None, "a survey is held alone because of its link"
        link = stored
        block = tie_block(catalog, member, link, catalog.basis(head.id).parents)
    return connect(member.network, block, link.method, link.origin), block, link


def load_block(catalog: Catalog, held: Held, record: int | None = None) -> Member:
    """A survey as it takes part in a readjustment. Tie points that its own file states are unknowns there."""
    member = load_member(catalog.database, catalog.survey(held.survey), record)
    return replace(member, network=as_connected(catalog, member)[0].network) if held.alone else member


def held_ties(catalog: Catalog, member: Member, surveys: SurveySet, parents: Sequence[int]) -> Block:
    """What the set knows of the member's tie points without it and its descendants, by the member's names."""
    higher = surveys.without(surveys.with_descendants([member.survey.network]))
    wanted = list(_tie_coordinates(member).values())
    if not wanted:
        return Block.none()
    block = estimate(catalog, higher, wanted, member.network.sheet, parents).block
    return _as_seen_by(member, higher, ties_in(block, member, surveys))


def ties_in(block: Block, member: Member, surveys: SurveySet) -> Block:
    """Those of the member's tie points that an estimate of the set has, by the member's names."""
    return by_own_names(block, _tie_coordinates(member), surveys)


def by_own_names(block: Block, coordinates: Mapping[Label, Coordinate], surveys: SurveySet) -> Block:
    """Those of the labels whose coordinates an estimate of the set has."""
    known = set(block.labels)
    keys = {label: (surveys.marks.key(mark), axis) for label, (mark, axis) in coordinates.items()}
    found = {label: key for label, key in keys.items() if key in known}
    return replace(block.select(list(found.values())), labels=tuple(found))


def _as_seen_by(member: Member, higher: SurveySet, block: Block) -> Block:
    """With the ellipsoid in play, a free higher order is taken where it lies: see `refuse_free`."""
    return block.in_its_datum() if member.survey.footing or higher.is_on_ellipsoid else block


def _tie_coordinates(member: Member) -> dict[Label, Coordinate]:
    """Those that the observations in use depend on."""
    ties = member.survey.terms.ties
    if not ties:
        return {}
    observed = observed_coordinates(member.network, member.used)
    index = member.network.points.index
    return {
        (tie.point, axis): (tie.mark, axis)
        for tie in ties
        for axis in tie.component.axis_numbers
        if observed[index[tie.point], axis]
    }


class _Gathering:
    """The roots and reducers of a set, all on one sheet and labelled by keys."""

    def __init__(self, catalog: Catalog, sheet: Sheet) -> None:
        self._catalog = catalog
        self._database = catalog.database
        self._sheet = sheet
        self.roots: list[Root] = []
        self.reducers: list[Reducer] = []
        self._in_roots: set[Label] = set()

    def add_root(self, root: Root) -> None:
        """Roots must be independent of each other, so one that shares a coordinate counts by its normal equations."""
        if self._in_roots.isdisjoint(root.block.labels):
            self.roots.append(root)
            self._in_roots.update(root.block.labels)
        else:
            reduced = ReducedSurvey.of_block(root.block, root.fit)
            self.reducers.append(lambda _: reduced)

    def add_imports(self, surveys: SurveySet, needed: Mapping[str, Sequence[Mark]], wanted: Collection[str]) -> None:
        used = {key for key, group in needed.items() if key in wanted or any(mark.owner in surveys for mark in group)}
        block = imported_block(self._catalog, surveys, used, self._sheet)
        if block.labels:
            self.add_root(Root(block, Fit()))

    def add_survey(self, surveys: SurveySet, network: str, keys: dict[str, str]) -> None:
        """`keys` are those of its junction points, by its names for them."""
        survey = surveys.surveys[network]
        held = surveys.held(network)
        if held.alone or not survey.terms.ties:
            root = self._root_of_survey(survey, keys, held.factor, alone=held.alone)
            if held.alone or self._in_roots.isdisjoint(root.block.labels):
                self.add_root(root)
                return
        self.reducers.append(self._reducer(surveys, survey, set(keys), held.factor))

    def root_of(self, basis: Basis, keys: Mapping[str, str], factor: float) -> Root:
        with self._database.reading() as connection:
            known = known_points(connection, basis.id, list(keys))
        labels = labels_of(known, [name for name in keys if name in known])
        block = adjusted_block(self._database, basis.id, labels) if labels else Block.none()
        return self._placed(Root(block, basis.fit), basis.sheet, keys, factor)

    def _root_of_survey(self, survey: Survey, keys: Mapping[str, str], factor: float, *, alone: bool) -> Root:
        record = self._catalog.basis(survey.id)
        if len(record.holding.surveys) == 1:
            return self.root_of(record, keys, factor)
        # Its record holds lower orders too, so it is adjusted again without them.
        member = load_member(self._database, survey)
        connected = as_connected(self._catalog, member)[0] if alone else Connected(member.network)
        adjustment = Task(connected, *member.treatment, own=member.used, start=member.solution).run()
        index = member.network.points.index
        determined = np.isfinite(adjustment.coordinates)
        labels = [(name, axis) for name in keys if name in index for axis in range(3) if determined[index[name], axis]]
        root = Root(adjustment.normal_equations.block(labels), adjustment.pooled)
        return self._placed(root, survey.sheet, keys, factor)

    def _placed(self, root: Root, sheet: Sheet, keys: Mapping[str, str], factor: float) -> Root:
        block = root.block.converted(sheet, self._sheet).scaled(factor)
        return Root(replace(block, labels=renamed(block.labels, keys)), root.fit.scaled(factor))

    def _reducer(self, surveys: SurveySet, survey: Survey, junction: set[str], factor: float) -> Reducer:
        def reducer(near: Floats | None) -> ReducedSurvey:
            reduced = self._stored_reduction(survey, junction)
            if near is not None:
                labels = reduced.converted(survey.sheet, self._sheet).labels
                reduced = self._reduce(survey, junction, self._sheet.conversion(labels, near, survey.sheet).values)
            reduced = reduced.converted(survey.sheet, self._sheet).scaled(factor)
            keys = {name: surveys.marks.key(Mark(survey.network, name)) for name, _ in reduced.labels}
            return replace(reduced, labels=renamed(reduced.labels, keys))

        return reducer

    def _stored_reduction(self, survey: Survey, junction: set[str]) -> ReducedSurvey:
        with self._database.reading() as connection:
            reduced = covariances.find_reduced(connection, survey.id, junction)
        if reduced is None:
            reduced = self._reduce(survey, junction, None)
            store = partial(covariances.store_reduced, survey_id=survey.id, junction=junction, survey=reduced)
            self._database.cache(store)
        return reduced

    def _reduce(self, survey: Survey, junction: set[str], near: Floats | None) -> ReducedSurvey:
        member = load_member(self._database, survey)
        assert member.solution is not None
        labels = junction_labels(member.network, member.used, member.solution, junction)
        return reduce_survey(member.weighted, member.used, member.solution, labels, near)
