"""No stored format changes without a new version, so what earlier releases stored is still read as they meant it."""

from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

import osnowa
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.reference.geoid import GeoidValues
from osnowa.geodesy.reference.helmert import Helmert
from osnowa.models import checksums, holdings
from osnowa.surveys import stored_options
from osnowa.surveys.sets import links
from tests.support.simulation import lower_order, random_survey

NOT_DATA = {"files", "notes", "findings", "reading"}

LINK_FIELDS = {2: ["method", "origin", "factor", "sigma", "points", "source", "in_force"]}
HOLDING_FIELDS = {
    1: {
        "Mark": ["owner", "name"],
        "Imported": ["publication", "values", "sigmas"],
        "TiePoint": ["point", "component", "mark", "imported"],
        "Terms": ["ties", "anew", "apart", "removed"],
        "Held": ["survey", "factor", "alone"],
        "Holding": ["surveys", "same"],
    },
}


def names_of(declared):
    return (
        [field.name for field in fields(declared)] if is_dataclass(declared) else list(getattr(declared, "_fields", ()))
    )


@pytest.fixture(scope="module")
def network():
    return random_survey(1, 3, oriented=True).network()


@pytest.fixture(scope="module")
def on_earth(network):
    earth = Earth(GeoidValues.constant(len(network.points)), to_observed=Helmert((0, 0, 0), ((0, 0, 0),) * 3))
    return replace(network, earth=earth)


def test_the_present_checksum_names_every_field_of_a_network(on_earth):
    present = {part: set(names_of(getattr(on_earth, part))) for part in set(names_of(on_earth)) - NOT_DATA}
    assert present == {part: set(names) for part, names in checksums.COVERED.items()}


def changed(value):
    if is_dataclass(value):
        first = names_of(value)[0]
        return replace(value, **{first: changed(getattr(value, first))})
    if isinstance(value, tuple):
        return (changed(value[0]), *value[1:]) if value else ("scale",)
    if isinstance(value, np.ndarray):
        value = value.copy()
        value.flat[0] = changed(value.flat[0])
        return value
    if isinstance(value, bool | np.bool_):
        return not value
    if isinstance(value, str):
        return "en"
    return 7 if value is None or np.isnan(value) else value + 1


@pytest.mark.parametrize(
    ("part", "name"), [(part, name) for part, names in checksums.COVERED.items() for name in names or [None]]
)
def test_each_field_that_it_names_changes_the_checksum(on_earth, part, name):
    old = getattr(on_earth, part)
    new = changed(old) if name is None else replace(old, **{name: changed(getattr(old, name))})
    assert checksums.network_checksum(replace(on_earth, **{part: new})) != checksums.network_checksum(on_earth)


@pytest.mark.parametrize("name", names_of(GeoidValues))
def test_each_value_of_the_geoid_changes_the_checksum(on_earth, name):
    geoid = replace(on_earth.earth.geoid, **{name: changed(getattr(on_earth.earth.geoid, name))})
    other = replace(on_earth, earth=replace(on_earth.earth, geoid=geoid))
    assert checksums.network_checksum(other) != checksums.network_checksum(on_earth)


def test_a_local_network_has_one_checksum_in_all_comparable_versions(network):
    assert len({checksums.network_checksum(network, version) for version in checksums.COMPARABLE}) == 1


def test_the_present_version_of_the_options_names_every_option():
    assert list(stored_options.KEYS[stored_options.VERSION]) == names_of(osnowa.AdjustOptions)


def test_the_present_version_of_a_recipe_names_every_field():
    assert names_of(links.Link) == LINK_FIELDS[links.VERSION]


def test_the_present_version_of_a_holding_names_every_field():
    declared = HOLDING_FIELDS[holdings.VERSION]
    assert {name: names_of(getattr(holdings, name)) for name in declared} == declared


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("revisions", "checksum_version"),
        ("results", "checksum_version"),
        ("results", "recipe_version"),
        ("results", "arrays_version"),
    ],
)
def test_a_format_of_a_later_release_is_refused_and_not_misread(project, cli, network, table, column):
    project.adjust(network, name="site")
    with project._database.writing() as connection:
        connection.exec_driver_sql(f"DROP TRIGGER {table}_no_update")
        connection.exec_driver_sql(f"UPDATE {table} SET {column} = 99")
    assert "newer Osnowa" in "".join(cli("verify", "site", status=1))


@pytest.mark.parametrize(
    ("table", "column"), [("results", "options_version"), ("surveys", "terms_version"), ("bases", "holding_version")]
)
def test_nothing_is_built_on_a_format_of_a_later_release(project, table, column):
    town = random_survey(1, 1)
    project.adjust(town.network(), name="town")
    project.adjust(
        lower_order([town], ["P2", "P3"], "S").network(), osnowa.AdjustOptions(connect_to="town"), name="site"
    )
    with project._database.writing() as connection:
        connection.exec_driver_sql(f"DROP TRIGGER {table}_no_update")
        connection.exec_driver_sql(f"UPDATE {table} SET {column} = 99")
    with pytest.raises(osnowa.OsnowaError, match="newer Osnowa"):
        project.feed_back("site")
