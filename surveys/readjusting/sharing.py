"""Which marks the surveys of a whole register share, found without reading any network.

The rules are those of surveys/sets/combining.py. Here the database picks out the names that occur twice, and a search
tree the namesakes that lie near each other, so that the work grows with the shared points and not with all.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.spatial import KDTree

from osnowa.core.components import Component
from osnowa.core.provenance import Origin
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.holdings import Holding, Mark
from osnowa.models.networks import describe_revision
from osnowa.models.surveys import namesakes_among
from osnowa.surveys.sets import namesakes
from osnowa.surveys.sets.catalog import Catalog, Estimate
from osnowa.surveys.sets.combining import Combined, renamed_marks
from osnowa.surveys.sets.copies import refuse_copies_among
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.namesakes import FAR, Pair, Verdict
from osnowa.surveys.sets.survey_set import SurveySet

# Points. Namesakes are judged by a joint estimate of their surveys and all above those, which takes a few seconds at
# this size. Beyond it, each survey's own estimate has to do.
MOST_JUDGED_JOINTLY = 30_000

Marked = tuple[Mark, Mark]


def settle_marks(
    catalog: Catalog, in_force: InForce, surveys: SurveySet, results: Mapping[str, int], sheet: Sheet
) -> Combined:
    """The set's holding, with the namesakes that are one mark. What the `results` in force have settled stays so.

    Raises InputError if one survey repeats another's observations.
    """
    settled = {network: _held_alike(catalog, result, surveys) for network, result in results.items()}
    same = list(dict.fromkeys([*_known_pairs(catalog, results, settled), *renamed_marks(catalog, in_force, surveys)]))
    whole = catalog.set_of(Holding(surveys.holding.surveys, tuple(same)))

    def are_strangers(one: str, other: str) -> bool:
        return other not in settled.get(one, ()) and one not in settled.get(other, ())

    near = [pair for pair in _near_namesakes(catalog, whole, sheet) if are_strangers(pair[0].owner, pair[1].owner)]
    refuse_copies_among(catalog, whole.surveys, _names_by_owners(near))
    verdict = _judged(catalog, whole, _open_pairs(catalog, in_force, whole, near))
    return Combined(Holding(whole.holding.surveys, (*same, *verdict.same)), verdict.findings)


def junctions_of(surveys: SurveySet) -> dict[str, dict[str, str]]:
    """For each network, the keys of the marks that it shares with another or with an import, by its own names."""
    imported = {mark for mark, _ in surveys.imports}
    junctions: dict[str, dict[str, str]] = {network: {} for network in surveys.surveys}
    for group in surveys.marks.groups():
        held = [mark for mark in group if mark.owner in surveys]
        if len({mark.owner for mark in held}) > 1 or not imported.isdisjoint(group):
            for mark in held:
                junctions[mark.owner][mark.name] = surveys.marks.key(mark)
    return junctions


def _held_alike(catalog: Catalog, result_id: int, surveys: SurveySet) -> set[str]:
    """The networks of which the result holds the same survey. It has checked those against each other."""
    basis = catalog.basis(result_id)
    if not basis.is_exact:  # the first release did not record which namesakes are one mark
        return {basis.network}
    return {
        network
        for network, held in basis.holding.surveys.items()
        if network in surveys and catalog.survey(held.survey).checksum == surveys.surveys[network].checksum
    }


def _known_pairs(catalog: Catalog, results: Mapping[str, int], settled: Mapping[str, set[str]]) -> list[Marked]:
    return [
        (one, other)
        for network, result in results.items()
        for one, other in catalog.basis(result).holding.same
        if one.owner in settled[network] and other.owner in settled[network]
    ]


def _near_namesakes(catalog: Catalog, surveys: SurveySet, sheet: Sheet) -> list[Marked]:
    """Points of one name that are near each other in all the coordinates that both have."""
    by_id = {survey.id: survey for survey in surveys.surveys.values()}
    with catalog.database.reading() as connection:
        rows = namesakes_among(connection, by_id)
    coordinates = np.column_stack([rows[axis] for axis in "xyz"])
    for component in Component:
        coordinates[np.ix_(rows[component.origin_column] == Origin.LISTED, component.axis_numbers)] = np.nan
    for survey in by_id.values():
        its_own = rows["result_id"] == survey.id
        coordinates[its_own] = survey.sheet.convert(coordinates[its_own], sheet)

    names = rows["point"].tolist()
    owners = [by_id[survey_id].network for survey_id in rows["result_id"].tolist()]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    pairs = _near_rows(np.array([numbers[name] for name in names], dtype=np.int64), coordinates)
    marks = (sorted(Mark(owners[row], names[row]) for row in pair) for pair in pairs.tolist())
    return sorted((one, other) for one, other in marks)


def _near_rows(names: Ints, coordinates: Floats) -> Ints:
    """(pairs, 2). The number of its name is one more coordinate of each point, which sets other names far off."""
    found = []
    for component in Component:
        places = np.column_stack([2 * FAR * names, coordinates[:, component.axis_numbers]])
        rows = np.flatnonzero(np.isfinite(places).all(axis=1))
        found.append(rows[KDTree(places[rows]).query_pairs(FAR, p=np.inf, output_type="ndarray")])
    pairs = np.unique(np.vstack(found), axis=0)
    is_far = np.abs(coordinates[pairs[:, 0]] - coordinates[pairs[:, 1]]) > FAR
    return pairs[~is_far.any(axis=1)]


def _names_by_owners(pairs: Sequence[Marked]) -> dict[tuple[str, str], set[str]]:
    names: dict[tuple[str, str], set[str]] = {}
    for one, other in pairs:
        names.setdefault((one.owner, other.owner), set()).add(one.name)
    return names


def _open_pairs(catalog: Catalog, in_force: InForce, surveys: SurveySet, near: Sequence[Marked]) -> list[Pair]:
    """Those that are neither tied to each other nor kept apart, with their estimates."""
    untied = {pair for pair in near if surveys.marks.key(pair[0]) != surveys.marks.key(pair[1])}
    names: dict[str, set[str]] = {}
    for mark in {mark for pair in untied for mark in pair}:
        names.setdefault(mark.owner, set()).add(mark.name)
    estimates: list[Estimate] = []
    for network in sorted(names):
        estimates += catalog.estimates([surveys.surveys[network]], sorted(names[network]))
    pairs = namesakes.near_pairs(surveys, estimates, names.keys(), in_force)
    return [pair for pair in pairs if (pair.one, pair.other) in untied]


def _judged(catalog: Catalog, surveys: SurveySet, pairs: Sequence[Pair]) -> Verdict:
    involved = surveys.with_ancestors({mark.owner for pair in pairs for mark in (pair.one, pair.other)})
    if _point_count(catalog, surveys, involved) > MOST_JUDGED_JOINTLY:
        return namesakes.judge_separately(pairs)
    return namesakes.judge_jointly(catalog, catalog.set_of(surveys.holding.only(involved)), pairs, ())


def _point_count(catalog: Catalog, surveys: SurveySet, networks: Collection[str]) -> int:
    revisions = [survey.revision_id for network, survey in surveys.surveys.items() if network in networks]
    with catalog.database.reading() as connection:
        return sum(describe_revision(connection, revision)["point_count"] for revision in revisions)
