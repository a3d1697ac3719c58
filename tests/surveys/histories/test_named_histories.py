"""Histories that are too rare to be left to chance. The agency checks each result against the one-piece adjustment."""

import pytest

from tests.surveys.histories.agency import Agency


class Levelling(Agency):
    """Each network has three firm marks, and a spare one."""

    def __init__(self, project):
        super().__init__(project, dimensions=1)
        self._marks = {}

    def put_in_force(self, network, *parents, drops_its_spare=False, method=None):
        """A new survey, tied to all the marks of its parents."""
        new = [self.world.new_mark(f"{network}{n}", is_firm=n < 4) for n in (1, 2, 3, 4)]
        marks = [mark for mark in self._marks.setdefault(network, new) if mark.is_firm or not drops_its_spare]
        ties = {mark: parent.network for parent in parents for mark in parent.established}
        return self.published(self.adjust(self.world.survey(network, marks, ties), parents, method=method))

    def published(self, result):
        self.publish(result)
        self.check()
        return result

    def settle(self):
        self.refresh_and_publish()
        self.check()
        assert self.project.stale(in_force=True) == []

    def held_by(self, network):
        return {entry["network"] for entry in self.project.lineage(f"{network}@current")["holds"]}


@pytest.fixture
def agency(project):
    return Levelling(project)


def test_a_fed_back_survey_that_is_replaced_brings_its_new_second_parent(agency):
    town = agency.put_in_force("A")
    other = agency.put_in_force("B")
    town = agency.published(agency.feed_back(agency.put_in_force("C", town)))
    agency.put_in_force("C", town, other)
    agency.settle()
    assert agency.held_by("A") == {"A", "B", "C"}


def test_a_fed_back_survey_that_moves_to_another_parent_is_left_out(agency):
    town = agency.put_in_force("A")
    other = agency.put_in_force("B")
    agency.published(agency.feed_back(agency.put_in_force("C", town)))
    agency.put_in_force("C", other)
    agency.settle()
    assert agency.held_by("A") == {"A"}


def test_one_refresh_settles_a_fixed_child_that_was_fed_back_into(agency):
    site = agency.put_in_force("B", agency.put_in_force("A"), method="fixed")
    agency.published(agency.feed_back(agency.put_in_force("C", site)))
    agency.put_in_force("A", drops_its_spare=True)
    agency.settle()


def test_a_point_that_its_network_drops_passes_to_one_of_two_children(agency):
    town = agency.put_in_force("A")
    agency.put_in_force("B", town)
    agency.put_in_force("C", town)
    agency.put_in_force("A", drops_its_spare=True)
    agency.settle()


def test_withdrawing_a_fed_back_survey_takes_it_out_of_its_parent(agency):
    town = agency.put_in_force("A")
    site = agency.put_in_force("B", town)
    agency.put_in_force("C", agency.published(agency.feed_back(site)))
    agency.withdraw(site)
    agency.settle()
    assert agency.held_by("C") == {"A", "C"}


def test_a_refresh_on_a_new_parent_leaves_the_former_one_behind(agency):
    town = agency.put_in_force("A")
    other = agency.put_in_force("B")
    site = agency.put_in_force("C", town)
    lower = agency.put_in_force("D", site)
    agency.published(agency.feed_back(agency.put_in_force("E", lower)))
    agency.put_in_force("C", other)
    agency.settle()
    assert agency.held_by("D") == {"B", "C", "D", "E"}


def test_a_second_parent_leaves_with_the_fed_back_survey_that_brought_it(agency):
    town = agency.put_in_force("A")
    other = agency.put_in_force("B")
    agency.published(agency.feed_back(agency.put_in_force("C", town)))
    site = agency.put_in_force("C", town, other)
    agency.settle()
    agency.put_in_force("C", town)
    agency.withdraw(site)
    agency.settle()
    assert agency.held_by("A") == {"A", "C"}


def test_a_feed_back_brings_the_new_second_parent_of_another_child(agency):
    town = agency.put_in_force("A")
    other = agency.put_in_force("B")
    agency.published(agency.feed_back(agency.put_in_force("C", town)))
    agency.put_in_force("C", town, other, method="fixed")
    agency.published(agency.feed_back(agency.put_in_force("D", town)))
    assert agency.held_by("A") == {"A", "B", "C", "D"}


def test_a_fixed_network_that_a_fed_back_survey_comes_to_hang_on_joins_with_its_observations(agency):
    """Held alone, it would outdate its parent with each refresh, and be outdated by it in turn."""
    town = agency.put_in_force("A")
    between = agency.put_in_force("B", town, method="fixed")
    agency.published(agency.feed_back(agency.put_in_force("C", town)))
    agency.put_in_force("C", between)
    agency.settle()


def test_a_fixed_child_is_fed_back_with_its_ties_to_a_higher_parent(agency):
    town = agency.put_in_force("A")
    between = agency.put_in_force("B", town, method="fixed")
    site = agency.put_in_force("C", between, town, method="fixed")
    agency.published(agency.feed_back(site))
    assert agency.held_by("B") == {"A", "B", "C"}


def test_a_child_that_is_tied_to_a_withdrawn_survey_is_not_fed_back_without_it(agency):
    town = agency.put_in_force("A")
    between = agency.put_in_force("B", town, method="fixed")
    site = agency.put_in_force("C", between, town)
    agency.withdraw(town)
    assert agency.feed_back(site) is None


def test_a_renamed_point_ties_though_one_parent_holds_it_under_its_old_name(agency):
    town = agency.put_in_force("A")
    site = agency.put_in_force("B", town)
    agency.rename(site.established[0].point)
    fed_back = agency.feed_back(site)
    agency.put_in_force("C", fed_back, agency.put_in_force("B", fed_back))


def test_a_dropped_tie_point_is_not_held_fixed_on_its_own_survey(agency):
    site = agency.put_in_force("B", agency.put_in_force("A"), method="fixed")
    agency.put_in_force("A", drops_its_spare=True)
    agency.published(agency.feed_back(site))
    agency.settle()


def test_refreshing_an_older_survey_does_not_displace_a_newer_one_that_was_fed_back(agency):
    town = agency.put_in_force("A")
    site = agency.put_in_force("B", town, method="fixed")
    trial = agency.adjust(agency.world.survey("B", site.established, site.survey.ties), [town])
    agency.published(agency.feed_back(trial))
    agency.settle()
