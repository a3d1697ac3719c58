from dataclasses import replace

import numpy as np
import pytest

import osnowa
from osnowa.geodesy.network.network import Covariances
from osnowa.models import networks, packed_networks
from tests.support.archives import damaged_copy
from tests.support.earth import BASELINE, EarthSurvey
from tests.support.places import EXAMPLES


@pytest.fixture(autouse=True)
def packing_all(monkeypatch):
    monkeypatch.setattr(packed_networks, "FEWEST_OBSERVATIONS", 1)


@pytest.fixture
def stored(cli, tmp_path):
    cli("adjust", EXAMPLES / "trilateration.gkf", "--name", "site")
    return tmp_path / "osnowa.db"


def with_keys():
    network = osnowa.read_network(EXAMPLES / "trilateration.gkf")
    keys = network.observations.key.copy()
    keys[1:4] = ["Żółw", "a\0b", "\udc80"]
    return network.with_observations(key=keys)


def with_covariances_out_of_order():
    network = EarthSurvey.at("across-180", count=4, spacing=400e3).observe(BASELINE).noisy().network()
    assert len(network.covariances)
    return replace(network, covariances=Covariances(*(each[::-1] for each in vars(network.covariances).values())))


@pytest.mark.parametrize("make", [with_keys, with_covariances_out_of_order])
def test_the_packed_copy_equals_the_rows(each_project, make):
    each_project.import_network(make(), name="site")
    with each_project._database.reading() as connection:
        packed = packed_networks.load_packed(connection, 1)
        rows = networks.load_network(connection, 1, from_rows=True)
    for part, columns in packed._asdict().items():
        for name, column in vars(columns).items():
            np.testing.assert_array_equal(column, getattr(getattr(rows, part), name), strict=True)


def test_a_packed_network_verifies(stored):
    with osnowa.Project(f"sqlite:///{stored}") as project:
        assert project.verify("site")["passed"]


@pytest.mark.parametrize("change", ["observations SET line = line + 1", "packed_chunks SET data = x'00'"])
def test_verify_checks_both_the_rows_and_the_copy(stored, tmp_path, change):
    with osnowa.Project(damaged_copy(stored, tmp_path / "copy.db", f"UPDATE {change}")) as project:
        failed = [check["check"] for check in project.verify("site")["checks"] if not check["passed"]]
    assert "checksum of site, revision 1" in failed


@pytest.mark.parametrize("lost", ["observations WHERE position = 3", "points WHERE position = 1", "packed_chunks"])
def test_a_damaged_network_is_not_adjusted(stored, tmp_path, lost):
    url = damaged_copy(stored, tmp_path / "copy.db", f"DELETE FROM {lost}")
    with osnowa.Project(url) as project, pytest.raises(osnowa.OsnowaError, match="restore a back-up"):
        project.adjust("site")
