import math
import random

import pytest

from osnowa.formats.readers.instruments.m5 import M5
from osnowa.formats.readers.recognition import Source
from tests.support.field_jobs import GON, field_job, largest_miss, levelling_job
from tests.support.m5_files import level_m5, point, record, staff, total_station_m5

SIGHT = point("P1", "SD 25.000 m", "Hz 50.0000 gon", "V1 99.0000 gon")
STATIONING = [
    record("TI", "KN STAT"),
    point("B", "Hz 350.0000 gon", "V1 98.0000 gon", code="A"),
    point("S1", "Y 200.000 m", "X 500.000 m", "Z 10.000 m", code="S"),
    record("TI", "", "Om 70.0000 gon"),
    record("TI", "POLAR"),
    record("TI", "INPUT", "th 1.300 m", "ih 1.600 m"),
]


def parsed(*lines):
    return M5.parse(list(lines))


def pointings(book):
    return [pointing for set_up in book.set_ups for pointing in set_up.pointings]


def targets_by_station(book):
    return [(set_up.station, [one.target for one in set_up.pointings]) for set_up in book.set_ups]


def rises(book):
    return [[(rise.start, rise.end, round(rise.value, 6)) for rise in line] for line in book.levelled_lines]


def lines_of(remarks):
    return [remark.line for remark in remarks]


@pytest.mark.parametrize(
    ("value", "degrees"),
    [
        ("45.3 DMS", 45.5),
        ("45.30369 DMS", 45.51025),
        ("45.3 deg", 45.3),
        ("50 gon", 45),
        ("50 grd", 45),
        ("800 mil", 45),
    ],
)
def test_an_angle_has_its_own_unit(value, degrees):
    (pointing,) = pointings(parsed(point("P1", "SD 100.0 ft", f"Hz {value}")))
    assert (math.degrees(pointing.direction), pointing.slope) == pytest.approx((degrees, 30.48), abs=1e-10)


def test_the_backsight_joins_the_station_that_follows_it_on_the_oriented_circle():
    book = parsed(*STATIONING, SIGHT)
    assert targets_by_station(book) == [("S1", ["B", "P1"])]
    assert [one.direction / GON for one in pointings(book)] == pytest.approx([20, 50])
    assert [one.instrument_height for one in pointings(book)] == [1.6, 1.6]
    assert [recorded[:5] for recorded in book.points] == [(3, "S1", 500, 200, 10)]


def test_a_backsight_with_no_turn_of_the_circle_is_not_tied_to_later_sights():
    book = parsed(*STATIONING[:3], *STATIONING[4:], SIGHT)
    assert targets_by_station(book) == [("S1", ["B"]), ("S1", ["P1"])]
    assert lines_of(book.warnings) == [2]


def test_a_set_up_is_known_without_its_heading():
    second = [line.replace("S1", "S2") for line in STATIONING[1:]]
    book = parsed(*STATIONING[1:], SIGHT, *second, SIGHT)
    assert targets_by_station(book) == [("S1", ["B", "P1"]), ("S2", ["B", "P1"])]
    assert [one.direction / GON for one in pointings(book)] == pytest.approx([20, 50, 20, 50])


def test_no_break_spaces_are_spaces():
    book = parsed(*(line.replace(" ", "\N{NO-BREAK SPACE}") for line in [*STATIONING, SIGHT]))
    assert targets_by_station(book) == [("S1", ["B", "P1"])]
    assert [remark.line for remark in book.unused] == []


def test_turning_the_circle_again_opens_a_set_up():
    assert targets_by_station(parsed(*STATIONING, SIGHT, STATIONING[3], SIGHT)) == [("S1", ["B", "P1"]), ("S1", ["P1"])]


def test_a_restart_opens_no_set_up():
    restart = [record("TI", "START"), record("TI", "", "th 2.000 m", "PC -0.030 m"), record("TI", "END")]
    book = parsed(*STATIONING, SIGHT, *restart, SIGHT)
    assert targets_by_station(book) == [("S1", ["B", "P1", "P1"])]
    assert [(one.target_height, one.slope) for one in pointings(book)[1:]] == [(1.3, 25), (2, 25)]


def test_the_codes_of_stationing_are_the_users_own_afterwards():
    book = parsed(*STATIONING, point("P2", "Hz 60.0 gon", code="A"), point("P3", "Y 1.0 m", "X 2.0 m", code="S"), SIGHT)
    assert targets_by_station(book) == [("S1", ["B", "P2", "P1"])]
    assert pointings(book)[1].direction == pytest.approx(60 * GON)


def test_computed_values_are_no_observations():
    reduced = point("P1", "HD 24.997 m", "Hz 50.0000 gon", "h 0.393 m")
    book = parsed(SIGHT, reduced, point("P1", "Y 17.675 m", "X 17.676 m"))
    assert [one.line for one in pointings(book)] == [1]
    assert (lines_of(book.unused), lines_of(book.points)) == ([2], [3])


@pytest.mark.parametrize("tag", ["Tv", "Tl", "Tr"])
def test_the_sight_after_an_offset_is_left_unused(tag):
    book = parsed(SIGHT, record("TI", "", f"{tag} 0.250 m"), SIGHT, SIGHT)
    assert [one.line for one in pointings(book)] == [1, 4]
    assert lines_of(book.unused) == [3]


@pytest.mark.parametrize(
    "damaged",
    [
        SIGHT[:88],
        SIGHT[:95],
        SIGHT + SIGHT,
        SIGHT.replace("25.000", "25.0O0"),
        SIGHT.replace("25.000", "25 000"),
        SIGHT.replace("25.000 m  ", "25.000 gon"),
        SIGHT.replace("50.0000 gon", "50.6100 DMS"),
        SIGHT.replace(" 50.0000", "450.0000"),
        SIGHT.replace("P1", "  "),
    ],
)
def test_a_damaged_record_is_named_and_the_rest_is_read(damaged):
    book = parsed(SIGHT, damaged, SIGHT)
    assert [one.line for one in pointings(book)] == [1, 3]
    assert lines_of(book.unused) == lines_of(book.warnings) == [2]


@pytest.mark.parametrize(("cut", "station"), [(0, "S1"), (2, None)])
def test_sights_after_a_damaged_stationing_are_not_given_to_the_station_before(cut, station):
    damaged = [line[:60] if index == cut else line for index, line in enumerate(STATIONING)]
    assert targets_by_station(parsed(*STATIONING, SIGHT, *damaged, SIGHT))[1:] == [(station, ["B", "P1"])]


@pytest.mark.parametrize("tags", [("Rb", "Rf", "Rz", "HD"), ("Lr", "Lv", "Lz", "E")])
def test_a_dini_line_skips_what_is_struck_out_and_keeps_intermediate_sights(tags):
    back, fore, intermediate, length = tags
    book = parsed(
        record("TO", "Start-Line         BF     1"),
        staff("R1", "Z 100.0 m"),
        staff("R1", f"{back} 1.9 m", f"{length} 20.0 m", mark="#####"),
        staff("R1", f"{back} 1.5 m", f"{length} 20.0 m"),
        staff("KERB", f"{intermediate} 1.1 m", f"{length} 5.0 m", "Z 100.4 m"),
        staff("R2", f"{fore} 1.25 m", f"{length} 21.0 m", "Z 99.0 m"),
        staff("R2", "Sh 0.25 m", "dz 0.001 m"),
    )
    assert rises(book) == [[("R1", "KERB", 0.4), ("R1", "R2", 0.25)]]
    assert [rise.length for rise in book.levelled_lines[0]] == [25, 41]
    assert (lines_of(book.unused), book.warnings) == ([3, 7], [])


def test_a_line_is_resumed_by_its_number():
    def line(heading, back, fore):
        return [record("TO", heading), staff(back, "Rb 1.5 m"), staff(fore, "Rf 1.0 m"), record("TO", "End-Line")]

    book = parsed(
        *line("Start-Line BF 1", "A", "1"), *line("Start-Line BF 2", "C", "D"), *line("Cont-Line 1", "1", "B")
    )
    assert rises(book) == [[("A", "1", 0.5), ("1", "B", 0.5)], [("C", "D", 0.5)]]


@pytest.mark.parametrize(
    ("text", "is_m5"), [(SIGHT, True), (SIGHT.replace("For M5", "For_M5"), True), ("For M5 files, see below", False)]
)
def test_it_is_known_by_its_content(tmp_path, text, is_m5):
    path = tmp_path / "job.txt"
    path.write_text(text)
    assert M5.recognises(Source(path, [])) is is_m5


@pytest.mark.parametrize(("seed", "angle_unit"), list(enumerate(["DMS", "gon", "deg", "mil"] * 2)))
def test_a_simulated_job_gives_its_true_coordinates(tmp_path, seed, angle_unit):
    rng = random.Random(seed)
    job = field_job(seed, stations=rng.randint(4, 6), rounds=rng.randint(1, 3), faces=rng.randint(1, 2))
    path = tmp_path / "job.m5"
    path.write_text(total_station_m5(job, angle_unit=angle_unit, length_unit=rng.choice(("m", "ft"))))
    assert largest_miss(job, path) < 0.0005


@pytest.mark.parametrize(("seed", "method"), list(enumerate(["BF", "BFFB", "BFBF", "BBFF", "aBF", "aBFFB"])))
def test_a_simulated_levelling_gives_its_true_heights(tmp_path, seed, method):
    job = levelling_job(seed)
    path = tmp_path / "job.dat"
    path.write_text(level_m5(job, method=method))
    assert largest_miss(job, path) < 0.00003
