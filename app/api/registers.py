"""A register of the coordinates in force."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from osnowa.core.errors import InputError
from osnowa.formats.documents.values import plain
from osnowa.formats.options import ReadOptions
from osnowa.geodesy.network.tables import take
from osnowa.models import references
from osnowa.models.archive import publications, registers
from osnowa.models.archive.versions import history_entries, in_force_entries
from osnowa.models.lineage import lineage_of
from osnowa.models.storage.database import Database


class Register:
    """Reached as `Project.register(name)`. The dicts are those that `--json` prints."""

    def __init__(self, database: Database, name: str) -> None:
        self._database, self.name = database, name

    def publish(
        self,
        reference: str,
        *,
        reason: str | None = None,
        author: str | None = None,
        adopt_ties: bool = False,
        accept_failed_test: bool = False,
        accept_far_points: bool = False,
    ) -> dict[str, Any]:
        """Put a result's coordinates in force. Tie points keep the higher order's, unless `adopt_ties`."""
        entry = publications.Entry(self.name, author, reason, accept_far_points)
        with self._database.writing() as connection:
            head = references.find_result(connection, reference)
            return publications.publish(
                connection, entry, head, adopt_ties=adopt_ties, accept_failed_test=accept_failed_test
            )

    def withdraw(
        self, what: str | int | None = None, *, reason: str | None = None, author: str | None = None
    ) -> dict[str, Any]:
        """Undo a result's publication, a publication by its number, or else the latest one."""
        with self._database.writing() as connection:
            return publications.withdraw(connection, publications.Entry(self.name, author, reason), what)

    def import_coordinates(
        self,
        path: str | os.PathLike[str],
        *,
        read: ReadOptions | None = None,
        reason: str | None = None,
        author: str | None = None,
        accept_far_points: bool = False,
    ) -> dict[str, Any]:
        """Put a table of existing coordinates in force, with or without deviations."""
        from osnowa.formats.readers.tables.point_tables import read_coordinate_list

        listed = read_coordinate_list(Path(path), read or ReadOptions())
        with self._database.writing() as connection:
            return publications.import_list(
                connection, publications.Entry(self.name, author, reason, accept_far_points), listed
            )

    def coordinates(
        self, *, as_of: datetime | None = None, network: str | None = None, area: Sequence[float] | None = None
    ) -> list[dict[str, Any]]:
        """Those in force at a time, by default now. `area` is (least x, least y, greatest x, greatest y)."""
        with self._database.reading() as connection:
            if self.name == registers.DEFAULT_REGISTER and not registers.find_register(connection, self.name):
                return []
            register = registers.require_register(connection, self.name)
            states = registers.states(connection, register, registers.last_publication(connection, register, as_of))
            entries = registers.list_publications(connection, register)
            if network is not None:
                references.find_result(connection, network)
                own = [number for number, entry in entries.items() if entry["network"] == network]
                states = take(
                    states, np.isin(states["position_source_id"], own) | np.isin(states["height_source_id"], own)
                )
        if area is not None:
            if len(area) != 4 or not (area[0] <= area[2] and area[1] <= area[3]):
                raise InputError("an area is four numbers: the least x and y, and then the greatest")
            x, y = states["x"], states["y"]
            states = take(states, (area[0] <= x) & (x <= area[2]) & (area[1] <= y) & (y <= area[3]))
        return in_force_entries(states, entries)

    def history(self, point: str) -> list[dict[str, Any]]:
        """A point's versions, oldest first, each with its `shift` from the one before."""
        with self._database.reading() as connection:
            register = registers.require_register(connection, self.name)
            if not (versions := registers.versions_of(connection, register, [point]).get(point)):
                raise InputError(
                    f"the register {self.name} has never held a point {point}; check the name and --register"
                )
            return history_entries(versions, registers.list_publications(connection, register))

    def lineage(self, point: str, version: int | None = None) -> dict[str, Any]:
        """Where the position and the height of a version come from; by default of the newest."""
        history = self.history(point)
        if version is not None and not 1 <= version <= len(history):
            raise InputError(f"point {point} has the versions 1 to {len(history)}")
        chosen, entries = (
            history[(version or len(history)) - 1],
            {entry["publication"]: entry for entry in self.publications()},
        )
        with self._database.reading() as connection:
            for component in ("position", "height"):
                if entry := entries.get(chosen.get(f"{component}_publication")):
                    origin = entry["result"] and lineage_of(
                        connection, references.find_result(connection, entry["result"])
                    )
                    chosen[component] = entry | {"lineage": plain(origin)}
        return {"id": point} | chosen

    def publications(self) -> list[dict[str, Any]]:
        """Every publication, import and withdrawal, oldest first."""
        renamed = {"id": "publication", "withdraws_id": "withdraws", "file_name": "file"}
        with self._database.reading() as connection:
            entries = registers.list_publications(
                connection, registers.require_register(connection, self.name)
            ).values()
        return plain(
            [
                {renamed.get(key, key): v for key, v in entry.items() if key not in ("register_id", "result_id")}
                for entry in entries
            ]
        )

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        as_of: datetime | None = None,
        network: str | None = None,
        area: Sequence[float] | None = None,
    ) -> list[str]:
        """Write `coordinates` in the format of the path's extension. Returns warnings."""
        from osnowa.api.exporting import export_coordinates

        with self._database.reading() as connection:
            register = registers.require_register(connection, self.name)
        return export_coordinates(self.coordinates(as_of=as_of, network=network, area=area), register, Path(path))
