"""Part of migration 0003: what the first release inferred from names is inferred one last time, and recorded.

Like a migration, this never changes, and uses nothing else of the program. The JSON that it writes is version 1 of
models/holdings.py.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

COMPONENTS = {"position": "xy", "height": "z"}

Row = sa.Row[Any]
Held = dict[str, list[Any]]
"""By network: its survey's id, the factor, and whether it is held alone."""


def record_origins(connection: sa.Connection) -> None:
    """A point that a result's file fixes or weights is given. Its tie points and other orders' points are ties."""
    results = _Tables(connection).results
    from_files = [row.id for row in connection.execute(sa.select(results)) if _is_tied_to_its_file(row)]
    for component, axes in COMPONENTS.items():
        update = f"UPDATE result_points SET {component}_origin = :origin WHERE "
        weighted = (
            "(result_id, point) IN (SELECT r.id, o.station FROM results r "
            "JOIN observations o ON o.revision_id = r.revision_id "
            "JOIN result_observations u ON u.result_id = r.id "
            "AND u.revision_id = o.revision_id AND u.position = o.position "
            f"WHERE u.status = 'used' AND o.type = '{axes[0]}')"
        )
        tied = f"(result_id, point) IN (SELECT result_id, point FROM result_ties WHERE {axes[0]} IS NOT NULL)"
        connection.execute(sa.text(f"{update} {component}_role = 'fixed' OR {weighted}"), {"origin": "given"})
        connection.execute(sa.text(f"{update} NOT own OR {tied}"), {"origin": "tie"})
        for result_id in from_files:
            connection.execute(
                sa.text(f"{update} result_id = :id AND own AND {tied}"), {"origin": "given", "id": result_id}
            )


def record_owners(connection: sa.Connection) -> None:
    """The owner of a version is its source's network. A tie point that was adopted stays with its earlier owner."""
    for component in COMPONENTS:
        connection.execute(
            sa.text(
                f"UPDATE coordinate_versions SET {component}_owner_id = (SELECT r.network_id FROM publications p "
                f"JOIN results r ON r.id = p.result_id WHERE p.id = {component}_source_id) "
                f"WHERE {component}_source_id IS NOT NULL"
            )
        )
        adopted = sa.text(
            f"SELECT v.register_id, v.point, v.publication_id, earlier.version FROM coordinate_versions v "
            f"JOIN publications p ON p.id = v.publication_id AND p.id = v.{component}_source_id "
            "JOIN result_points t ON t.result_id = p.result_id AND t.point = v.point "
            "JOIN coordinate_versions earlier ON earlier.register_id = v.register_id AND earlier.point = v.point "
            f"AND earlier.version = v.version - 1 AND earlier.{component}_source_id IS NOT NULL "
            f"WHERE p.adopts_ties AND t.{component}_origin = 'tie' ORDER BY p.id"
        )
        of_point = "register_id = :register_id AND point = :point"
        keep_owner = sa.text(
            f"UPDATE coordinate_versions SET {component}_owner_id = (SELECT {component}_owner_id FROM "
            f"coordinate_versions WHERE {of_point} AND version = :version) "
            f"WHERE {of_point} AND {component}_source_id = :publication_id"
        )
        for row in connection.execute(adopted).mappings().all():
            connection.execute(keep_owner, dict(row))


def record_surveys(connection: sa.Connection) -> None:
    """A result builds only on those stored before it."""
    recorder = _Recorder(connection)
    results = recorder.tables.results
    for result in connection.execute(sa.select(results).order_by(results.c.id)).all():
        recorder.record(result)


def _is_tied_to_its_file(result: Row) -> bool:
    base = result.recipe["base"]
    return bool(base and base["points"] is not None and not result.recipe["joined"])


class _Tables:
    def __init__(self, connection: sa.Connection) -> None:
        metadata = sa.MetaData()
        metadata.reflect(connection)
        self.by_name = metadata.tables
        self.results = metadata.tables["results"]


@dataclass(frozen=True)
class _Recorded:
    network: str
    held: Held
    parents: list[int]
    register: str | None


class _Recorder:
    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self.tables = _Tables(connection)
        revisions = "SELECT r.id, n.name FROM revisions r JOIN networks n ON n.id = r.network_id"
        self._networks: dict[int, str] = {row.id: row.name for row in self._query(revisions)}
        self._recorded: dict[int, _Recorded] = {}
        self._ties: dict[int, list[list[Any]]] = {}  # by survey

    def record(self, result: Row) -> None:
        recipe = result.recipe
        network = self._networks[result.revision_id]
        own = next(part for part in recipe["parts"] if part["revision"] == result.revision_id)
        if own["treated_in"] is None:
            recorded = self._record_survey(result, network, own)
        else:
            recorded = self._recorded[own["treated_in"]]

        held = dict(recorded.held)
        for part in recipe["parts"]:
            name = self._networks[part["revision"]]
            if name != network:
                survey, _, alone = self._recorded[part["treated_in"]].held[name]
                held[name] = [survey, 1.0, alone and part["revision"] not in recipe["own"]]
        self._recorded[result.id] = _Recorded(network, held, recorded.parents, recorded.register)
        self._insert(
            "bases",
            result_id=result.id,
            holding={"surveys": held, "same": []},
            adjusted=[self._networks[part["revision"]] for part in recipe["parts"]],
            fed_back=[self._networks[revision] for revision in recipe["own"][1:]],
            point_names={},
            parents=recorded.parents,
            register=recorded.register,
            seen=self._seen(result),
            squares=result.weighted_squares,
            degrees_of_freedom=result.degrees_of_freedom,
            is_exact=len(held) == 1,
        )

    def _record_survey(self, result: Row, network: str, part: dict[str, Any]) -> _Recorded:
        link = result.recipe["joined"] or result.recipe["base"]
        named = "SELECT parent_id FROM result_parents WHERE result_id = :id AND relation = 'connected-to' ORDER BY 1"
        parents = list(self._query(named, id=result.id).scalars())
        ties = []
        for point, component, row in self._tested_ties(result) if link and link["points"] is None else ():
            source, tie = self._tie(link, network, point, component, row)
            if tie:
                ties.append(tie)
            if source and source not in parents and not any(self._holds(parent, source) for parent in parents):
                parents.append(source)
        self._ties[result.id] = ties

        apart = [
            [point, *mark[1:3]]
            for point, owner in part["aliases"].items()
            if owner == network
            for mark in self._namesakes(parents, network, point)
        ]
        terms = {"ties": ties, "anew": [], "apart": apart, "removed": []}
        owners = [tie[2] for tie in ties if tie[4] is None]
        hangs_on = list(dict.fromkeys([*(self._recorded[parent].network for parent in parents), *owners]))
        self._insert(
            "surveys", result_id=result.id, checksum=self._checksum(result, ties), terms=terms, hangs_on=hangs_on
        )

        is_exact = bool(result.recipe["joined"]) or (link and link["method"] == "rigorous" and link["sigma"] is None)
        held: Held = {}
        for parent in parents if is_exact else ():
            for name, (survey, factor, alone) in self._recorded[parent].held.items():
                if name not in held or survey > held[name][0]:
                    held[name] = [survey, factor * (1.0 if result.recipe["joined"] else link["factor"]), alone]
        held[network] = [result.id, 1.0, bool(link) and not is_exact]
        registers = [link and link["register"], *(self._recorded[parent].register for parent in parents)]
        return _Recorded(network, held, parents, next(filter(None, registers), None))

    def _holds(self, result_id: int, other: int) -> bool:
        held = self._recorded[result_id].held
        return all(name in held and held[name][0] == each[0] for name, each in self._recorded[other].held.items())

    def _tested_ties(self, result: Row) -> Iterator[tuple[str, str, Row]]:
        """Those that are points of its own survey. A feed-back's lower orders have ties of their own."""
        rows = self._query(
            "SELECT t.* FROM result_ties t JOIN result_points p ON p.result_id = t.result_id AND p.point = t.point "
            "WHERE t.result_id = :id AND p.own ORDER BY t.position",
            id=result.id,
        )
        for row in rows.all():
            for component, axes in COMPONENTS.items():
                if getattr(row, axes[0]) is not None:
                    yield row.point, component, row

    def _tie(
        self, link: dict[str, Any], network: str, point: str, component: str, tested: Row
    ) -> tuple[int | None, list[Any] | None]:
        """The result that gave the tie point, and the tie as it is stored. A network's own point is none."""
        if link["result"] is not None:
            to_visit = [link["result"]]
            while to_visit:
                source = to_visit.pop(0)
                if found := self._mark_in(source, network, point, component):
                    return source, [
                        point,
                        component,
                        *found[:2],
                        found[2] and _imported(found[2][0], component, tested),
                    ]
                to_visit += self._recorded[source].parents
            above = self._recorded[link["result"]].register
            link = {"result": None, "register": above, "publication": None}
        version = self._version_in_force(link["register"], link["publication"], network, point, component)
        if version is None:
            return None, None
        if version.result_id in self._recorded and (
            found := self._mark_in(version.result_id, network, point, component)
        ):
            return version.result_id, [
                point,
                component,
                *found[:2],
                found[2] and _imported(found[2][0], component, tested),
            ]
        return None, [point, component, f"register:{link['register']}", point, _imported(version.id, component, tested)]

    def _mark_in(self, result_id: int, but: str, point: str, component: str) -> list[Any] | None:
        """The mark's owner and name, and its import if it is one. The lowest order that has the point comes first."""
        recorded = self._recorded[result_id]
        axis = COMPONENTS[component][0]
        has_it = f"SELECT 1 FROM result_points WHERE result_id = :id AND point = :point AND own AND {axis} IS NOT NULL"
        for name in dict.fromkeys([recorded.network, *reversed(recorded.held)]):
            survey, _, alone = recorded.held[name]
            if name != but and self._query(has_it, id=survey, point=point).first():
                ties = (tie[2:] for tie in self._ties[survey] if not alone and tie[:2] == [point, component])
                return next(ties, [name, point, None])
        return None

    def _namesakes(self, parents: list[int], network: str, point: str) -> list[list[Any]]:
        found = (self._mark_in(parent, network, point, component) for parent in parents for component in COMPONENTS)
        return [[point, *mark] for mark in found if mark][:1]

    def _version_in_force(
        self, register: str | None, up_to: int | None, network: str, point: str, component: str
    ) -> Row | None:
        """The publication of another network, or the import, that had set the component by then and still stood."""
        return self._query(
            "SELECT p.id, p.result_id FROM coordinate_versions v JOIN registers g ON g.id = v.register_id "
            f"JOIN publications p ON p.id = v.publication_id AND p.id = v.{component}_source_id "
            "LEFT JOIN results r ON r.id = p.result_id LEFT JOIN networks n ON n.id = r.network_id "
            "WHERE g.name = :register AND v.point = :point AND p.id <= :up_to AND COALESCE(n.name, '') <> :network "
            "AND NOT EXISTS (SELECT 1 FROM publications w WHERE w.withdraws_id = p.id AND w.id <= :up_to) "
            "ORDER BY v.version DESC",
            register=register or "",
            point=point,
            network=network,
            up_to=up_to or self._query("SELECT COALESCE(MAX(id), 0) FROM publications").scalar(),
        ).first()

    def _checksum(self, result: Row, ties: list[list[Any]]) -> str:
        treated = self._query(
            "SELECT position, status IN ('excluded', 'rejected'), weight_factor FROM result_observations "
            "WHERE result_id = :id AND revision_id = :revision "
            "AND (status IN ('excluded', 'rejected') OR weight_factor IS NOT NULL) ORDER BY position",
            id=result.id,
            revision=result.revision_id,
        )
        content = [result.revision_id, sorted(ties, key=lambda tie: tie[:2]), [list(row) for row in treated]]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def _seen(self, result: Row) -> dict[str, int]:
        publications = self.tables.by_name["publications"]
        registers = self.tables.by_name["registers"]
        newest = sa.func.max(publications.c.id).label("newest")
        query = sa.select(registers.c.name, newest).join_from(publications, registers)
        query = query.where(publications.c.published_at <= result.created_at).group_by(registers.c.name)
        seen = {row.name: row.newest for row in self._connection.execute(query)}
        base = result.recipe["base"]
        return seen | {base["register"]: base["publication"]} if base and base["register"] else seen

    def _query(self, sql: str, **parameters: object) -> sa.CursorResult[Any]:
        return self._connection.execute(sa.text(sql), parameters)

    def _insert(self, table: str, **values: object) -> None:
        self._connection.execute(sa.insert(self.tables.by_name[table]).values(values))


def _imported(publication: int, component: str, tested: Row) -> list[Any]:
    """With the values and deviations that the result was tied to, which are in its own axes."""
    axes = COMPONENTS[component]
    return [
        publication,
        [getattr(tested, axis) for axis in axes],
        [getattr(tested, f"s{axis}") or 0.0 for axis in axes],
    ]
