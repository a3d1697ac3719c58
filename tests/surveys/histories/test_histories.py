"""A few seeded histories. `make histories` runs many."""

from hypothesis import Phase, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.surveys.histories.databases import ReusedDatabase
from tests.surveys.histories.machine import STEPS, Histories


def test_the_rules_hold_after_every_step_of_a_history(database_url):
    few = settings(max_examples=3, stateful_step_count=STEPS + 1, phases=[Phase.generate])
    with ReusedDatabase(database_url) as database:
        run_state_machine_as_test(lambda: Histories(database, STEPS), settings=few)
