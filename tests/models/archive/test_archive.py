from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from pytest import approx

import osnowa
from osnowa import AdjustOptions, InputError
from tests.support.dense import Dense, assert_same
from tests.support.places import EXAMPLES
from tests.support.simulation import lower_order, random_survey


@pytest.fixture
def orders(each_project):
    first = random_survey(1, 2)
    second = lower_order([first], ["P2", "P3", "P4"], "S")
    third = lower_order([first, second], ["S0", "S1", "P7"], "T")
    for name, survey, parent in (("first", first, None), ("second", second, "first"), ("third", third, "second")):
        each_project.adjust(survey.network(), AdjustOptions(connect_to=parent), name=name)
    return first, second, third


def publish(register, *references, **options):
    return [register.publish(reference, accept_failed_test=True, **options) for reference in references][-1]


def by_name(entries):
    return {entry["id"]: entry for entry in entries}


def test_three_orders_through_a_change_of_the_first(each_project, orders):
    project, register, states = each_project, each_project.register(), [(datetime.now(UTC), [])]
    first, second, third = orders

    def expect(**sources):
        """By the first letter of a point's name, the result that is in force."""
        entries = register.coordinates()
        assert {entry["id"][0] for entry in entries} == set(sources)
        for entry in entries:
            point = project.result(sources[entry["id"][0]]).points[entry["id"]]
            assert (entry["result"], entry["x"], entry["y"]) == (sources[entry["id"][0]], point.x, point.y)
        states.append((datetime.now(UTC), entries))

    publish(register, "first")
    expect(P="first@1")
    publish(register, "second", "third", reason="densification")
    expect(P="first@1", S="second@1", T="third@1")
    project.adjust(first.observe().network(), name="first")
    assert project.stale() == [] and project.refresh() == []
    publish(register, "first")
    expect(P="first@2", S="second@1", T="third@1")
    assert [entry["network"] for entry in project.stale()] == ["second", "third"]

    queued = project.refresh()
    assert project.refresh() == []
    assert [job["result"] for job in project.queue.wait(queued)] == ["second@2", "third@2"]
    assert project.stale() == []
    assert_same(project.result("third"), Dense(first, second, third), list(third.truth))
    expect(P="first@2", S="second@1", T="third@1")
    publish(register, "second", "third")
    expect(P="first@2", S="second@2", T="third@2")
    register.withdraw(reason="a mistake")
    expect(P="first@2", S="second@2", T="third@1")
    register.withdraw("first")
    expect(P="first@1", S="second@2", T="third@1")
    assert [entry["network"] for entry in project.stale()] == ["second", "third"]

    assert [register.coordinates(as_of=moment) for moment, _ in states] == [entries for _, entries in states]
    history = register.history("T0")
    assert [(v["version"], v["result"]) for v in history] == [(1, "third@1"), (2, "third@2"), (3, "third@1")]
    assert history[2]["shift"]["x"] == -history[1]["shift"]["x"] != 0
    lineage = register.lineage("T0", 2)["position"]["lineage"]
    (grandparent,) = lineage["parents"][0]["parents"]
    assert (grandparent["result"], grandparent["inputs"][0]["revision"]) == ("first@2", 2)


def test_refresh_counts_fed_back_observations_once(each_project, orders):
    project, (first, second, third) = each_project, orders
    publish(project.register(), "first", "second", project.feed_back("second").ref)
    assert project.stale() == []
    fourth = lower_order([first], ["P5", "P6", "P9"], "F")
    project.adjust(fourth.network(), AdjustOptions(connect_to="first@1"), name="fourth")
    publish(project.register(), project.feed_back("fourth").ref)
    assert {job["state"] for job in project.queue.wait(project.refresh())} == {"succeeded"}
    assert_same(project.result("second"), Dense(first, second, fourth), list(second.truth))
    assert_same(project.result("third"), Dense(first, second, third, fourth), list(third.truth))
    assert project.stale() == []


def test_refresh_keeps_what_was_fed_back_into_a_joint_result(each_project, orders):
    project, (first, second, third) = each_project, orders
    project.adjust("second", AdjustOptions(connect_to="first", method="joint"))
    project.feed_back("third")
    publish(project.register(), project.adjust(first.observe().network(), name="first").ref)
    assert {job["state"] for job in project.queue.wait(project.refresh())} == {"succeeded"}
    for name, survey in (("second", second), ("third", third)):
        assert_same(project.result(name), Dense(first, second, third), list(survey.truth))
    assert [entry["network"] for entry in project.lineage("second")["holds"]] == ["first", "second", "third"]


def test_refresh_with_named_tie_points_on_a_parent_that_holds_both_lower_orders(each_project, orders):
    project, (first, second, third) = each_project, orders
    project.adjust("second", AdjustOptions(connect_to="first", ties=["P2", "P3", "P4"]))
    project.feed_back(project.feed_back("third").ref)
    publish(project.register(), "first")
    fourth = lower_order([first], ["P5", "P6", "P9"], "F")
    project.adjust(fourth.network(), AdjustOptions(connect_to="first@1"), name="fourth")
    publish(project.register(), project.feed_back("fourth").ref)
    assert {job["state"] for job in project.queue.wait(project.refresh())} == {"succeeded"}
    assert_same(project.result("second"), Dense(first, second, third, fourth), [*second.truth, "T0"])


def test_a_network_takes_its_ties_from_the_register_with_their_covariance(each_project, orders):
    first, second, _ = orders
    publish(each_project.register(), "first", "second")
    site = lower_order([first, second], ["S2", "S3", "P8", "P3"], "N")
    result = each_project.adjust(site.network(), AdjustOptions(connect_to="register:default"), name="site")
    assert_same(result, Dense(first, second, site), list(site.truth))


def test_tie_points_keep_the_higher_order_unless_adopted(each_project, orders):
    register = each_project.register()
    publish(register, "first", "second")
    assert by_name(register.coordinates())["P3"]["result"] == "first@1"
    assert publish(register, "second", adopt_ties=True)["new_versions"] == 3
    pairs = [(version["result"], version["x"]) for version in register.history("P3")]
    assert pairs == [(ref, each_project.result(ref).points["P3"].x) for ref in ("first@1", "second@1")]
    register.withdraw("second")
    assert {entry["result"] for entry in register.coordinates()} == {"first@1"}


def test_publishing_twice_or_at_once_gives_one_order_of_events(each_project):
    survey = random_survey(2, 2)
    references = [each_project.adjust(survey.observe().network(), name="site").ref for _ in range(3)]

    def in_own_connection(reference):
        with osnowa.Project() as project:
            return publish(project.register(), reference)["new_versions"]

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(in_own_connection, references * 2)) == [0, 0, 0, 12, 12, 12]
    order = [entry["result"] for entry in each_project.register().publications()]
    assert sorted(order) == references
    assert all([v["result"] for v in each_project.register().history(name)] == order for name in survey.truth)


def test_a_failed_test_needs_a_recorded_override(database_url, cli):
    cli("adjust", EXAMPLES / "levelling-higher.gkf")
    assert "--accept-failed-test" in cli("publish", "levelling-higher", status=2).err
    assert cli("coordinates", "--json").json == cli("registers", "--json").json == []
    cli("publish", "levelling-higher", "--accept-failed-test", "--reason", "known", "--author", "office")
    (entry,) = cli("publications", "--json").json
    assert (entry["overrides"], entry["reason"], entry["author"]) == (["failed global test"], "known", "office")


def test_position_and_height_are_versioned_apart(each_project):
    register = each_project.register()
    publish(register, each_project.adjust(random_survey(3, 2).network(), name="plane").ref)
    before = by_name(register.coordinates())["P5"]
    publish(register, each_project.adjust(random_survey(3, 1).network(), name="levelling").ref)
    after = by_name(register.coordinates())["P5"]
    assert (after["x"], after["position_version"], after["position_result"]) == (before["x"], 1, "plane@1")
    assert (after["height_version"], after["height_result"], after["version"]) == (1, "levelling@1", 2)
    register.withdraw("plane")
    assert {"z"} == set("xyz") & set(by_name(register.coordinates())["P5"])


def test_registers_keep_namesakes_and_systems_apart(each_project):
    for seed, name, crs in ((4, "north", "EPSG:2178"), (5, "south", "EPSG:2178"), (4, "west", "EPSG:2177")):
        each_project.adjust(random_survey(seed, 2, crs=crs).network(), name=name)
    default = each_project.register()
    publish(default, "north")
    with pytest.raises(InputError, match="points of north: P2, P3"):
        publish(default, "south", accept_far_points=True)
    with pytest.raises(InputError, match="is in EPSG:2178"):
        publish(default, "west")
    publish(each_project.register("other"), "south")
    assert {entry["result"] for entry in default.coordinates()} == {"north@1"}
    each_project.adjust(random_survey(5, 2, crs="EPSG:2178").network(), name="north")
    with pytest.raises(InputError, match="name clash"):
        publish(default, "north")
    publish(default, "north", accept_far_points=True)
    assert "far points" in default.publications()[-1]["overrides"]


def test_a_result_in_other_axes_is_published_in_those_of_the_register(project):
    for axes in ("ne", "ws"):
        publish(project.register(), project.adjust(random_survey(6, 2, axes=axes).network(), name="town").ref)
    old, new = project.register().history("P5")
    assert (new["x"], new["y"], new["sx"], new["sy"]) == approx((old["x"], old["y"], old["sx"], old["sy"]))


def test_imported_coordinates_serve_as_tie_points(database_url, cli, tmp_path):
    (tmp_path / "known.csv").write_text("id,z,sz\n2,-2.7828,1.0954451\n4,-4.2266,0.8944272\n")
    assert cli("import-coordinates", "known.csv", "--json").json["new_versions"] == 2
    assert cli("import-coordinates", "known.csv", "--json").json["new_versions"] == 0
    result = cli("adjust", EXAMPLES / "levelling-lower.gkf", "--connect-to", "register:default", "--json").json
    assert result["weighted_squares"] == approx(18.013, abs=5e-4)
    assert "imported from known.csv" in cli("lineage", "2").out


def test_listings_are_filtered(database_url, cli):
    for name in ("trilateration", "levelling-higher"):
        cli("adjust", EXAMPLES / f"{name}.gkf")
        cli("publish", name, "--accept-failed-test")

    def listed(*filters):
        return [entry["id"] for entry in cli("coordinates", *filters, "--json").json]

    assert listed("--network", "levelling-higher") == ["1", "2", "3", "4", "A"]
    assert listed("--area", "1200,2400,1300,2600") == ["P", "P4"]
    assert listed("--as-of", "2001-01-01") == []
    assert len(listed("--as-of", datetime.now(UTC).date())) == 10
    assert "is no time" in cli("coordinates", "--as-of", "yesterday", status=2).err


def test_a_job_takes_the_register_as_it_stood_when_the_job_was_submitted(each_project):
    first = random_survey(1, 1)
    site = lower_order([first], ["P2", "P3", "P4"], "S")
    publish(each_project.register(), each_project.adjust(first.network(), name="first").ref)
    expected = Dense(first, site)
    later = each_project.adjust(first.observe().network(), name="first")
    each_project.queue.submit([site.network()], AdjustOptions(connect_to="register:default"), name="site")
    publish(each_project.register(), later.ref)
    each_project.queue.wait()
    assert_same(each_project.result("site"), expected, list(site.truth))


def test_a_point_that_was_only_held_fixed_leaves_the_one_in_force(each_project):
    first, register = random_survey(1, 2), each_project.register()
    site = lower_order([first], ["P2", "P3"], "S", fixed={"P2", "P3"})
    publish(register, each_project.adjust(first.network(), name="first").ref)
    before = by_name(register.coordinates())
    outcome = publish(register, each_project.adjust(site.network(), name="site").ref)
    after = by_name(register.coordinates())
    assert (after["P2"], after["P3"], after["S0"]["result"]) == (before["P2"], before["P3"], "site@1")
    assert [(finding["code"], finding["points"]) for finding in outcome["findings"]] == [
        ("fixed-elsewhere", ["P2", "P3"])
    ]


def test_withdrawing_never_restores_a_withdrawn_version(each_project):
    survey, register = random_survey(1, 1), each_project.register()
    for _ in range(3):
        publish(register, each_project.adjust(survey.observe().network(), name="site").ref)
    assert register.withdraw("site@2")["new_versions"] == 0
    register.withdraw("site@3")
    in_force = by_name(register.coordinates())["P5"]
    assert (in_force["result"], in_force["z"]) == ("site@1", each_project.result("site@1").points["P5"].z)
