"""What a network can hang on: a stored result with all its ancestors, a register, or its own file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.prior import Block, Label, locate
from osnowa.geodesy.connection.ties import OWN_FILE, labels_of
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import covariances, references
from osnowa.models.archive import registers, versions
from osnowa.models.archive.lives import standing_version
from osnowa.models.references import ResultHead
from osnowa.models.results import known_points
from osnowa.models.storage.database import Database
from osnowa.surveys.blocks import cached_block, in_axes_of
from osnowa.surveys.first_release.recipe import Link, recipe_of

Known = dict[str, tuple[bool, bool]]


class Parent(Protocol):
    name: str
    crs: str | None

    def known(self, names: Sequence[str]) -> Known:
        """For those of the points that it has: whether it has their position, and their height."""

    def block(self, labels: list[Label], frame: Frame) -> Block:
        """Values and a priori covariance, in the axes of `frame`."""

    def doubts(self, labels: list[Label]) -> list[Finding]:
        """Warnings about covariances that are not known."""


def open_parent(database: Database, link: Link, name: str, network: Network | None = None) -> Parent:
    """The parent of the network with this name. `network` is needed if the link is to its own file."""
    if link.result is not None:
        return ResultParent.of(database, link.result)
    if link.register is not None:
        return RegisterParent(database, link, name)
    assert network is not None
    return FileParent(network, link.points or [])


class ResultParent:
    """A result's own points, and through its base those of all higher orders."""

    def __init__(self, database: Database, head: ResultHead) -> None:
        self.database = database
        self.head = head
        self.name = head.ref
        self.crs = head.crs
        self.frame = Frame(head.axes)
        self.recipe = recipe_of(head)

    @classmethod
    def of(cls, database: Database, result_id: int) -> "ResultParent":
        with database.reading() as connection:
            return cls(database, references.get_result(connection, result_id))

    @cached_property
    def above(self) -> Parent | None:
        """The result or register that it hangs on."""
        base = self.recipe.base
        if base is None or base.points is not None:
            return None
        return open_parent(self.database, base, self.head.name)

    @cached_property
    def ancestors(self) -> list["ResultParent"]:
        """The results that it hangs on, and theirs. Their observations are in it through the tie points."""
        if self.recipe.base is None:
            return []
        if self.recipe.base.result is not None:
            direct = [ResultParent.of(self.database, self.recipe.base.result)]
        else:
            with self.database.reading() as connection:
                heads = references.connected_parents(connection, self.head.id)
            direct = [ResultParent(self.database, head) for head in heads]
        return [result for parent in direct for result in (parent, *parent.ancestors)]

    @property
    def held_revisions(self) -> set[int]:
        return {part.revision for result in (self, *self.ancestors) for part in result.recipe.parts}

    def known(self, names: Sequence[str]) -> Known:
        known = self._known_here(names)
        if self.above is None:
            return known
        lacking = [name for name in names if known.get(name) != (True, True)]
        for name, (position_above, height_above) in self.above.known(lacking).items():
            position, height = known.get(name, (False, False))
            known[name] = (position or position_above, height or height_above)
        return known

    def block(self, labels: list[Label], frame: Frame) -> Block:
        wanted = in_axes_of(self.frame, labels, frame)
        block = cached_block(self.database, self.head.id, wanted, lambda: self._compute(wanted))
        return block.converted(Sheet(self.frame.axes), Sheet(frame.axes))

    def doubts(self, labels: list[Label]) -> list[Finding]:
        own, inherited = self._split(labels)
        base = self.recipe.base
        if not inherited or self.above is None or base is None:
            return []
        doubts = self.above.doubts(inherited)
        if own and not base.carries_covariance:
            names = _names_of(inherited)
            text = (
                f"{self.name} was connected by {base.method}, so its points are taken as independent of "
                f"{name_some(names)}, which come from {self.above.name}."
            )
            doubts.append(Finding(Code.ASSUMED_INDEPENDENT, text, names))
        return doubts

    def _known_here(self, names: Sequence[str]) -> Known:
        with self.database.reading() as connection:
            return known_points(connection, self.head.id, names)

    def _split(self, labels: list[Label]) -> tuple[list[Label], list[Label]]:
        """Those that were adjusted here, and those that come from above."""
        known = self._known_here(_names_of(labels))
        own = set(labels_of(known, list(known)))
        return [label for label in labels if label in own], [label for label in labels if label not in own]

    def _compute(self, labels: list[Label]) -> Block:
        own, inherited = self._split(labels)
        with self.database.reading() as connection:
            equations = covariances.load_normal_equations(connection, self.head.id)
        if not inherited:
            return equations.block(labels)
        base = self.recipe.base
        assert self.above and base, "labels come from `known`"
        if base.carries_covariance:
            wider = self.above.block([*equations.prior.labels, *inherited], self.frame)
            return equations.widened(wider.scaled(base.factor)).block(labels)
        return Block.join([equations.block(own), self.above.block(inherited, self.frame)]).select(labels)


class _InForce(NamedTuple):
    """One coordinate of a register."""

    value: float
    sigma: float | None
    result_id: int | None  # None if it was imported


class _Sources(NamedTuple):
    """Coordinates of a register, by where they come from."""

    by_result: list[tuple[ResultParent, list[Label]]]
    imported: list[Label]


class RegisterParent:
    """The coordinates in force, other than those that the network itself published."""

    def __init__(self, database: Database, link: Link, network_name: str) -> None:
        self._database = database
        self._link = link
        with database.reading() as connection:
            self._register = registers.require_register(connection, link.register or "")
            entries = registers.list_publications(connection, self._register, link.publication or 0).values()
        self._standing = {entry.id: entry for entry in entries if not entry.withdrawn and entry.network != network_name}
        self._found: dict[Label, _InForce] = {}
        self.name = f"the register {self._register.name}"
        self.crs = self._register.crs

    def known(self, names: Sequence[str]) -> Known:
        with self._database.reading() as connection:
            history = versions.versions_of(connection, self._register, names)
        known = {}
        for name, of_point in history.items():
            position, height = (self._note_standing(of_point, component) for component in Component)
            if position or height:
                known[name] = (position, height)
        return known

    def block(self, labels: list[Label], frame: Frame) -> Block:
        own_frame = Frame(self._register.axes)
        wanted = in_axes_of(own_frame, labels, frame)
        sources = self._sources(wanted)
        of_results = [result.block(its_labels, own_frame) for result, its_labels in sources.by_result]
        block = Block.join([self._imported_block(sources.imported), *of_results]).select(wanted)
        if not self._link.carries_covariance:
            block = replace(block, values=np.array([self._found[label].value for label in wanted]))
        return block.converted(Sheet(own_frame.axes), Sheet(frame.axes))

    def doubts(self, labels: list[Label]) -> list[Finding]:
        by_result, imported = self._sources(labels)
        doubts = [doubt for result, its_labels in by_result for doubt in result.doubts(its_labels)]
        if errorless := _names_of([label for label in imported if not self._found[label].sigma]):
            text = (
                f"Taken as errorless, as they were imported without deviations: {name_some(errorless)}. See "
                "--tie-sigma-mm."
            )
            doubts.append(Finding(Code.ERRORLESS_TIES, text, errorless))
        held = [result.held_revisions for result, _ in by_result]
        if sum(map(len, held)) > len(set().union(*held)):
            names = ", ".join(result.name for result, _ in by_result)
            text = (
                f"The tie points come from {names}, which share observations, yet are taken as independent. Feeding "
                "them back would make this exact."
            )
            doubts.append(Finding(Code.ASSUMED_INDEPENDENT, text, _names_of(labels)))
        return doubts

    def _note_standing(self, of_point: list[versions.Version], component: Component) -> bool:
        """Whether the component is in force. If so, its coordinates are noted."""
        version = standing_version(of_point, component, self._standing)
        if version is None:
            return False
        result_id = self._standing[version.publication_id].result_id
        for axis in component.axes:
            in_force = _InForce(getattr(version, axis), getattr(version, f"s{axis}"), result_id)
            self._found[version.point, "xyz".index(axis)] = in_force
        return True

    def _imported_block(self, labels: list[Label]) -> Block:
        values = np.array([self._found[label].value for label in labels])
        sigmas = np.array([self._found[label].sigma or 0.0 for label in labels])
        return Block.stated(labels, values, sigmas)

    def _sources(self, labels: list[Label]) -> _Sources:
        """A result also answers for its ancestors' points."""
        self.known(_names_of([label for label in labels if label not in self._found]))
        imported = []
        waiting: dict[int, list[Label]] = {}
        for label in labels:
            result_id = self._found[label].result_id
            if result_id is None:
                imported.append(label)
            else:
                waiting.setdefault(result_id, []).append(label)
        by_result = []
        while waiting:
            newest = ResultParent.of(self._database, max(waiting))
            its_labels = waiting.pop(newest.head.id)
            for ancestor in newest.ancestors:
                its_labels += waiting.pop(ancestor.head.id, [])
            by_result.append((newest, its_labels))
        return _Sources(by_result, imported)


class FileParent:
    """Points whose coordinates the network's own file gives."""

    name = OWN_FILE
    crs: str | None = None

    def __init__(self, network: Network, names: list[str]) -> None:
        self._points = network.points
        self._names = set(names)

    def known(self, names: Sequence[str]) -> Known:
        """A point's fixed coordinates, or all that are given if none is fixed."""
        index = self._points.index
        fixed = self._points.roles == Role.FIXED
        given = np.where(fixed.any(axis=1, keepdims=True), fixed, np.isfinite(self._points.coordinates))
        rows = {name: index[name] for name in names if name in self._names and name in index}
        return {name: (bool(given[row, 0]), bool(given[row, 2])) for name, row in rows.items()}

    def block(self, labels: list[Label], frame: Frame) -> Block:
        values = self._points.coordinates[locate(labels, self._points.index)]
        return Block.stated(labels, values, np.zeros(len(labels)))

    def doubts(self, labels: list[Label]) -> list[Finding]:
        return []


def _names_of(labels: list[Label]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for name, _ in labels))
