import math
import random

import pytest

from osnowa.formats.readers.instruments.gsi import GSI
from osnowa.formats.readers.recognition import Source
from tests.support.field_jobs import GON, field_job, largest_miss, levelling_job
from tests.support.gsi_files import METHODS, level_gsi, record, total_station_gsi

STATION = "110001+000000S1 84..10+00200000 85..10+00500000 86..10-00001250 88..10+00001600 "
SIGHT = "110002+000000P1 21.322+05000000 22.322+09900000 31..00+00025000 87..10+00001300 "


def parsed(*lines):
    return GSI.parse(list(lines))


def pointings(book):
    return [pointing for set_up in book.set_ups for pointing in set_up.pointings]


def targets_by_station(book):
    return [(set_up.station, [one.target for one in set_up.pointings]) for set_up in book.set_ups]


def lines_of(remarks):
    return [remark.line for remark in remarks]


@pytest.mark.parametrize(
    ("word", "degrees"),
    [("21.322+05000000", 45), ("21.323+04512345", 45.12345), ("21.324+04530369", 45.51025), ("21.325+08000000", 45)],
)
def test_an_angle_has_its_own_unit(word, degrees):
    book = parsed(f"110001+000000P1 {word}")
    assert math.degrees(pointings(book)[0].direction) == pytest.approx(degrees, abs=1e-10)
    assert book.in_degrees == (word[5] in "34")


@pytest.mark.parametrize(("unit", "metres"), [(".", 100), ("0", 100), ("6", 10), ("8", 1), ("1", 30.48), ("7", 3.048)])
def test_a_length_has_its_own_unit(unit, metres):
    assert pointings(parsed(f"110001+000000P1 31..0{unit}+00100000"))[0].slope == pytest.approx(metres)


def test_each_line_has_its_own_width():
    wide = "*110003+0000LONG NAME 07 21.322+0000000005000000 71....+000000a 21.322+b"
    assert [(one.target, one.direction) for one in pointings(parsed(SIGHT, wide, SIGHT))] == [
        (name, pytest.approx(50 * GON)) for name in ("P1", "LONG NAME 07", "P1")
    ]


@pytest.mark.parametrize("name", ["000Słup1", "00Słup1"])
def test_a_name_is_read_whether_its_width_counts_letters_or_bytes(name):
    assert pointings(parsed(f"110001+{name} 21.322+05000000"))[0].target == "Słup1"


def test_coordinates_are_east_then_north():
    book = parsed(STATION, SIGHT + "81..00+00217675 82..00+00517676 83..00-00000557")
    assert [point[:5] for point in book.points] == [
        (1, "S1", 500, 200, -1.25),
        pytest.approx((2, "P1", 517.676, 217.675, -0.557)),
    ]


def test_heights_hold_until_they_change():
    book = parsed(STATION, SIGHT, "110003+000000P2 21.322+06000000", "110004+000000P2 87..10+00002000", SIGHT[:63])
    assert [(one.instrument_height, one.target_height) for one in pointings(book)] == [(1.6, 1.3), (1.6, 1.3), (1.6, 2)]


@pytest.mark.parametrize("height", ["43....+00001538", "43...6+00015380", "43....+0001.538"])
@pytest.mark.parametrize("code", ["02", "21"])
def test_a_code_block_opens_a_set_up(code, height):
    book = parsed(f"410001+000000{code} 42....+000000S7 {height}", SIGHT)
    assert targets_by_station(book) == [("S7", ["P1"])]
    assert pointings(book)[0].instrument_height == pytest.approx(1.538)


def test_other_codes_are_the_users_own():
    book = parsed(STATION, "410002+00000012 42....+0000TREE 43....+00000OAK", SIGHT)
    assert targets_by_station(book) == [("S1", ["P1"])]
    assert (lines_of(book.unused), book.warnings) == ([2], [])


def test_each_occupation_is_a_set_up_and_early_sights_have_no_station():
    book = parsed(SIGHT, STATION, SIGHT, STATION, SIGHT)
    assert targets_by_station(book) == [(None, ["P1"]), ("S1", ["P1"]), ("S1", ["P1"])]


def test_reduced_distances_count_only_without_a_slope_distance():
    reduced = "32..00+00024997 33..00+00000393"
    beside, alone = pointings(parsed(SIGHT + reduced, f"110003+000000P2 21.322+06000000 {reduced}"))
    assert math.isnan(beside.horizontal) and math.isnan(beside.rise)
    assert (alone.horizontal, alone.rise) == pytest.approx((24.997, 0.393))


@pytest.mark.parametrize("distance", ["00000000", "000-----"])
def test_a_zero_or_dashed_distance_was_not_measured_and_gives_no_coordinates(distance):
    book = parsed(SIGHT.replace("00025000", distance) + "81..00+00000000 82..00+00000000")
    assert math.isnan(pointings(book)[0].slope)
    assert not book.points and not book.warnings


@pytest.mark.parametrize(
    "damaged",
    [
        SIGHT[:58],
        SIGHT.replace("00025000", "0002500"),
        SIGHT.replace("00025000", "000250000"),
        SIGHT.replace("00025000", "0002_000"),
        SIGHT.replace("+00025000", "-00025000"),
        SIGHT.replace("31..00", "31..02"),
        SIGHT.replace("21.322+05000000", "21.324+04561000"),
        SIGHT.replace("+05000000", "+45000000"),
        SIGHT + SIGHT,
        "*",
    ],
)
def test_a_damaged_record_is_named_and_the_rest_is_read(damaged):
    book = parsed(STATION, SIGHT, damaged, SIGHT)
    assert [one.line for one in pointings(book)] == [2, 4]
    assert lines_of(book.unused) == lines_of(book.warnings) == [3]


@pytest.mark.parametrize("damaged", [STATION[:40], "410001+00000002 42....+0000", "410001+00000002"])
def test_sights_after_a_damaged_station_are_not_given_to_the_one_before(damaged):
    assert targets_by_station(parsed(STATION, SIGHT, damaged, SIGHT)) == [("S1", ["P1"]), (None, ["P1"])]


def test_a_file_cut_between_two_words_draws_a_warning():
    assert lines_of(parsed(STATION, SIGHT, SIGHT[:63], "").warnings) == [3]


def test_an_instrument_height_of_zero_draws_a_warning_unless_all_are_zero():
    at_zero = STATION.replace("00001600", "00000000")
    assert lines_of(parsed(STATION, SIGHT, at_zero, SIGHT).warnings) == [3]
    assert not parsed(at_zero, SIGHT, at_zero, SIGHT).warnings


def free_station(mode="4"):
    return record(("110009", "F"), (f"84..{mode}0", 230.0), (f"85..{mode}0", 540.0), ("88..10", 1.45))


def level_sight(target, length, *more):
    return record(("110005", target), ("21.322", 1.0), ("22.322", 100 * GON), ("31..00", length), *more)


KNOWN = [record(("110001", name), ("81..00", east), ("82..00", 540.0)) for name, east in (("A", 250.0), ("B", 200.0))]


@pytest.mark.parametrize("mode", ["4", "1"])
def test_a_free_station_gets_the_sights_whose_distances_fit_it(mode):
    book = parsed(*KNOWN, STATION, SIGHT, level_sight("A", 20.01), level_sight("B", 29.99), free_station(mode), SIGHT)
    assert targets_by_station(book) == [("S1", ["P1"]), ("F", ["A", "B"]), ("F", ["P1"])]
    assert book.set_ups[1].pointings[0].instrument_height == pytest.approx(1.45)
    assert lines_of(book.warnings) == [7]


def test_a_free_station_gets_the_sights_that_gave_no_coordinates():
    placed = level_sight("P1", 10.0, ("81..00", 210.0), ("82..00", 500.0))
    book = parsed(STATION, placed, level_sight("A", 20.0), level_sight("B", 30.0), free_station(), SIGHT)
    assert targets_by_station(book) == [("S1", ["P1"]), ("F", ["A", "B"]), ("F", ["P1"])]


def test_sights_that_fit_the_old_station_stay_and_the_doubt_is_told():
    book = parsed(*KNOWN, STATION, level_sight("A", 64.03), level_sight("B", 40.0), free_station(), SIGHT)
    assert targets_by_station(book) == [("S1", ["A", "B"]), ("F", ["P1"])]
    assert lines_of(book.warnings) == [6]


def test_levelling_uses_the_readings_and_not_the_running_height():
    book = parsed(
        "410001+?......1",
        "110002+000000R1 83..18+10000000",
        "110003+000000R1 32...8+02000000 331.08+00150000",
        "110004+0000KERB 32...8+00500000 333.08+00110000",
        "110005+0000KERB 83..08+10040000",
        "110006+00000PEG 32...8+00600000 334.08+00120000",
        "110007+000000R2 32...8+02100000 332.08+00125000",
        "110008+000000R2 573..8-00100000 574..8+04100000 83..08+09900000",
        "505.08+00000000 508...+0zamknięta",
    )
    assert book.levelled_lines == [
        [pytest.approx((4, "R1", "KERB", 0.4, 25, True)), pytest.approx((7, "R1", "R2", 0.25, 41, False))]
    ]
    assert [(point.name, point.height) for point in book.points] == [("R1", pytest.approx(100))]
    assert (lines_of(book.unused), book.warnings, book.set_ups) == ([5, 6, 8, 9], [], [])


def test_levelled_lines_stay_apart_and_keep_their_names():
    job = levelling_job(1)
    book = GSI.parse(level_gsi(job).splitlines())
    assert [[rise.end for rise in line] for line in book.levelled_lines] == [
        [set_up.fore for set_up in line] for line in job.levelled_lines
    ]


@pytest.mark.parametrize(
    ("text", "is_gsi"),
    [(SIGHT, True), (f"Job 7\n\n{STATION}", True), ("410001+?......1", True), ("110001,12.5\n", False), ("", False)],
)
def test_it_is_known_by_its_content(tmp_path, text, is_gsi):
    path = tmp_path / "job.txt"
    path.write_text(text)
    assert GSI.recognises(Source(path, [])) is is_gsi


@pytest.mark.parametrize("seed", range(8))
def test_a_simulated_job_gives_its_true_coordinates(tmp_path, seed):
    rng = random.Random(seed)
    job = field_job(seed, stations=rng.randint(4, 6), rounds=rng.randint(1, 3), faces=rng.randint(1, 2))
    units = {"angle_unit": "2345"[seed % 4], "length_unit": rng.choice("6817")}
    path = tmp_path / "job.gsi"
    path.write_text(total_station_gsi(job, width=rng.choice((8, 16)), coded_stations=seed >= 4, **units))
    assert largest_miss(job, path) < 0.0005


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_a_simulated_levelling_gives_its_true_heights(tmp_path, seed, method):
    job = levelling_job(seed)
    path = tmp_path / "job.gsi"
    path.write_text(level_gsi(job, width=(8, 16)[seed % 2], method=method))
    assert largest_miss(job, path) < 0.00003
