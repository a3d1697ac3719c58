"""From field books to a network: folders, control, names, corrections, and what is stored of it."""

import math
import shutil
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import CC, GON, AdjustOptions, InputError, ReadOptions
from osnowa.api.stored import revision_reading
from osnowa.core.codes import Code
from osnowa.formats.documents.reading import ReadingDocument
from osnowa.formats.readers.instruments.book import Rise
from osnowa.formats.readers.instruments.change_points import part_change_points
from osnowa.formats.readers.sources import networks_in
from osnowa.models.networks import load_network
from tests.support.documents import departures

SIGMAS = ReadOptions(direction_sigma_cc=5, angle_sigma_cc=10, distance_sigma_mm=1)
FLAT = replace(SIGMAS, curvature=False)
CONTROL = "id,x,y,z\nA,0,0,10\nB,100,0,10\n"
HEADER = "type,from,to,value,sigma\n"


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def station(name, north=0, east=0):
    return f"110001+{name:0>8} 84..10+{east * 1000:08} 85..10+{north * 1000:08} 86..10+00010000 88..10+00000000 \n"


def sight(target, direction, slope, zenith=100):
    angles = f"21.322+{round(direction * 1e5):08} 22.322+{round(zenith * 1e5):08}"
    return f"110002+{target:0>8} {angles} 31..00+{round(slope * 1000):08} 87..10+00000000 \n"


# P is 50 m east of A, and Q as far west of B. The coordinates that are recorded for B are stale.
MONDAY = station("A") + sight("B", 0, 100) + sight("P", 100, 50) + sight("P", 300, 50, 300) + sight("B", 200, 100, 300)
TUESDAY = station("B") + sight("A", 0, 100) + sight("Q", 100, 50)


def codes(network):
    return [finding.code for finding in network.findings]


def place(network, name):
    return tuple(osnowa.adjust(network).points[name])[:3]


@pytest.mark.parametrize("days", [("mon.gsi", "tue.txt"), ("mon/job.gsi", "tue/job.gsi")])
def test_a_folder_of_days_and_control_is_one_network(days):
    write("job/control.csv", CONTROL)
    for name, text in zip(days, (MONDAY, TUESDAY), strict=True):
        write(f"job/{name}", text)
    network = osnowa.read_network("job", FLAT)
    assert networks_in(Path("job")) == [Path("job")]
    assert [file.name for file in network.files] == ["control.csv", *days]
    assert place(network, "P") == approx((0, 50, 10), abs=1e-6)
    assert place(network, "Q") == approx((100, -50, 10), abs=1e-6)


def test_raw_files_in_a_folder_of_their_own_do_not_join_the_tables_made_of_them():
    write("job/points.csv", CONTROL)
    write("job/observations.csv", HEADER + "distance,A,B,100,1\n")
    write("job/raw/mon.gsi", MONDAY)
    assert networks_in(Path("job")) == [Path("job")]
    assert len(osnowa.read_network("job").observations) == 1


def test_a_table_that_may_be_made_of_the_instrument_file_beside_it_draws_a_warning():
    write("job/points.csv", CONTROL)
    write("job/mon.gsi", MONDAY)
    write("job/observations.csv", HEADER + "distance,A,P,50,1\n")
    assert codes(osnowa.read_network("job", FLAT)) == [Code.COUNTED_TWICE]
    write("job/observations.csv", HEADER + "distance,B,P,111.803,1\n")
    assert codes(osnowa.read_network("job", FLAT)) == []


def test_a_download_that_repeats_an_earlier_one_counts_once():
    write("job/a.gsi", MONDAY)
    write("job/b.gsi", (MONDAY + TUESDAY).replace("\n", "\r\n"))
    network = osnowa.read_network("job", FLAT)
    assert len(network.observations) == 12
    assert codes(network) == [Code.COUNTED_TWICE]
    assert [(unused.file, unused.line) for unused in network.reading.unused] == [("b.gsi", n) for n in (2, 3, 4, 5)]


def test_a_copy_of_a_table_counts_once():
    write("job/points.csv", CONTROL)
    shutil.copy(write("job/observations.csv", HEADER + "distance,A,B,100,1\n"), "job/observations - Copy.csv")
    network = osnowa.read_network("job")
    assert [file.name for file in network.files] == ["points.csv", "observations.csv"]
    assert codes(network) == [Code.COUNTED_TWICE]


def test_control_overrules_the_points_of_a_source_and_is_named_apart():
    write("job/points.csv", "id,x,y,z,role\nA,5,5,7,fixed\n")
    write("job/mon.gsi", MONDAY)
    control = write("state/points.csv", "id,x,y\nA,0,0\nB,100,0\n")
    network = osnowa.read_network("job", replace(FLAT, control=control))
    assert [file.name for file in network.files] == ["state/points.csv", "points.csv", "mon.gsi"]
    assert place(network, "P") == approx((0, 50, 7), abs=1e-6)
    assert [(unused.file, unused.line) for unused in network.reading.unused] == [("points.csv", 2)]


@pytest.mark.parametrize(("options", "expected"), [({"axes": "en"}, (0, -50)), ({"counterclockwise": True}, (0, 50))])
def test_an_instrument_turns_clockwise_whatever_the_tables_do(options, expected):
    options = replace(FLAT, control=write("control.csv", CONTROL), **options)
    assert place(osnowa.read_network(write("mon.gsi", MONDAY), options), "P")[:2] == approx(expected, abs=1e-6)


def test_a_free_network_rests_on_recorded_coordinates_only_if_they_fit():
    free = replace(FLAT, free=True)
    sound = osnowa.read_network(write("a.gsi", MONDAY + TUESDAY.replace(station("B"), station("B", 0, 100))), free)
    stale = osnowa.read_network(write("b.gsi", MONDAY + TUESDAY), free)
    assert place(sound, "P") == approx((-50, 0, 10), abs=1e-6)
    assert np.isnan(stale.points.coordinates).all()
    assert math.dist(place(stale, "P"), place(stale, "Q")) == approx(math.hypot(100, 100))


def test_free_holds_neither_fixed_nor_weighted_points():
    write("job/points.csv", "id,z,sigma,role\nA,10,,fixed\nB,12,1,weighted\n")
    write("job/observations.csv", HEADER + "dh,A,B,1,1\n")
    points = osnowa.adjust(osnowa.read_network("job", ReadOptions(free=True))).points
    assert (points["A"].z, points["B"].z) == approx((10.5, 11.5))


def test_aliases_join_names_through_a_chain_and_warn_of_one_that_is_not_there():
    options = replace(FLAT, control=write("control.csv", CONTROL.replace("B", "K2")), alias=["B=K", "K=K2"])
    network = osnowa.read_network(write("mon.gsi", MONDAY), options)
    assert sorted(network.points.ids) == ["A", "K2", "P"]
    assert [(finding.code, finding.points) for finding in network.findings] == [(Code.UNKNOWN_POINT, ("K",))]


def test_two_names_of_a_point_cannot_be_fixed_in_two_places():
    options = replace(FLAT, control=write("control.csv", CONTROL + "C,101,0,10\n"), alias=["C=B"])
    with pytest.raises(InputError, match=r"line 4: point B has x = 101\.0 here but 100\.0"):
        osnowa.read_network(write("mon.gsi", MONDAY), options)


@pytest.mark.parametrize(
    "options",
    [
        {"alias": ["A"]},
        {"alias": ["A=B", "A=C"]},
        {"alias": ["A=B", "B=A"]},
        {"alias": "A=B"},
        {"column": ["SD"]},
        {"centring_mm": -1},
        {"refraction": math.nan},
        {"control": ""},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", "-")):
        ReadOptions(**options)


def test_missing_deviations_are_asked_for_once():
    with pytest.raises(InputError, match=r"give --angle-sigma-cc, --distance-sigma-mm$") as raised:
        osnowa.read_network(write("mon.gsi", MONDAY), ReadOptions(direction_sigma_cc=5))
    assert len(raised.value.problems) == 1


def test_notes_in_any_code_page_and_the_codes_of_a_transfer_change_nothing():
    plain = osnowa.read(write("a/mon.gsi", MONDAY))
    noted = MONDAY.replace("87..10+00000000 \n", "87..10+00000000 71....+репер123 \r", 1).encode("cp1251")
    old = osnowa.read(write("b/mon.gsi", noted + b"\x0312345\r\n\x1a\0\0"))
    assert (old["observations"], old["warnings"]) == (plain["observations"], [])


def test_sights_with_no_station_are_kept_under_a_name_that_an_alias_can_replace():
    path = write("mon.gsi", MONDAY.removeprefix(station("A")))
    options = replace(FLAT, control=write("control.csv", CONTROL), alias=["unknown-station-1=A"])
    network = osnowa.read_network(path, options)
    assert codes(network) == [Code.DAMAGED_RECORD]
    assert place(network, "P") == approx((0, 50, 10), abs=1e-6)


@pytest.mark.parametrize(
    ("lines", "listed", "expected"),
    [
        (["A 1 B", "B 1 2 A"], [], ["A 1/1 B", "B 1/2 2 A"]),
        (["A 1 B", "B 1 A"], ["1"], ["A 1 B", "B 1 A"]),
        (["A 7", "B 7 C"], [], ["A 7", "B 7 C"]),
        (["A 1 2 1 B"], [], ["A 1/1 2 1/2 B"]),
        (["A 1 2 -1 B"], [], ["A 1 2 1 B"]),
        (["1 2 1 B"], [], ["1 2 1/1 B"]),
        (["A TP TP B"], [], ["A TP/1 TP/2 B"]),
    ],
)
def test_change_points_that_share_a_name_are_kept_apart(lines, listed, expected):
    """Each set-up climbs a metre, or falls one if a minus stands before its foresight."""

    def rises(names):
        steps = pairwise(names)
        return [Rise(1, back.lstrip("-"), fore.lstrip("-"), -1.0 if "-" in fore else 1.0, 50.0) for back, fore in steps]

    parted = part_change_points([rises(line.split()) for line in lines], listed, ())
    assert [" ".join([line[0].start, *(rise.end for rise in line)]) for line in parted.lines] == expected


def test_a_direction_in_the_second_face_of_a_table_is_turned_and_named():
    write("job/points.csv", CONTROL)
    write("job/observations.csv", "from,to,direction,zenith,slope\nA,B,0,100,100\nA,P,300,300,50\n")
    network = osnowa.read_network("job", SIGMAS)
    (turned,) = (finding for finding in network.findings if finding.code is Code.DECIDED_BY_DATA)
    assert turned.lines == (("observations.csv", 3),)
    assert place(network, "P") == approx((0, 50, 10), abs=1e-6)


@pytest.mark.parametrize("zenith", [100, 300])
def test_repeated_directions_of_a_table_that_can_stand_are_not_meaned(zenith):
    write("job/points.csv", CONTROL)
    write("job/observations.csv", f"from,to,direction,zenith\nA,B,0.001,100\nA,B,0.002,{zenith}\n")
    assert osnowa.read_network("job", FLAT).observations.value / GON == approx([0.001, 100, 0.002, zenith])


def test_a_reading_that_disagrees_is_named_by_its_raw_line():
    path = write("mon.gsi", MONDAY + sight("P", 100, 50.5))
    network = osnowa.read_network(path, FLAT)
    assert [(finding.code, finding.lines) for finding in network.findings] == [
        (Code.DISAGREEING_READING, (("mon.gsi", 6),))
    ]
    assert 50.0 in network.observations.value


@pytest.mark.parametrize("has_distance", [True, False])
def test_curvature_gives_the_rise_of_a_sight_over_a_sphere(has_distance):
    radius, length, rise = 6_371_000, 1500, 4.0
    turn = length / radius
    along, up = (radius + rise) * math.sin(turn), (radius + rise) * math.cos(turn) - radius
    zenith = math.atan2(along, up) - 0.2 * turn / 2  # a ray with k = 0.2 leaves above its chord
    write("job/points.csv", f"id,x,y,z\nA,0,0,0\nP,{length},0,\n")
    distance = f"distance,A,P,{length},1\n" if has_distance else ""
    write("job/observations.csv", f"{HEADER}zenith,A,P,{zenith / GON},5\n{distance}")

    network = osnowa.read_network("job", ReadOptions(curvature=True, refraction=0.2))
    assert place(network, "P")[2] == approx(rise, abs=1e-5)
    assert (network.reading.refraction, codes(network)) == (0.2, [])
    assert codes(osnowa.read_network("job")) == [Code.CURVATURE_IGNORED]
    assert codes(osnowa.read_network("job", ReadOptions(curvature=False))) == []


def test_centring_adds_what_miscentred_marks_would_scatter():
    marks = np.array([0, 20, 15 + 30j])
    rng = np.random.default_rng(1)
    at, back, fore = marks[:, None] + 0.002 * (rng.normal(size=(3, 200_000)) + 1j * rng.normal(size=(3, 200_000)))
    scatter = [np.std(np.angle(back - at)), np.std(np.angle((fore - at) / (back - at))), np.std(np.abs(fore - at))]

    write("job/points.csv", "id,x,y\nA,0,0\nB,20,0\nP,15,30\n")
    rows = f"direction,A,,B,0,50\nangle,A,B,P,{math.atan2(30, 15) / GON},50\ndistance,A,,P,{abs(marks[2])},1\n"
    write("job/observations.csv", "type,station,backsight,to,value,sigma\n" + rows)
    sigma = osnowa.read_network("job", ReadOptions(centring_mm=2)).observations.sigma
    assert sigma == approx(np.hypot([50 * CC, 50 * CC, 0.001], scatter), rel=0.01)


def test_a_line_that_two_files_have_is_excluded_only_with_its_file(project):
    write("job/points.csv", "id,z\nA,0\n")
    write("job/observations-1.csv", HEADER + "dh,A,B,1,1\n")
    write("job/observations-2.csv", HEADER + "dh,A,B,2,1\n")
    with pytest.raises(InputError, match=r"'observations-1\.csv:2' or 'observations-2\.csv:2'"):
        project.adjust("job", AdjustOptions(exclude=["2"]))
    assert project.adjust("job", AdjustOptions(exclude=["observations-1.csv:2"])).points["B"].z == approx(2)


def test_read_shows_the_records_and_opens_no_database(cli):
    path = write("mon.gsi", MONDAY)
    document = cli("read", path, "--json").json
    assert not list(departures(document, ReadingDocument))
    directions = [each["value_gon"] for each in document["observations"] if each["type"] == "direction"]
    assert directions == [0, 100, 300, 200]
    assert "300.00000" in cli("read", path).out
    assert list(Path().iterdir()) == [path]


def test_the_raw_readings_stay_with_a_stored_network(each_project, cli):
    options = replace(SIGMAS, control=write("control.csv", CONTROL))
    path = write("mon.gsi", MONDAY + sight("P", 100, 50.5))
    shown = osnowa.read(path, options)
    assert each_project.import_network(path, read=options)["observations"] == 6
    path.unlink()
    assert cli("read", "mon", "--json").json == shown
    with each_project._database.reading() as connection:
        assert revision_reading(connection, 1)["set_ups"] == shown["set_ups"]
        for_adjusting = load_network(connection, 1).reading
    assert (for_adjusting.refraction, for_adjusting.raw) == (0.13, None)
