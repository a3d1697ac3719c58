"""A large table is split by Arrow and read in batches. Nothing may tell that from reading it row by row."""

import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.registry import source_at
from osnowa.formats.readers.survey import read_survey
from osnowa.formats.readers.tables import batches, delimited, splitting
from osnowa.formats.readers.tables.cells import Cells
from tests.support.drawn_tables import write_tables


def all_that_is_read(folder, options=None):
    """Before any check, so that the sound rows of a faulty table are compared too. Numbers are given as bits."""
    try:
        recorded = read_survey(source_at(folder), options or ReadOptions())
    except InputError as error:
        return {"refused": str(error)}
    draft, network = recorded.draft, recorded.network
    read = {
        "faults": sorted(dict.fromkeys(draft.faults), key=lambda fault: fault.position),
        "warnings": draft.findings,
        "unused": draft.unused,
        "understood": draft.understood,
        "faces": draft.pointings().face.tolist(),
    }
    for table in (network.points, network.observations, network.covariances):
        for column in fields(table):
            array = getattr(table, column.name)
            values = [(type(each), each) for each in array] if array.dtype == object else array.tobytes()
            read[f"{type(table).__name__}.{column.name}"] = (array.dtype, values)
    return read


def take_all_as_large(patch):
    patch.setattr(delimited, "LARGE_TABLE", 0)
    patch.setattr(batches, "SMALLEST_BATCH", 1)
    patch.setattr(splitting, "LEAST_REGULAR_SHARE", 0.01)


def assert_read_alike(folder, options=None):
    careful = all_that_is_read(folder, options)
    with pytest.MonkeyPatch.context() as patch:
        take_all_as_large(patch)
        assert all_that_is_read(folder, options) == careful


@pytest.mark.parametrize(
    "seeds", [range(33), pytest.param(range(33, 1000), marks=pytest.mark.slow)], ids=["some", "many"]
)
def test_drawn_tables_are_read_alike_in_batches_and_row_by_row(tmp_path, seeds):
    for seed in seeds:
        write_tables(tmp_path, seed)
        print("seed", seed)
        assert_read_alike(tmp_path, ReadOptions(counterclockwise=seed % 5 == 0))


def write(folder, *observations):
    (folder / "points.csv").write_text("id,x,y,role\nA,0,0,fixed\nB,100,0,new\n")
    (folder / "observations.csv").write_text("\n".join(observations))


def test_only_the_rows_that_need_it_are_read_one_by_one(tmp_path, monkeypatch):
    rows = [f"distance,A,B,{100 + number / 7:.4f},3" for number in range(50)]
    rows[20] = "distance,A,B,100.5 m,3"
    rows[30] = "distance,A,B,100.5,0.003"
    write(tmp_path, "type,from,to,value,sigma", *rows)
    take_all_as_large(monkeypatch)
    singly = set()
    length = Cells.length

    def noting_lines(cells, column, **options):
        if type(cells) is Cells:
            singly.add(cells.line)
        return length(cells, column, **options)

    monkeypatch.setattr(Cells, "length", noting_lines)
    assert delimited.read_text_table(tmp_path / "observations.csv", ReadOptions()).packed
    all_that_is_read(tmp_path)
    assert singly == {22, 32}


def test_numbers_are_rounded_as_python_rounds_them(tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    numbers = [f"{rng.integers(10**7)}.{rng.integers(10**18)}" for _ in range(2000)]
    numbers.append("562949953421312.0625")  # half way between two doubles
    write(tmp_path, "from,to,distance", *(f"A,B,{number}" for number in numbers))
    take_all_as_large(monkeypatch)
    observations = read_survey(source_at(tmp_path), ReadOptions()).network.observations
    assert observations.value.tolist() == list(map(float, numbers))


@pytest.mark.parametrize(
    "odd_lines",
    [
        ['A,B,1.5,"a remark', "B,A,2.5,", "B,A,3.5,that", 'ends"'],
        ['A,B,1.5,"a remark', "", "", "B,A,2.5,", 'that ends"'],
        [f"A,B,1.5,{'x' * 200_000}"],
        ["A,B,1.5,,more"],
        ["from, to ,distance,remarks"],
        ['"-",-,"",=='],
    ],
    ids=["rows in a quote", "a row in a remark", "a huge cell", "a long row", "the header again", "a rule"],
)
def test_lines_that_only_look_regular_are_read_alike(tmp_path, odd_lines):
    write(tmp_path, "from,to,distance,remarks", *["A,B,100.0,"] * 3, *odd_lines, "A,B,100.1,")
    assert_read_alike(tmp_path)


def test_a_small_table_does_not_load_arrow(tmp_path):
    write(tmp_path, "from,to,distance,sigma", "A,B,100.0,3")
    program = "import osnowa, sys; osnowa.read_network(sys.argv[1]); assert 'pyarrow' not in sys.modules"
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)
