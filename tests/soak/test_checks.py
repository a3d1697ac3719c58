"""The soak's checks pass a calm run, and notice each kind of damage to it."""

import random

import psycopg
import pytest
from psycopg.rows import namedtuple_row

import osnowa
from tests.soak.clients import Publisher, Submitter
from tests.soak.job_checks import check_jobs
from tests.soak.orders import draw_orders
from tests.soak.register_checks import check_register
from tests.soak.result_checks import check_analyses, check_results

pytestmark = pytest.mark.slow

_LAST_OF_A_GROUP = "(SELECT max(id) FROM publications WHERE together_with IS NOT NULL)"
DAMAGE = {
    "DELETE FROM analyses": "not exactly one result",
    "UPDATE attempts SET outcome = 'lost' WHERE job_id = 2": "not finished by its last attempt",
    "DELETE FROM result_observations WHERE result_id = 2 AND position = 3": "lacks rows",
    "UPDATE result_sides SET result_id = 9999 WHERE result_id = 2 AND position = 0": "have no owner",
    "UPDATE result_points SET x = x + 1e-4, z = z + 1e-4 WHERE result_id = 2 AND position = 4": "in its coordinates",
    """UPDATE analyses SET document = document::jsonb || '{"exceeded": 7}' WHERE job_id = (SELECT min(job_id) FROM
        analyses)""": "differs from that of a calm run",
    "DELETE FROM coordinate_versions WHERE publication_id = 1": "leaves other values in force",
    "DELETE FROM publications WHERE id = (SELECT max(id) FROM publications)": "which is missing",
    f"DELETE FROM publications WHERE id = {_LAST_OF_A_GROUP}": "only a part of its refresh",
}


def run_calmly(url, orders):
    """Returns the journal."""
    with osnowa.Project(url) as project:
        submitter = Submitter(project)
        journal = [{"action": "submit", "outcome": "acknowledged", "job": submitter.submit(each)} for each in orders]
        project.queue.wait()
        publisher = Publisher(project, random.Random(0))
        journal += filter(None, (publisher.act(f"request {number}") for number in range(40)))
        project.queue.wait()
    return journal


def test_each_kind_of_damage_is_a_violation(postgres, tmp_path):
    url = postgres.new_database()
    orders = draw_orders(20, seed=0)
    journal = run_calmly(url, orders)
    with psycopg.connect(url, row_factory=namedtuple_row) as connection:

        def violations():
            yield from check_jobs(connection, orders, journal)
            yield from check_results(connection, orders)
            yield from check_register(connection, orders, journal)
            yield from check_analyses(connection, orders, tmp_path)

        assert list(violations()) == []
        for damage, expected in DAMAGE.items():
            connection.execute("SET LOCAL session_replication_role = replica")  # no trigger guards the tables
            connection.execute(damage)
            assert any(expected in violation for violation in violations()), damage
            connection.rollback()
