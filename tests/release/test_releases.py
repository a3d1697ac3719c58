"""The two promises: programs written against a release keep working, and what it stored opens whole.

Each folder here was recorded by the release itself (see record.py), and is never changed.
"""

import gzip
import json
import shlex
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
from pytest import approx

import osnowa
from tests.release.api_calls import run_program
from tests.release.interface import describe_interface

RECORDS = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
ANY_NUMBER = -1  # of values for an argument; a lone argument may come to take more than it did


@pytest.fixture(params=RECORDS, ids=lambda folder: folder.name)
def record(request, tmp_path):
    """A release's folder. Its input files are copied to the current one."""
    shutil.copytree(request.param / "inputs", tmp_path, dirs_exist_ok=True)
    return request.param


@pytest.fixture
def released_database(record, database_url):
    """The database as the release left it, and the release's own answers about it."""
    kind = database_url.partition(":")[0]
    dump = unpacked(record / f"{kind}.sql.gz")
    if kind == "sqlite":
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            connection.executescript(dump)
    else:
        with psycopg.connect(database_url) as connection:
            connection.execute(dump)
    return json.loads(unpacked(record / f"{kind}-answers.json.gz"))


def unpacked(path):
    return gzip.decompress(path.read_bytes()).decode()


def differences(found, recorded, path=""):
    """Where an answer departs from the recorded one. It may have more keys."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key, value in recorded.items():
            if key in found:
                yield from differences(found[key], value, f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(recorded, list) and isinstance(found, list) and len(found) == len(recorded):
        for number, pair in enumerate(zip(found, recorded, strict=True)):
            yield from differences(*pair, f"{path}[{number}]")
    elif found != (approx(recorded, rel=1e-12, abs=1e-12) if isinstance(recorded, float) else recorded):
        yield f"{path} is {found!r}, not {recorded!r}"


def keys_of(value, path=""):
    """The path of every key in a JSON value, with the kind of value that it holds."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys_of(item, f"{path}.{name}")}
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, f"{path}[]")}
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return {f"{path}: {'number' if is_number else type(value).__name__}"}


def test_a_released_database_gives_the_recorded_answers(released_database, cli):
    assert len(released_database) > 80
    for command, recorded in released_database:
        if command.startswith("verify"):
            continue  # its details name rounding errors, which depend on the machine
        if command == "stale":
            continue  # the first release missed some, so the next test has the right answer
        assert list(differences(cli(*shlex.split(command), "--json").json, recorded)) == [], command


def test_a_released_register_knows_what_is_stale_and_who_owns_each_point(released_database):
    with osnowa.Project() as project:
        assert [(entry["result"], entry["parent"]) for entry in project.stale()] == [("road@1", "state@1")]
        owners = {point["id"]: point["position_owner"] for point in project.register().coordinates()}
        assert [owners[name] for name in ("A3", "T1", "S1", "R1")] == ["state", "town", "site", "road"]
        adopted = [version for version in project.register("heights").history("L2") if version["result"] == "east@1"]
        assert [version["height_owner"] for version in adopted] == ["line"]
        origins = {point["id"]: point["position_origin"] for point in project.result("town@1").to_dict()["points"]}
        assert (origins["A3"], origins["T1"]) == ("tie", "own")
        assert project.result("state@1").to_dict()["points"][0]["position_origin"] == "given"


def test_a_released_register_is_refreshed_exactly(released_database):
    with osnowa.Project() as project:
        project.refresh_and_publish("default", accept_failed_test=True)
        assert project.stale("default", in_force=True) == []
        refreshed = project.result("road@current")
        joint = project.adjust("road", osnowa.AdjustOptions(connect_to="register:default", method="joint"))
        assert refreshed.points["R1"] == approx(tuple(joint.points["R1"]), abs=1e-6)


def test_every_released_result_verifies(released_database):
    with osnowa.Project() as project:
        outcomes = [project.verify(row["result"]) for row in project.results()]
    assert len(outcomes) > 40
    assert [outcome for outcome in outcomes if not outcome["passed"]] == []


def test_an_unchanged_file_is_no_new_revision(released_database):
    with osnowa.Project() as project:
        stored = [project.import_network(source) for source in ("town", "spatial", "degrees.gkf")]
    assert [network["new_revision"] for network in stored] == [False] * 3


def test_released_jobs_run(released_database):
    with osnowa.Project() as project:
        (cancelled,) = project.queue.jobs(state="cancelled")
        assert len(project.queue.retry([cancelled["id"]])) == 2, "its dependant failed because of it"
        ended = project.queue.wait()
        assert [job["result"] for job in ended] == [
            *("cancelled@1", "orphan@1", "higher@1", "lower@1", "higher@2", "yard@1", "yard-on-register@1"),
        ]
        assert project.result("higher@2").points["1"].z == approx(0.260545, abs=5e-7)


def test_a_new_network_connects_to_a_released_chain_exactly(released_database):
    with osnowa.Project() as project:
        tied = project.adjust("yard", osnowa.AdjustOptions(connect_to="site@3"), name="new")
        joint = project.adjust("new", osnowa.AdjustOptions(connect_to="site@3", method="joint"))
        assert joint.degrees_of_freedom > 3 * tied.degrees_of_freedom
        for name in ("Y1", "Y2"):
            assert tied.points[name][:2] == approx(joint.points[name][:2], abs=1e-6)
        assert tied.covariance(["Y1", "A5"]).matrix == approx(joint.covariance(["Y1", "A5"]).matrix, rel=1e-4)


def test_released_commands_run_and_print_their_keys(record, cli):
    for command, recorded in json.loads(unpacked(record / "uses.json.gz")):
        found = cli(*shlex.split(command), "--json").json
        assert keys_of(recorded) - keys_of(found) == set(), command


def test_a_released_program_runs(record):
    recorded = json.loads(unpacked(record / "program.json.gz"))
    found = json.loads(json.dumps(run_program("sqlite:///program.db")))
    assert keys_of(recorded) - keys_of(found) == set()
    assert found["point"] == approx(recorded["point"], abs=1e-7)
    for name in ("problems", "network", "options", "import", "adjust", "feed_back"):
        assert list(differences(found[name], recorded[name])) == []


def test_released_names_keep_their_parameters(record):
    released = json.loads((record / "interface.json").read_text(encoding="utf-8"))["python"]
    present = describe_interface()["python"]
    assert released.keys() - present.keys() == set()
    for name, parameters in released.items():
        if parameters is None:
            continue
        assert [each for each in parameters if not is_kept(each, present[name])] == [], name
        added = [each for each in present[name] if not is_kept(each, parameters)]
        assert [each for each in added if each[2] == "required" and not each[1].startswith("VAR_")] == [], name
        assert by_position(present[name])[: len(by_position(parameters))] == by_position(parameters), name


def is_kept(parameter, others):
    """No caller can use the name of *arguments or **keywords."""
    kind = parameter[1]
    return any(other[1] == kind for other in others) if kind.startswith("VAR_") else parameter in others


def by_position(parameters):
    return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]


def test_released_commands_keep_their_arguments_and_flags(record):
    released = json.loads((record / "interface.json").read_text(encoding="utf-8"))["commands"]
    present = describe_interface()["commands"]
    assert released.keys() - present.keys() == set()
    for name, command in released.items():
        for now, then in zip(present[name]["arguments"], command["arguments"], strict=False):
            if now["values"] == ANY_NUMBER and len(command["arguments"]) == 1:
                now["values"] = then["values"]
            now["required"] |= then["required"]  # an argument may become optional
        assert list(differences(present[name], command)) == [], name
        added = present[name]["flags"].keys() - command["flags"].keys()
        assert [flag for flag in added if present[name]["flags"][flag]["required"]] == [], name


def test_each_stored_result_has_a_report(released_database, database_url, tmp_path):
    path = tmp_path / "report.html"
    with osnowa.Project(database_url) as project:
        references = [entry["result"] for entry in project.results()]
        assert references
        for reference in references:
            project.export(reference, path)
            assert f"<h1>Adjustment {reference}</h1>" in path.read_text(encoding="utf-8")
