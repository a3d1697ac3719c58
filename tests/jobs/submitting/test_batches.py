"""Submitting many sources at once."""

import shutil

import pytest

from osnowa import AdjustOptions, InputError, JobOptions, ReadOptions, read_network
from osnowa.core.codes import Code
from osnowa.core.findings import Place
from osnowa.jobs.submitting.batch_files import read_batch_file
from osnowa.jobs.submitting.entries import Entry
from tests.support.places import EXAMPLES

SMALL, HIGHER, LOWER = (EXAMPLES / f"{name}.gkf" for name in ("trilateration", "levelling-higher", "levelling-lower"))


def test_one_bad_file_is_reported_and_the_rest_go_on(database_url, cli, tmp_path):
    shutil.copytree(EXAMPLES / "trilateration", tmp_path / "folder/tables")
    shutil.copy(HIGHER, tmp_path / "folder")
    (tmp_path / "folder/broken.gkf").write_text("<gama-local><network>")
    cli("import", SMALL)
    submitted = cli("submit", "folder", "trilateration", "missing.gkf", "--json", status=2)
    assert submitted.json["jobs"] == [1, 2, 3]
    assert "broken.gkf, line 1" in submitted.err and "missing.gkf: no such file" in submitted.err
    assert [job["state"] for job in cli("jobs", "--json").json] == ["queued"] * 3
    assert "3 succeeded" in cli("wait").out
    assert [job["result"] for job in cli("jobs", "--network", "tables", "--json").json] == ["tables@1"]
    assert cli("jobs", "--state", "failed", "--json").json == []
    assert "succeeded" in cli("jobs", 2).out


def test_a_batch_file_describes_a_hierarchy(database_url, cli, tmp_path):
    (tmp_path / "batch.toml").write_text(f"""
        [defaults]
        priority = 2
        [[network]]
        source = '{LOWER}'
        name = "city"
        connect_to = "state"
        feed_back = true
        [[network]]
        source = '{HIGHER}'
        name = "state"
    """)
    cli("submit", "batch.toml")
    ended = cli("wait", "--json").json
    assert [(job["result"], job["priority"]) for job in ended] == [("state@1", 2), ("city@1", 2), ("state@2", 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[network]\n", "not valid TOML"),
        ("[[network]]\nsource = 'a'\nmetod = 'fixed'", "network 1: unknown key metod"),
        ("[[network]]\nsource = 'a'\npriority = 'high'", "priority must be a whole number"),
        ("[[network]]\nsource = 'a'\nconnect_to = 'b'\n[[network]]\nsource = 'b'\nconnect_to = 'a'", "in a circle"),
        ("network = 1", "holds an optional"),
    ],
)
def test_a_faulty_batch_file_queues_nothing(cli, tmp_path, text, message):
    (tmp_path / "batch.toml").write_text(text)
    assert message in cli("submit", "batch.toml", status=2).err
    assert cli("jobs", "--json").json == []


@pytest.mark.parametrize(
    ("text", "code"), [("[[network]\n", Code.BAD_LAYOUT), ("[[network]]\nname = 'a'", Code.BAD_INPUT)]
)
def test_a_fault_of_a_batch_file_has_a_code_and_the_file(tmp_path, text, code):
    path = tmp_path / "batch.toml"
    path.write_text(text)
    with pytest.raises(InputError) as refusal:
        read_batch_file(path, Entry(path, None, AdjustOptions(), ReadOptions(), JobOptions()))
    assert [(fault.code, fault.lines) for fault in refusal.value.findings] == [(code, (Place("batch.toml", None),))]


def test_each_refusal_names_its_source_once(project, tmp_path):
    (tmp_path / "broken.gkf").write_text("<gama-local><network>")
    shutil.copy(SMALL, tmp_path / "a@b.gkf")
    shutil.copy(SMALL, tmp_path / "site.gkf")
    sources = ["broken.gkf", "missing.gkf", "a@b.gkf", "site.gkf"]
    errors = project.queue.submit(sources, AdjustOptions(connect_to="nothing"))["errors"]
    for source, error in zip(sources, errors, strict=True):
        assert error.startswith(source)
        assert error.count(source) == 1


def test_a_network_built_in_code_is_called_by_its_name(project):
    batch = project.queue.submit([read_network(SMALL)], AdjustOptions(connect_to="nothing"), name="site")
    assert batch["errors"][0].startswith("site: ")


def test_nothing_is_connected_to_an_older_result_of_a_parent_that_was_refused(project, tmp_path):
    project.adjust(HIGHER, name="state")
    (tmp_path / "state.gkf").write_text("<gama-local><network>")
    (tmp_path / "batch.toml").write_text(f"""
        [[network]]
        source = '{LOWER}'
        connect_to = "state"
        feed_back = true
        [[network]]
        source = "state.gkf"
    """)
    batch = project.queue.submit(["batch.toml"])
    assert batch["jobs"] == []
    assert batch["errors"][1:] == [f"{LOWER}: not submitted, as its parent state was refused"]


def test_a_fault_in_a_table_names_its_folder(project, tmp_path):
    shutil.copytree(EXAMPLES / "trilateration", tmp_path / "site")
    table = tmp_path / "site/observations.csv"
    table.write_text(table.read_text().replace("151.581", "far"))
    (error,) = project.queue.submit(["site"])["errors"]
    assert error.startswith("site: observations.csv, line ")
