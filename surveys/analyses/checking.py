"""Checking a request for an analysis, so that an impossible one is refused before anything is stored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from osnowa.core.errors import InputError
from osnowa.formats.documents.values import plain
from osnowa.formats.options import ReadOptions
from osnowa.models.storage.database import Database
from osnowa.surveys.analyses.declarations import Formula, NetworkAnalysis, ResultAnalysis
from osnowa.surveys.analyses.registry import ANALYSES
from osnowa.surveys.analyses.subjects import StoredResult
from osnowa.surveys.options import AdjustOptions


def network_arguments(
    name: str, options: AdjustOptions, read: ReadOptions, given: Mapping[str, object]
) -> tuple[ReadOptions, dict[str, Any]]:
    """How to read the network for this analysis, and the arguments to store, with their defaults."""
    analysis = ANALYSES.get(name)
    if not (isinstance(analysis, NetworkAnalysis) and analysis.takes(given)):
        raise InputError(f"the analyses of a network, with their arguments, are {_network_analyses()}")
    arguments = {**analysis.defaults, **given}
    if analysis.check:
        resolve_name(analysis.check)(options, **arguments)
    if analysis.planned:
        read = replace(read, planned=True)
    return read, plain(arguments)


def checked_arguments(
    database: Database, name: str, result_ids: Sequence[int], given: Mapping[str, object]
) -> dict[str, Any]:
    """The arguments to store for a formula, or for an analysis of these results."""
    analysis = ANALYSES.get(name)
    if isinstance(analysis, Formula) and not result_ids:
        resolve_name(analysis.run)(**given)
        return plain(dict(given))

    if not (
        isinstance(analysis, ResultAnalysis) and analysis.result_count == len(result_ids) and analysis.takes(given)
    ):
        kinds = ", ".join(each.name for each in ANALYSES.values() if not isinstance(each, NetworkAnalysis))
        raise InputError(f"'{name}' with these references and arguments is no analysis; the kinds are {kinds}")
    arguments = {**analysis.defaults, **given}
    if analysis.check:
        results = [StoredResult(database, result_id) for result_id in result_ids]
        resolve_name(analysis.check)(*results, **arguments)
    return plain(arguments)


def _network_analyses() -> dict[str, dict[str, object]]:
    """Each one's arguments, with their defaults."""
    listed = {}
    for analysis in ANALYSES.values():
        if isinstance(analysis, NetworkAnalysis):
            listed[analysis.name] = {name: analysis.defaults.get(name, "required") for name in analysis.keywords}
    return plain(listed)
