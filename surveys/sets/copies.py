"""The rule against counting an observation twice, under two networks' names."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.connection.copies import find_copies
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import Table, observation_table, take
from osnowa.models import checksums, references, surveys
from osnowa.models.holdings import Survey
from osnowa.models.networks import describe_revision
from osnowa.surveys.sets.catalog import Catalog, Estimate


def refuse_copies(
    catalog: Catalog,
    name: str,
    network: Network,
    shared: Iterable[Estimate],
    former_names: Mapping[str, str] | None = None,
) -> None:
    """Raises InputError if the network repeats observations of a survey. `shared` are those surveys' namesakes.

    `former_names` has the names under which they know some of the network's points.
    """
    names_in: dict[Survey, set[str]] = {}
    for estimate in shared:
        names_in.setdefault(estimate.survey, set()).add(estimate.point)
    sharing = {survey: names for survey, names in names_in.items() if len(names) > 1 and survey.network != name}
    if not sharing:
        return
    with catalog.database.reading() as connection:
        whole = references.surveys_of(connection, [survey.revision_id for survey in sharing])
    checksum = checksums.observations_checksum(network)
    ours = _between(_respelt(observation_table(network), former_names or {}), set().union(*sharing.values()))
    for survey, names in sharing.items():
        if whole[survey.network] == checksum:
            raise _refusal(name, f"the observations of {survey.ref}", names)
        _refuse_overlap(catalog, name, network, _between(ours, names), survey, names)


def refuse_copies_among(
    catalog: Catalog, stored: Mapping[str, Survey], shared: Mapping[tuple[str, str], set[str]]
) -> None:
    """As `refuse_copies`, for pairs of stored surveys with the names that they share. No network is read whole."""
    pairs = {pair: names for pair, names in shared.items() if len(names) > 1}
    stations: dict[str, set[str]] = {}
    for pair, names in pairs.items():
        for network in pair:
            stations.setdefault(network, set()).update(names)
    revisions = {network: stored[network].revision_id for network in stations}
    with catalog.database.reading() as connection:
        whole = references.surveys_of(connection, revisions.values())
        counts = {name: describe_revision(connection, each)["observation_count"] for name, each in revisions.items()}
        made_at = {
            name: surveys.observations_at(connection, revisions[name], sorted(stations[name])) for name in counts
        }

    for pair, names in pairs.items():
        older, newer = sorted(pair, key=revisions.__getitem__)
        if whole[older] == whole[newer]:
            raise _refusal(newer, f"the observations of {stored[older].ref}", names)
        ours = _between(made_at[newer], names)
        if len(ours["value"]):
            _require_distinct(newer, ours, stored[older], made_at[older], min(counts[older], counts[newer]), names)


def _refuse_overlap(
    catalog: Catalog, name: str, network: Network, ours: Table, survey: Survey, names: set[str]
) -> None:
    if not len(ours["value"]):
        return
    with catalog.database.reading() as connection:
        theirs = surveys.observations_at(connection, survey.revision_id, sorted(names))
        their_count = describe_revision(connection, survey.revision_id)["observation_count"]
    _require_distinct(name, ours, survey, theirs, min(len(network.observations), their_count), names)


def _require_distinct(
    name: str, ours: Table, survey: Survey, theirs: Table, smaller_count: int, names: set[str]
) -> None:
    overlap = find_copies(ours, theirs, smaller_count)
    if overlap.is_copy:
        first = take(ours, overlap.rows[:1])
        example = f"the {first['type'][0].replace('-', ' ')} from {first['station'][0]} to {first['target'][0]}"
        raise _refusal(name, f"{len(overlap.rows)} observations of {survey.ref}, such as {example}", names)


def _respelt(observations: Table, names: Mapping[str, str]) -> Table:
    if not names:
        return observations
    return observations | {
        end: np.array([names.get(name, name) for name in observations[end].tolist()], dtype=object)
        for end in ("station", "target", "backsight")
    }


def _between(observations: Table, names: Collection[str]) -> Table:
    ends = zip(observations["station"].tolist(), observations["target"].tolist(), strict=True)
    return take(observations, np.array([station in names and target in names for station, target in ends], dtype=bool))


def _refusal(name: str, copied: str, points: Collection[str]) -> InputError:
    text = (
        f"{name} repeats {copied}, so they would count twice; take them out of {name}, or store it under that "
        "network's name, as its new revision"
    )
    return InputError(Finding(Code.COUNTED_TWICE, text, tuple(sorted(points))))
