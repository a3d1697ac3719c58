import random

import pytest
from pytest import approx

import osnowa
from osnowa import InputError, ReadOptions
from tests.support.typed_books import BOOKS, Table, save, station_book

OPTIONS = ReadOptions(direction_sigma_cc=10, angle_sigma_cc=14, distance_sigma_mm=3, levelling_sigma_mm=2)
SUFFIXES = (".csv", ".xlsx", ".csv", ".ods", ".csv", ".xls")
SLIPS = ("", "-", "0", "1", "-0", "1e999", "9" * 150, "x", "Total", "#", '"', "II", "min", "BS", "N1E", "1g2c", "12,5,")


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("write", BOOKS)
def test_a_book_gives_the_true_coordinates_whatever_its_habits(tmp_path, write, seed):
    book = write(seed)
    source = save(tmp_path, SUFFIXES[seed % len(SUFFIXES)], points=book.points, observations=book.observations)
    adjusted = osnowa.adjust(osnowa.read_network(source, OPTIONS)).to_dict()["points"]
    assert {point["id"] for point in adjusted} == book.truth.keys()
    for point in adjusted:
        truth = dict(zip("xyz", book.truth[point["id"]], strict=True))
        assert [point[axis] for axis in book.axes] == approx([truth[axis] for axis in book.axes], abs=1e-4)


def damaged(table, chance):
    rows = [list(row) for row in table.rows]
    for _ in range(chance.randint(0, 3)):
        line = chance.randrange(len(rows))
        column = chance.randrange(len(rows[line]) + 1)
        match chance.randrange(6):
            case 0:
                rows = [*rows[:line], rows[line][:column]]
            case 1:
                rows[line:] = chance.sample(rows[line:], len(rows) - line)
            case 2:
                rows.insert(chance.randrange(len(rows)), list(rows[line]))
            case 3:
                del rows[line][column : column + 1]
            case _:
                rows[line][column : column + 1] = [chance.choice(SLIPS)]
    return Table(rows)


@pytest.mark.parametrize("write", BOOKS)
@pytest.mark.slow
def test_a_damaged_book_gives_a_network_or_an_error_with_its_place(tmp_path, write):
    for seed in range(100):
        book = write(seed)
        chance = random.Random(seed)
        save(tmp_path, ".csv", points=damaged(book.points, chance), observations=damaged(book.observations, chance))
        try:
            assert len(osnowa.read_network(tmp_path, OPTIONS).observations)
        except InputError as error:
            assert ".csv" in str(error) or "no table" in str(error) or "several tables" in str(error)


@pytest.mark.parametrize("suffix", [".ods", ".xls"])
def test_a_cut_workbook_is_refused_by_name(tmp_path, suffix):
    book = station_book(0)
    path = save(tmp_path, suffix, points=book.points, observations=book.observations)
    content = path.read_bytes()
    for kept in (10, 600, len(content) // 2):
        path.write_bytes(content[:kept])
        with pytest.raises(InputError, match=f"book{suffix}"):
            osnowa.read_network(path, OPTIONS)


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".xls"])
def test_a_merged_cell_holds_for_its_rows_but_a_merged_measurement_counts_once(tmp_path, suffix):
    rows = ["type;from;to;value;sigma", "distance;A;P;50;7", ";B;;60;", "distance;C;P;70;2"]
    merged = Table([row.split(";") for row in rows], merges=[(0, 1, 2), (2, 1, 2), (4, 1, 2)])
    rows = ["from;to;direction;distance", "A;P;10;50", "A;P;10.001;"]
    once = Table([row.split(";") for row in rows], merges=[(3, 1, 2)])
    points = Table([["id", "x", "y"], ["A", "0", "0"]])
    source = save(tmp_path, suffix, points=points, observations1=merged, observations2=once)
    observations = osnowa.read_network(source, OPTIONS).observations
    assert observations.sigma[:3] == approx([0.007, 0.007, 0.002])
    assert len(observations) == 6
