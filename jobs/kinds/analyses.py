"""Checking and queueing analyses. Impossible arguments are refused before anything is stored."""

from dataclasses import replace
from typing import Any

from osnowa.core.errors import InputError, name_some
from osnowa.formats.documents.values import plain
from osnowa.formats.options import ReadOptions
from osnowa.geodesy.analysis.arguments import require_in_range
from osnowa.geodesy.analysis.functions import check_function
from osnowa.jobs.kinds.formulas import FORMULAS
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue.options import JobOptions
from osnowa.models.references import ResultHead
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import ResultParent

_OF_NETWORKS: dict[str, dict[str, Any]] = {
    "design": {},
    "misclosures": {},
    "ties": {"factors": [0.5, 2.0], "origin": None},
    "rosette-computation": {"principal": []},
}
_OF_RESULTS = {"function": (1, {"function", "points"}), "reliability": (1, set()), "compare": (2, set())}


def network_arguments(
    kind: str, options: AdjustOptions, read: ReadOptions, arguments: dict[str, Any]
) -> tuple[ReadOptions, dict[str, Any]]:
    """How to read the network for this analysis, and its arguments with their defaults."""
    if kind not in _OF_NETWORKS or not arguments.keys() <= _OF_NETWORKS[kind].keys():
        raise InputError(f"the analyses of a network, with their arguments, are {_OF_NETWORKS}")
    arguments = plain(_OF_NETWORKS[kind] | arguments)
    if kind == "ties" and (options.connect_to is None or options.method):
        raise InputError("analysing tie points needs --connect-to, and tries every method itself")
    for factor in arguments.get("factors", ()):
        require_in_range("tie factor", factor, 1e-6, 1e6)
    return replace(read, planned=True) if kind == "design" else read, arguments


def submit_analysis(database: Database, kind: str, heads: list[ResultHead], arguments: dict[str, Any]) -> int:
    if kind in FORMULAS and not heads:
        FORMULAS[kind](**arguments)  # they take no time, and check their own arguments
    elif (len(heads), set(arguments)) != _OF_RESULTS.get(kind):
        raise InputError(
            f"'{kind}' with these references and arguments is no analysis; the kinds are "
            f"{', '.join([*FORMULAS, *_OF_RESULTS])}"
        )
    if kind == "function":
        check_function(arguments["function"], arguments["points"])
        known = ResultParent(database, heads[0]).known(arguments["points"])
        if unknown := [name for name in arguments["points"] if name not in known]:
            raise InputError(f"{heads[0].ref} has no point {name_some(unknown)}; correct the name")
    pinned = plain(arguments) | ({"results": [head.id for head in heads]} if heads else {})
    with database.writing() as connection:
        return queue.enqueue(
            connection, queue.NewJob(kind, pinned, heads[-1].network_id if heads else None), JobOptions()
        )
