import numpy as np
import pytest
import sqlalchemy as sa

import osnowa
from osnowa.models import checksums, covariances, networks
from osnowa.models.storage import arrays, bulk
from osnowa.models.tables import metadata
from tests.support.dense import Dense, assert_covariance, assert_same
from tests.support.places import EXAMPLES
from tests.support.simulation import random_survey

PROVENANCE = ("result", "network", "revision", "method", "parents", "options", "program_version", "job", "created_at")


@pytest.mark.parametrize("rows_at_once", [100, 20_000])
def test_a_stored_result_equals_the_one_in_memory(each_project, monkeypatch, rows_at_once):
    monkeypatch.setattr(bulk, "ROWS_AT_ONCE", rows_at_once)
    network = random_survey(1, 3, 30, oriented=True, axes="ws", clockwise=False).network()
    stored = each_project.adjust(network, name="Łódź'; DROP TABLE points; --").to_dict(residuals=True, sides=True)
    fresh = osnowa.adjust(network).to_dict(residuals=True, sides=True)
    assert {key: value for key, value in stored.items() if key not in PROVENANCE} == fresh


def test_a_network_comes_back_as_it_went_in(each_project):
    survey = random_survey(2, 3, oriented=True, fixed={"P0"}, datum={"P1"}, approximate=False)
    network = survey.network().with_observations(key=np.full(len(survey.rows), 'ż\t"\\N', dtype=object))
    each_project.import_network(network, name="site")
    with each_project._database.reading() as connection:
        loaded = networks.load_network(connection, 1)
    for name in ("points", "observations"):
        for column in type(getattr(network, name)).__dataclass_fields__:
            np.testing.assert_array_equal(*(getattr(getattr(each, name), column) for each in (loaded, network)))
    assert checksums.network_checksum(loaded) == checksums.network_checksum(network)


def test_only_changed_data_make_a_new_revision(each_project, tmp_path):
    text, file = (EXAMPLES / "trilateration.gkf").read_text(), tmp_path / "site.gkf"
    revisions = []
    for content in (text, text.replace("\n", "\r\n"), text.replace("151.581", "151.582"), text):
        file.write_text(content)
        revisions.append(each_project.import_network(file)["revision"])
    assert revisions == [1, 1, 2, 3]


def test_matrices_in_many_chunks_give_blocks_that_are_stored_and_reused(each_project, monkeypatch):
    monkeypatch.setattr(arrays, "CHUNK_BYTES", 1000)
    survey = random_survey(3, 2, 20)
    each_project.adjust(survey.network(), name="site")
    dense = Dense(survey)
    assert_same(each_project.result("site"), dense, ["P0", "P5", "P19", "P7"])
    monkeypatch.delattr(covariances, "load_normal_equations")
    assert_covariance(each_project.covariance("site", ["P7", "P5"]).matrix, dense.covariance(["P7", "P5"]))


def test_a_damaged_cached_block_is_computed_again(each_project):
    each_project.adjust(EXAMPLES / "levelling-higher.gkf", name="site")
    first = each_project.covariance("site", ["2", "4"]).matrix
    with each_project._database.writing() as connection:
        connection.execute(sa.update(metadata.tables["covariance_chunks"]).values(data=b"rubbish"))
    np.testing.assert_array_equal(each_project.covariance("site", ["2", "4"]).matrix, first)


@pytest.mark.parametrize(
    ("table", "change", "check"),
    [
        ("observations", "value = value + 0.01", "checksum of site, revision 1"),
        ("result_points", "x = x + 0.001", "checksum of the adjusted points"),
        ("result_observations", "residual = 0", "residuals"),
        ("normal_chunks", "data = x'00'", "checksum of the normal matrix"),
    ],
)
def test_verify_notices_tampering(project, cli, table, change, check):
    project.adjust(EXAMPLES / "trilateration.gkf", name="site")
    assert cli("verify", "site", "--json").json["passed"]
    with project._database.writing() as connection:
        connection.exec_driver_sql(f"DROP TRIGGER {table}_no_update")
        connection.exec_driver_sql(f"UPDATE {table} SET {change}")
    checks = cli("verify", "site", "--json", status=1).json["checks"]
    assert check in [entry["check"] for entry in checks if not entry["passed"]]


def test_a_job_adjusts_what_was_stored_and_not_what_the_caller_made_of_it_later(project):
    network = osnowa.read_network(EXAMPLES / "trilateration.gkf")
    expected = osnowa.adjust(network).points["P"]
    project.import_network(network, name="site")
    network.observations.value[0] += 0.05
    assert project.adjust("site").points["P"] == pytest.approx(expected, abs=1e-9)
