"""Drawn text is refused plainly, or else stored as it is, printed safely and exported in every format."""

import contextlib
import csv
import json
import os
import random
import re
import shutil
import sqlite3
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import openpyxl
import pytest

import osnowa
from osnowa.core.text import encodable
from osnowa.geodesy.network.network import SourceFile
from osnowa.geodesy.network.reading import Reading, Unused
from osnowa.models import networks
from osnowa.models.tables.text import stored_form, text_of
from tests.support.earth import BASELINE, EarthSurvey
from tests.support.places import EXAMPLES

PIECES = [
    *"\0\a\t\n\r\x1a\x7f\x85\x9b\u2028\u202e\ufffe\uffff\ud800 \udcb3\U0001f4d0ł<>&\"'\\%=,",
    *("\x1b[2J", "\x1b]0;title\a", "]]>", "</script>", '\x10json:"a"', "_x0007_"),
]
OBEYED = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]")
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))]
VERY_LONG = 40_000  # more than a cell of a workbook holds


def drawn_text(generator):
    """It has every piece, in a drawn order."""
    return "x".join(generator.sample(PIECES, len(PIECES)))


def with_drawn_texts(network, generator):
    keys = np.array([drawn_text(generator) for _ in range(len(network.observations))], dtype=object)
    keys[0] += "k" * VERY_LONG
    file = drawn_text(generator)
    reading = Reading("tables", unused=(Unused(file, "unknown", column=drawn_text(generator)),))
    names = network.points.ids.copy()
    names[-1] += "\a\x1b[2J\uffff\n0"
    return replace(
        network.with_observations(key=keys, file=np.zeros(len(keys), np.int16)).with_points(ids=names),
        description=drawn_text(generator),
        files=(SourceFile(file, "0" * 64),),
        notes=(drawn_text(generator),),
        reading=reading,
    )


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert len({len(row) for row in rows}) == 1 and "\0" not in Path(path).read_text()


def read_json(path):
    json.dumps(json.loads(Path(path).read_text()), ensure_ascii=False).encode()


def read_geopackage(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        for (table,) in connection.execute("SELECT table_name FROM gpkg_contents").fetchall():
            cells = [cell for row in connection.execute(f"SELECT * FROM {table}") for cell in row]
            assert not any("\0" in cell for cell in cells if isinstance(cell, str))


def read_page(path):
    page = Path(path).read_text()
    assert not re.search("[\0\a\x1b\uffff]", page) and page.count("</script>") == page.count("<script")


READERS = {
    "csv": read_csv,
    "xlsx": openpyxl.load_workbook,
    "json": read_json,
    "geojson": read_json,
    "gpkg": read_geopackage,
    "dxf": ezdxf.readfile,
    "svg": ElementTree.parse,
    "html": read_page,
    "gkf": ElementTree.parse,
    "dynaml": ElementTree.parse,
    "snx": lambda path: Path(path).read_text(encoding="ascii"),
}


def assert_exports(project, name, extensions):
    for extension in extensions:
        project.export(name, f"out.{extension}", table="residuals" if extension == "csv" else None)
        READERS[extension](f"out.{extension}")


def assert_prints_safely(cli, *words, status=0):
    assert not OBEYED.search("".join(cli(*words, status=status)))
    as_json = cli(*words, "--json", status=status)
    assert not OBEYED.search("".join(as_json))
    assert status or as_json.json is not None


@pytest.mark.parametrize("seed", SEEDS)
def test_any_text_is_stored_whole_and_printed_safely(each_project, cli, seed):
    generator = random.Random(seed)
    network = with_drawn_texts(osnowa.read_network(EXAMPLES / "trilateration.gkf"), generator)
    network = network.with_points(ids=osnowa.read_network(EXAMPLES / "trilateration.gkf").points.ids)
    reason, author = drawn_text(generator), drawn_text(generator)
    each_project.adjust(network, name="site")
    each_project.register().publish("site", reason=reason, author=author)

    with each_project._database.reading() as connection:
        stored = networks.load_network(connection, 1)
    assert stored.observations.key.tolist() == network.observations.key.tolist()
    assert (stored.description, stored.files, stored.notes) == (network.description, network.files, network.notes)
    (entry,) = each_project.register().publications()
    assert (entry["reason"], entry["author"]) == (reason, author)
    assert each_project.verify("site")["passed"]
    for command in ("show site --residuals", "publications", "history P", "lineage P", "read site"):
        assert_prints_safely(cli, *command.split())


@pytest.mark.parametrize("seed", SEEDS)
def test_any_text_is_exported_in_every_format(project, seed):
    generator = random.Random(seed)
    plane = osnowa.read_network(EXAMPLES / "trilateration.gkf")
    project.adjust(with_drawn_texts(plane, generator), name="plane")
    assert_exports(project, "plane", ["gkf", "html"])
    survey = EarthSurvey.at((52, 21), count=3, deflected=False)
    survey.observe(BASELINE, (0, 1), (1, 2), (0, 2))
    project.adjust(with_drawn_texts(survey.noisy().network(), generator), name="earth")
    assert_exports(project, "earth", READERS.keys() - {"gkf"})

    assert "spelled out" in " ".join(project.export("plane", "out.gkf"))
    assert "cut short" in " ".join(project.export("plane", "out.xlsx"))


@pytest.mark.slow
def test_any_text_in_place_of_a_name_is_refused_plainly(each_project, cli):
    def adjust_town(option, text):
        each_project.adjust(EXAMPLES / "town", read=osnowa.ReadOptions(**{option: text}))

    text = drawn_text(random.Random(0))
    argument = re.sub("[\0\ud800]", "", text)  # no shell can pass these
    each_project.adjust(EXAMPLES / "trilateration.gkf", name="site")
    each_project.register().publish("site")
    commands = [
        *("show ?", "history ?", "results ?", "covariance site ?", "retire ? --reason ?", "rename P ?", "rename ? Q"),
        *(
            "publish site --register ?",
            "withdraw ?",
            "export site -o no/?.csv",
            "adjust ?",
            "adjust site --connect-to ?",
        ),
        *("adjust site --exclude ?", "coordinates --crs ?", "adjust FILE --name ?", "adjust FILE --crs ?"),
        *("adjust FILE --control ?", "adjust FILE --encoding ?", "?"),
    ]
    for command in commands:
        words = command.replace("FILE", str(EXAMPLES / "town")).split()
        assert not OBEYED.search("".join(cli(*(word.replace("?", argument) for word in words), status=2)))
    register = each_project.register()
    calls = [
        *(each_project.adjust, each_project.result, each_project.results, each_project.reading, osnowa.read_network),
        *(register.history, register.withdraw, register.import_coordinates, osnowa.Project),
        lambda text: each_project.register(text).publish("site"),
        lambda text: each_project.export("site", f"{text}.csv"),
        lambda text: register.coordinates(crs=text),
        lambda text: register.retire([text], reason=text),
        *(partial(adjust_town, option) for option in ("crs", "control", "encoding", "frame", "geoid")),
    ]
    for call in calls:
        with pytest.raises(osnowa.InputError):
            call(text)
    assert each_project.queue.jobs(network=text, kind="adjust") == []


def test_a_point_that_no_database_could_name_is_refused(project):
    network = osnowa.read_network(EXAMPLES / "trilateration.gkf")
    with pytest.raises(osnowa.InputError, match="control characters"):
        project.import_network(network.with_points(ids=network.points.ids + "\0x"), name="site")


def test_a_file_named_in_another_encoding_is_adjusted(database_url, cli):
    shutil.copytree(EXAMPLES / "trilateration", "site")
    name = os.fsdecode("observations-łąka.csv".encode("cp1250"))
    os.rename("site/observations.csv", f"site/{name}")
    result = cli("adjust", f"site/{name}", "--residuals", "--json").json
    assert {entry["file"] for entry in result["observations"]} == {"observations-\\xb3\\xb9ka.csv"}


def test_text_that_an_earlier_release_stored_is_read_as_it_is(project):
    project.adjust(EXAMPLES / "trilateration.gkf", name="site")
    with contextlib.closing(sqlite3.connect("osnowa.db")) as connection, connection:
        for table, column in (("observations", "key"), ("revisions", "description")):
            connection.execute(f"DROP TRIGGER {table}_no_update")
            connection.execute(f"UPDATE {table} SET {column} = ?", ["a\0\a\uffff"])
    assert_exports(project, "site", ["gkf", "xlsx", "gpkg", "csv"])
    assert "<description>a\\x00\\x07\\uffff<" in Path("out.gkf").read_text()


def test_the_stored_form_is_plain_and_loses_nothing():
    for text in (*PIECES, "", "\x10json:", '\x10json:"'):
        assert text_of(stored_form(text)) == text and encodable(stored_form(text)) == stored_form(text)
    assert stored_form("łąka\a") == "łąka\a"
