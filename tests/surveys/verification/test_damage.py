"""Whichever table has lost or changed rows, `verify` gives a verdict, and names the results that stand on them."""

import pytest

import osnowa
from tests.support.archives import damaged_copy
from tests.support.places import EXAMPLES

LOST = {
    "east@1": [
        *("earths", "geoid_chunks", "observation_covariances", "result_places", "registers", "publications"),
        *("coordinate_versions", "imported_covariances", "imported_chunks"),
    ],
    "town@1": [
        *("revisions", "source_files", "readings", "points", "observations", "jobs", "surveys", "bases"),
        *("result_parents", "result_points", "result_ties", "result_observations", "result_sides"),
        *("result_orientations", "normal_chunks"),
    ],
    "state@2": ["result_parents"],
}
CHANGED = [
    ("east@1", "coordinate_versions SET x = x + 0.001"),
    ("east@1", "imported_chunks SET data = x'00'"),
    ("east@1", "earths SET epoch = 1990"),
    ("east@1", "result_places SET geoid_height = 0"),
    ("town@1", "observations SET type = 'guess'"),
    ("town@1", "results SET options = 'no JSON'"),
    ("town@1", "results SET passed = 1 - passed"),
    ("town@1", "results SET weighted_squares = 2 * weighted_squares"),
    ("town@1", "surveys SET terms = '{}'"),
    ("town@1", "result_points SET position_origin = 'own'"),
    ("town@1", "result_points SET ellipse_bearing = ellipse_bearing + 0.1"),
    ("town@1", "result_observations SET redundancy = redundancy / 2"),
    ("town@1", "result_observations SET standardised = 0"),
    ("town@1", "result_sides SET ellipse_a = 2 * ellipse_a"),
    ("town@1", "result_orientations SET value = value + 1e-6"),
    ("town@1", "result_ties SET dx = dx + 0.001"),
]
EVERY_SECOND = ("points", "observations", "result_points", "result_places", "result_observations", "result_sides")


@pytest.mark.parametrize(
    ("reference", "statement"),
    [
        *((reference, f"DELETE FROM {table}") for reference, tables in LOST.items() for table in tables),
        *(("east@1", f"DELETE FROM {table} WHERE position % 2 = 0") for table in EVERY_SECOND),
        *(pytest.param(reference, f"UPDATE {change}", marks=pytest.mark.slow) for reference, change in CHANGED),
    ],
)
def test_a_damaged_result_does_not_pass(archive_file, tmp_path, reference, statement):
    with osnowa.Project(damaged_copy(archive_file, tmp_path / "copy.db", statement)) as project:
        outcome = project.verify(reference)
    assert (outcome["result"], outcome["passed"]) == (reference, False)


def test_lost_raw_readings_are_missed(cli, tmp_path):
    road = EXAMPLES / "road"
    sigmas = ("--direction-sigma-cc", 5, "--angle-sigma-cc", 10, "--distance-sigma-mm", 2)
    cli("adjust", road / "traverse.gsi", "--control", road / "control.csv", *sigmas, "--name", "site")
    url = damaged_copy(tmp_path / "osnowa.db", tmp_path / "copy.db", "DELETE FROM raw_chunks")
    with osnowa.Project(url) as damaged:
        (failed,) = [check for check in damaged.verify("site")["checks"] if not check["passed"]]
    assert failed["check"] == "files and readings of site, revision 1"


def test_a_cached_block_does_not_hide_the_damage_of_a_parent(archive_file, tmp_path):
    statement = "DELETE FROM normal_chunks WHERE result_id = 2"
    with osnowa.Project(damaged_copy(archive_file, tmp_path / "copy.db", statement)) as project:
        (failed,) = [check for check in project.verify("town@1")["checks"] if not check["passed"]]
    assert (failed["check"], failed["detail"]) == ("the results that it stands on", "damaged or not checked: state@1")


def test_a_network_that_has_lost_an_observation_is_not_adjusted(archive_file, tmp_path):
    url = damaged_copy(archive_file, tmp_path / "copy.db", "DELETE FROM observations WHERE position = 3")
    with osnowa.Project(url) as project, pytest.raises(osnowa.OsnowaError, match="restore a back-up"):
        project.adjust("state")
