"""A result's document holds what its type declares, and no more."""

import types
import typing

import pytest
from typing_extensions import get_type_hints, is_typeddict

from osnowa import AdjustOptions
from osnowa.formats.documents.results import ResultDocument
from tests.support.places import EXAMPLES
from tests.support.simulation import lower_order, random_survey


def conforms(value, declared):
    origin, arguments = typing.get_origin(declared), typing.get_args(declared)
    if is_typeddict(declared):
        fields = get_type_hints(declared)
        assert declared.__required_keys__ <= value.keys() <= fields.keys()
        for key, item in value.items():
            assert conforms(item, fields[key]), key
        return True
    if origin in (typing.Union, types.UnionType):
        return type(None) in arguments if value is None else conforms(value, arguments[0])
    if origin is typing.Literal:
        return value in arguments
    if origin is list:
        return all(conforms(item, arguments[0]) for item in value)
    return isinstance(value, origin or declared)


@pytest.mark.parametrize(("method", "key"), [("independent", "transformation"), ("rigorous", "tie_test")])
def test_a_connected_result_is_as_declared(project, method, key):
    higher = random_survey(1, 2)
    project.adjust(higher.observe().network(), name="higher")
    lower = lower_order([higher], ["P2", "P3", "P4"], "S").observe().network()
    options = AdjustOptions(connect_to="higher", method=method, variance_components=True)
    document = project.adjust(lower, options, name="lower").to_dict(residuals=True, sides=True)
    assert key in document
    assert conforms(document, ResultDocument)


def test_results_in_space_and_of_heights_are_as_declared(project):
    spatial = project.adjust(random_survey(1, 3).observe().network(), name="spatial")
    levelling = project.adjust(EXAMPLES / "levelling-higher.gkf")
    for result in (spatial, levelling):
        assert conforms(result.to_dict(residuals=True, sides=True), ResultDocument)
