"""A register of the coordinates in force."""

import os
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import cast

from osnowa.core.errors import InputError
from osnowa.core.findings import texts_of
from osnowa.formats.documents.archive import (
    CoordinateEntry,
    HistoryEntry,
    OutcomeDocument,
    PointLineageDocument,
    PublicationEntry,
    SourceEntry,
)
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.coordinate_lists import read_coordinates
from osnowa.geodesy.network.tables import take
from osnowa.models import references
from osnowa.models.archive import importing, marks, publishing, registers, versions, withdrawing
from osnowa.models.archive.appending import Signature
from osnowa.models.storage.database import Database
from osnowa.surveys.coordinates.entries import Ledger
from osnowa.surveys.coordinates.views import listed_positions, view_of, within
from osnowa.surveys.exporting.positions import positions_in_force
from osnowa.surveys.exporting.registers import write_coordinates
from osnowa.surveys.lineage import lineage_of
from osnowa.surveys.outcomes import outcome_document


class Register:
    """Reached as `Project.register(name)`. The dicts are those that `--json` prints, in metres.

    Each change is one transaction, recorded with its `reason` and its `author`: by default OSNOWA_AUTHOR, or else
    the user's name. A request that is refused raises InputError, and stores nothing.
    """

    def __init__(self, database: Database, name: str) -> None:
        self._database = database
        self.name = name

    def publish(
        self,
        reference: str,
        *,
        reason: str | None = None,
        author: str | None = None,
        adopt_ties: bool = False,
        accept_failed_test: bool = False,
        accept_far_points: bool = False,
        take_over: Sequence[str] = (),
        only_points: Sequence[str] | None = None,
    ) -> OutcomeDocument:
        """Put the result's own points in force.

        Tie points keep the higher order's, unless `adopt_ties`. Another owner's point is refused unless it is named
        in `take_over`. `only_points` are patterns such as 'E*' for the names to publish, and hold for the network's
        later publications too. A failed global test or a suspect control point is refused without
        `accept_failed_test`, and a point over 1 m from its namesake in force without `accept_far_points`.
        """
        overrides = publishing.Overrides(
            adopt_ties=adopt_ties,
            accept_failed_test=accept_failed_test,
            accept_far_points=accept_far_points,
            take_over=_as_list(take_over),
            only_points=_as_list(only_points or ()),
        )
        with self._database.writing() as connection:
            head = references.find_result(connection, reference)
            outcome = publishing.publish(connection, self.name, head, Signature.of(author, reason), overrides)
        return outcome_document(outcome)

    def withdraw(
        self, what: str | int | None = None, *, reason: str | None = None, author: str | None = None
    ) -> OutcomeDocument:
        """Undo the publication of a result by its reference, an entry by its number, or else all that came last."""
        with self._database.writing() as connection:
            outcome = withdrawing.withdraw(connection, self.name, what, Signature.of(author, reason))
        return outcome_document(outcome)

    def retire(self, points: Sequence[str], *, reason: str, author: str | None = None) -> OutcomeDocument:
        """Take destroyed or disturbed marks out of force. They stay in `history`, and are no longer tie points."""
        with self._database.writing() as connection:
            outcome = marks.retire(connection, self.name, _as_list(points), Signature.of(author, reason))
        return outcome_document(outcome)

    def rename(self, old: str, new: str, *, reason: str | None = None, author: str | None = None) -> OutcomeDocument:
        """Give a point in force a new name. Its `history`, and the surveys stored so far, follow it."""
        with self._database.writing() as connection:
            outcome = marks.rename(connection, self.name, old, new, Signature.of(author, reason))
        return outcome_document(outcome)

    def import_coordinates(
        self,
        path: str | os.PathLike[str],
        *,
        read: ReadOptions | None = None,
        reason: str | None = None,
        author: str | None = None,
        accept_far_points: bool = False,
    ) -> OutcomeDocument:
        """Put a table of existing coordinates in force, with or without deviations, or SINEX with its covariance.

        Of `read`, only `crs`, `axes` and `encoding` apply, and for SINEX `frame`, `epoch`, `geoid` and `geoid_height`.
        `accept_far_points` is as for `publish`.
        """
        listed = read_coordinates(Path(path), read or ReadOptions())
        signature = Signature.of(author, reason)
        with self._database.writing() as connection:
            outcome = importing.import_list(
                connection, self.name, listed, signature, accept_far_points=accept_far_points
            )
        return outcome_document(outcome)

    def coordinates(
        self,
        *,
        as_of: datetime | None = None,
        network: str | None = None,
        area: Sequence[float] | None = None,
        crs: str | None = None,
        epoch: str | None = None,
    ) -> list[CoordinateEntry]:
        """Those in force at the time `as_of`, by default now.

        `crs` lists them in another system, projected or geographic, and `epoch` at that date or decimal year of a
        dynamic frame. `network` keeps the points that it published, and `area` those within (least x, least y,
        greatest x, greatest y) as listed, or latitudes and longitudes if there is no x. Raises InputError for an
        unknown register or network, and for a system to which no accurate transformation leads.
        """
        with self._database.reading() as connection:
            if self.name == registers.DEFAULT_REGISTER and not registers.find_register(connection, self.name):
                return []
            register = registers.require_register(connection, self.name)
            states = versions.states(connection, register, registers.last_publication(connection, register, as_of))
            ledger = Ledger(connection, register)
            if network is not None:
                references.find_result(connection, network)
                states = take(states, ledger.published_by(network, states))
        view = view_of(register, crs, epoch)
        if area is not None:
            states = take(states, within(listed_positions(view, states), area))
        return ledger.coordinate_entries(states, view)

    def history(self, point: str, *, crs: str | None = None, epoch: str | None = None) -> list[HistoryEntry]:
        """A point's versions under all its names, oldest first. Raises InputError if the register has never held it.

        `crs` and `epoch` are as for `coordinates`.
        """
        with self._database.reading() as connection:
            register = registers.require_register(connection, self.name)
            versions_of = partial(versions.versions_of, connection, register)
            return Ledger(connection, register).history(versions_of, point, view_of(register, crs, epoch))

    def lineage(self, point: str, version: int | None = None) -> PointLineageDocument:
        """Where the position and the height of a point's `version` come from; by default of the newest."""
        history = {entry["version"]: entry for entry in self.history(point)}
        if version is not None and version not in history:
            raise InputError(f"point {point} has the versions {min(history)} to {max(history)}")
        document = cast(PointLineageDocument, {"id": point, **history[version or max(history)]})
        if "position_publication" in document:
            document["position"] = self._source(document["position_publication"])
        if "height_publication" in document:
            document["height"] = self._source(document["height_publication"])
        return document

    def publications(self) -> list[PublicationEntry]:
        """Every entry of the register, oldest first."""
        with self._database.reading() as connection:
            ledger = Ledger(connection, registers.require_register(connection, self.name))
        return list(map(ledger.publication_entry, ledger.publications))

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        as_of: datetime | None = None,
        network: str | None = None,
        area: Sequence[float] | None = None,
        crs: str | None = None,
        epoch: str | None = None,
    ) -> list[str]:
        """Write `coordinates` in the format of the path's extension. Returns warnings."""
        with self._database.reading() as connection:
            register = registers.require_register(connection, self.name)
        points = self.coordinates(as_of=as_of, network=network, area=area, crs=crs, epoch=epoch)
        view = view_of(register, crs, epoch)
        sinex = partial(positions_in_force, self._database, register, points, view, as_of)
        findings = write_coordinates(points, register, view, sinex, Path(path))
        return texts_of([*(view.findings if view else ()), *findings])

    def _source(self, number: int) -> SourceEntry:
        with self._database.reading() as connection:
            ledger = Ledger(connection, registers.require_register(connection, self.name))
            result_id = ledger.publications[number].result_id
            head = references.get_result(connection, result_id) if result_id else None
        return {**ledger.publication_entry(number), "lineage": lineage_of(self._database, head) if head else None}


def listing_warnings(listed: Register, crs: str | None) -> list[str]:
    """What listing the register in that system takes for granted."""
    with listed._database.reading() as connection:
        register = registers.find_register(connection, listed.name)
    view = view_of(register, crs, None) if register and crs else None
    return texts_of(view.findings) if view else []


def _as_list(names: Sequence[str]) -> list[str]:
    """One text is one name, and not its letters."""
    return [names] if isinstance(names, str) else list(names)
