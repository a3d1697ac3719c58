"""The document of a planned network."""

from collections.abc import Mapping
from itertools import compress
from typing import TypeVar, cast

from osnowa.formats.documents.entries import PlannedObservationEntry, SideEntry
from osnowa.formats.documents.results import AccuracyDocument, result_document
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.tables import result_tables
from osnowa.geodesy.network.wholes import holds

_Declared = TypeVar("_Declared")


class Design(AccuracyDocument):
    """The accuracy and reliability of a planned network: a result without all that depends on observed values."""

    observations: list[PlannedObservationEntry]
    sides: list[SideEntry]


def design_document(adjustment: Adjustment) -> Design:
    result = result_document(result_tables(adjustment), residuals=True, sides=True)
    measured = compress(result["observations"], ~holds(adjustment.network.observations))
    return {
        **_keys_of(AccuracyDocument, result),
        "observations": [_keys_of(PlannedObservationEntry, entry) for entry in measured],
        "sides": result["sides"],
    }


def _keys_of(declared: type[_Declared], wider: Mapping[str, object]) -> _Declared:
    """The part of a document that one of its bases declares."""
    keys = declared.__annotations__
    return cast(_Declared, {key: value for key, value in wider.items() if key in keys})
