"""What a network can hang on: a stored result with all its ancestors, a register, or its own file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from osnowa.core.errors import InputError, name_some
from osnowa.core.provenance import Relation
from osnowa.geodesy.adjustment.prior import Block, Label, locate
from osnowa.geodesy.connection.ties import MOST_TIE_COORDINATES, labels_of
from osnowa.geodesy.network.network import Network, Role
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import covariances, references
from osnowa.models.archive import registers
from osnowa.models.references import ResultHead
from osnowa.models.results import known_points
from osnowa.models.storage.database import Database
from osnowa.surveys.recipe import Link, Recipe

Known = dict[str, tuple[bool, bool]]


class Parent(Protocol):
    name: str
    crs: str | None

    def known(self, names: Sequence[str]) -> Known:
        """For those of the points that it has: whether it has their position, and their height."""

    def block(self, labels: list[Label], frame: Frame) -> Block:
        """Values and a priori covariance, in the axes of `frame`."""

    def sources(self, labels: list[Label]) -> list["ResultParent"]:
        """The results that these coordinates come from."""

    def doubts(self, labels: list[Label]) -> list[str]:
        """Warnings about covariances that are not known."""


def open_parent(database: Database, link: Link, name: str, network: Network | None = None) -> Parent:
    """The parent of the network with this name. `network` is needed if the link is to its own file."""
    if link.result is not None:
        return ResultParent.of(database, link.result)
    if link.register is not None:
        return RegisterParent(database, link, name)
    return FileParent(network, link.points or [])


class ResultParent:
    """A result's own points, and through its base those of all higher orders."""

    def __init__(self, database: Database, head: ResultHead) -> None:
        self.database, self.head = database, head
        self.name, self.crs, self.frame = head.ref, head.crs, Frame(head.axes)
        self.recipe = Recipe.from_json(head.recipe)

    @classmethod
    def of(cls, database: Database, result_id: int) -> "ResultParent":
        with database.reading() as connection:
            return cls(database, references.get_result(connection, result_id))

    @cached_property
    def above(self) -> Parent | None:
        base = self.recipe.base
        return open_parent(self.database, base, self.head.name) if base and base.points is None else None

    @cached_property
    def ancestors(self) -> list["ResultParent"]:
        """The results that it hangs on, and theirs. Their observations are in it through the tie points."""
        if self.recipe.base is None:
            return []
        if self.recipe.base.result is not None:
            direct = [ResultParent.of(self.database, self.recipe.base.result)]
        else:
            with self.database.reading() as connection:
                parents = references.parents_of(connection, self.head.id)
            direct = [
                ResultParent(self.database, head) for head, relation in parents if relation == Relation.CONNECTED_TO
            ]
        return [result for parent in direct for result in (parent, *parent.ancestors)]

    @property
    def held_revisions(self) -> set[int]:
        return {part.revision for result in (self, *self.ancestors) for part in result.recipe.parts}

    def known(self, names: Sequence[str]) -> Known:
        own = self._own(names)
        lacking = [name for name in names if own.get(name) != (True, True)]
        for name, (position, height) in (self.above.known(lacking) if self.above else {}).items():
            has_position, has_height = own.get(name, (False, False))
            own[name] = (has_position or position, has_height or height)
        return own

    def block(self, labels: list[Label], frame: Frame) -> Block:
        """A block is computed once, and stored."""
        axes, _ = frame.axes_in(self.frame)
        wanted = [(name, axes[axis]) for name, axis in labels]
        with self.database.reading() as connection:
            block = covariances.find_block(connection, self.head.id, wanted)
        if block is None:
            block = self._compute(wanted)
            with self.database.writing() as connection:
                covariances.store_block(connection, self.head.id, block)
        return block.converted(self.frame, frame)

    def sources(self, labels: list[Label]) -> list["ResultParent"]:
        return [self]

    def doubts(self, labels: list[Label]) -> list[str]:
        own, inherited = self._split(labels)
        if not inherited or not self.above or not self.recipe.base:
            return []
        doubts = self.above.doubts(inherited)
        if own and not self.recipe.base.carries_covariance:
            names = name_some(list(dict.fromkeys(name for name, _ in inherited)))
            doubts.append(
                f"{self.name} was connected by {self.recipe.base.method}, so its points are taken as independent of "
                f"{names}, which come from {self.above.name}."
            )
        return doubts

    def _own(self, names: Sequence[str]) -> Known:
        with self.database.reading() as connection:
            return known_points(connection, self.head.id, names)

    def _split(self, labels: list[Label]) -> tuple[list[Label], list[Label]]:
        known = self._own(list({name for name, _ in labels}))
        own = {(name, axis) for name, axis in labels if name in known and known[name][axis // 2]}
        return [label for label in labels if label in own], [label for label in labels if label not in own]

    def _compute(self, labels: list[Label]) -> Block:
        own, inherited = self._split(labels)
        with self.database.reading() as connection:
            equations = covariances.load_normal_equations(connection, self.head.id)
        if not inherited:
            return equations.block(labels)
        assert self.above and self.recipe.base, "labels come from `known`"
        if self.recipe.base.carries_covariance:
            wider = self.above.block([*equations.prior.labels, *inherited], self.frame)
            return equations.widened(wider.scaled(self.recipe.base.factor)).block(labels)
        return Block.join([equations.block(own), self.above.block(inherited, self.frame)]).select(labels)


class RegisterParent:
    """The coordinates in force, other than those that the network itself published."""

    def __init__(self, database: Database, link: Link, network_name: str) -> None:
        self._database, self._link, self._network_name = database, link, network_name
        with database.reading() as connection:
            self._register = registers.require_register(connection, link.register or "")
            entries = registers.list_publications(connection, self._register)
        self._entries = {number: entry for number, entry in entries.items() if number <= (link.publication or 0)}
        self.name, self.crs = f"the register {self._register.name}", self._register.crs
        self._found: dict[Label, tuple[float, float | None, int | None]] = {}  # value, deviation and result

    def known(self, names: Sequence[str]) -> Known:
        with self._database.reading() as connection:
            history = registers.versions_of(connection, self._register, names)
        passed_over = {entry["withdraws_id"] for entry in self._entries.values()}
        passed_over |= {number for number, entry in self._entries.items() if entry["network"] == self._network_name}
        standing = self._entries.keys() - passed_over
        for name, versions in history.items():
            for axis, letter in enumerate("xyz"):
                source = "height_source_id" if axis == 2 else "position_source_id"
                if row := registers.standing_version(versions, source, standing.__contains__):
                    self._found[name, axis] = (row[letter], row[f"s{letter}"], self._entries[row[source]]["result_id"])
        known = {name: ((name, 0) in self._found, (name, 2) in self._found) for name in history}
        return {name: has for name, has in known.items() if any(has)}

    def block(self, labels: list[Label], frame: Frame) -> Block:
        own = Frame(self._register.axes)
        axes, _ = frame.axes_in(own)
        wanted = [(name, axes[axis]) for name, axis in labels]
        groups, imported = self._groups(wanted)
        sigmas = np.array([self._found[label][1] or 0.0 for label in imported])
        values = np.array([self._found[label][0] for label in imported])
        stated = Block(tuple(imported), values, np.diag(sigmas**2), sigmas == 0, np.zeros((len(imported), 0)))
        block = Block.join([stated, *(result.block(part, own) for result, part in groups)]).select(wanted)
        if not self._link.carries_covariance:
            block = replace(block, values=np.array([self._found[label][0] for label in wanted]))
        return block.converted(own, frame)

    def sources(self, labels: list[Label]) -> list[ResultParent]:
        return [result for result, _ in self._groups(labels)[0]]

    def doubts(self, labels: list[Label]) -> list[str]:
        groups, imported = self._groups(labels)
        doubts = [doubt for result, part in groups for doubt in result.doubts(part)]
        if errorless := list(dict.fromkeys(name for name, axis in imported if not self._found[name, axis][1])):
            doubts.append(
                f"Taken as errorless, as they were imported without deviations: {name_some(errorless)}. See "
                "--tie-sigma-mm."
            )
        held = [result.held_revisions for result, _ in groups]
        if sum(map(len, held)) > len(set().union(*held)):
            names = ", ".join(result.name for result, _ in groups)
            doubts.append(
                f"The tie points come from {names}, which share observations, yet are taken as independent. Feeding "
                "them back would make this exact."
            )
        return doubts

    def _groups(self, labels: list[Label]) -> tuple[list[tuple[ResultParent, list[Label]]], list[Label]]:
        """The labels by result, and the imported ones. A result also answers for its ancestors' points."""
        self.known(list({label[0] for label in labels if label not in self._found}))
        by_result: dict[int | None, list[Label]] = {}
        for label in labels:
            by_result.setdefault(self._found[label][2], []).append(label)
        imported, groups = by_result.pop(None, []), []
        while by_result:
            newest = max(number or 0 for number in by_result)
            result, part = ResultParent.of(self._database, newest), by_result.pop(newest)
            for ancestor in result.ancestors:
                part += by_result.pop(ancestor.head.id, [])
            groups.append((result, part))
        return groups, imported


class FileParent:
    """Points whose coordinates the network's own file gives."""

    name = "its own fixed points"
    crs: str | None = None

    def __init__(self, network: Network | None, points: list[str]) -> None:
        assert network is not None
        self._points, self._names = network.points, set(points)

    def known(self, names: Sequence[str]) -> Known:
        rows = {name: self._points.index[name] for name in names if name in self._names and name in self._points.index}
        fixed = self._points.roles == Role.FIXED
        given = np.where(fixed.any(axis=1, keepdims=True), fixed, np.isfinite(self._points.coordinates))
        return {name: (bool(given[row, 0]), bool(given[row, 2])) for name, row in rows.items()}

    def block(self, labels: list[Label], frame: Frame) -> Block:
        count, values = len(labels), self._points.coordinates[locate(labels, self._points.index)]
        return Block(tuple(labels), values, np.zeros((count, count)), np.ones(count, dtype=bool), np.zeros((count, 0)))

    def sources(self, labels: list[Label]) -> list[ResultParent]:
        return []

    def doubts(self, labels: list[Label]) -> list[str]:
        return []


def block_of_points(result: ResultParent, names: Sequence[str]) -> Block:
    """All coordinates of the named points, in the result's own axes."""
    names = list(dict.fromkeys(names))
    known = result.known(names)
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"{result.name} has no point {name_some(unknown)}; 'osnowa show {result.name}' lists its points"
        )
    labels = labels_of(known, names)
    if not 0 < len(labels) <= MOST_TIE_COORDINATES:
        raise InputError(f"name at least one point, and no more than have {MOST_TIE_COORDINATES} coordinates")
    return result.block(labels, result.frame)
