import math

import pytest
from pytest import approx

import osnowa
from osnowa import CC, GON, InputError, ReadOptions
from osnowa.core.codes import Code
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.network import Role

DEFAULTS = {"direction_sigma_cc": 10, "angle_sigma_cc": 14, "distance_sigma_mm": 3, "levelling_sigma_mm": 2}
POINTS = "id,x,y,z/A,0,0,10/B,300,400,12"
DISTANCE = "from,to,distance/A,P,50"
DEGREE = math.pi / 180


@pytest.fixture
def read(tmp_path):
    """A slash ends a row."""

    def read(observations=DISTANCE, points=POINTS, **options):
        for name, content in (("points", points), ("observations", observations)):
            (tmp_path / f"{name}.csv").write_text(content.replace("/", "\n"), encoding="utf-8")
        return osnowa.read_network(tmp_path, ReadOptions(**DEFAULTS, **options))

    return read


def kinds(network):
    return [types.TYPES[kind].name for kind in network.observations.kind]


def unused(network):
    return [entry.column or entry.line for entry in network.reading.unused]


def warnings(network, code):
    return [finding.text for finding in network.findings if finding.code is code]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Station,Target,Zenith,SD/A,P,99.1,289.614", ["zenith-angle", "slope-distance"]),
        ("Station,Target,Zenith,SD/,,g,m/A,P,99.1,289.614", ["zenith-angle", "slope-distance"]),
        ("Station,Target,Zenith,SD/A,P,99.1,14", ["zenith-angle"]),
        ("Station,Target,Distance,SD/A,P,99.1,2.5", ["distance"]),
        ("Station,Target,HA,V,SD/A,P,1.5,99.1234,89.614", ["direction", "zenith-angle", "slope-distance"]),
        ("Station,Target,Direction,V/A,P,1.5,0.0012", ["direction"]),
        ("From,To,Direction,Length/A,P,1.5,89.6", ["direction", "distance"]),
        ("Station,Point,Deg,Min,Sec,HD/A,P,1,2,3,50", ["direction", "distance"]),
        ("Station,Target,Zenith,,/,,°,',\"/A,P,91,2,3", ["zenith-angle"]),
        ("Station,Target,V deg,V min,V sec,Slope/A,P,91,2,3,50", ["zenith-angle", "slope-distance"]),
        ("Lp.,Punkt,,Kąt,Odległość/,od,do,,/1,A,P,10,50", ["direction", "distance"]),
        ("Od,Cel,Kąt pionowy,Odl. skośna,i,s/A,P,99,50,1.55,1.80", ["zenith-angle", "slope-distance"]),
        ("BS,FS,RL,Remarks/1.2,,10,A/,0.7,10.5,P", ["height-difference"]),
        ("From,To,dH,Length/A,P,1.5,0.6", ["height-difference"]),
        ("From,To,Distance (slope)/A,P,89.6", ["slope-distance"]),
        ("From,To,Distance,Measured distance/A,P,89.6,89.7", ["distance"]),
        ("From,To,Zenith,Slope,HD,dH/A,P,50,100,70.711,70.711", ["zenith-angle", "slope-distance"]),
        ("From,To,Zenith,Slope,HD/A,P,50,100,70.715", ["zenith-angle", "slope-distance", "distance"]),
        ("Station,Target,Horizontal,Slope/name,name,direction,distance/A,P,1,2", ["direction", "slope-distance"]),
    ],
)
def test_the_other_columns_and_the_numbers_say_what_a_heading_means(read, table, expected):
    assert kinds(read(table)) == expected


@pytest.mark.parametrize(
    ("table", "option"),
    [
        ("Station,Target,Zenith,SD/A,P,99.1,4.215", "SD=slope-distance"),
        ("Station,Target,Zenith,Length/A,P,99.1,40.215", "Length=slope-distance"),
        ("Station,Target,Vertical angle/A,P,52", "Vertical angle=elevation-angle"),
        ("From,To,Forward,Back/A,P,1.5,-1.5", "Forward=fore-reading"),
        ("From,To,dH,Distance/A,P,1.5,80", "Distance=length"),
        ("From,To,Direction,Distance,sigma/A,P,1.5,80,3", "sigma=direction-sigma"),
    ],
)
def test_a_column_that_the_data_leave_open_is_named_with_the_option_that_settles_it(read, table, option):
    with pytest.raises(InputError, match=f'--column "{option}"'):
        read(table)
    assert not unused(read(table, column=[option]))


def test_the_column_option_gives_meanings_and_units(read):
    network = read(
        "Occ,Shot,Tape,Temp/A,P,100,12.5",
        column=["occ=from", "Shot=to", "Tape=distance [ft]", "Temp=ignore"],
        length_unit="m",
    )
    assert network.observations.value == approx([30.48])
    assert unused(network) == ["Temp"] and not warnings(network, Code.IGNORED_INPUT)
    with pytest.raises(InputError, match="no table has the heading 'Tpae'"):
        read(column=["Tpae=sigma"])
    with pytest.raises(InputError, match="unknown meaning 'distanse'"):
        read(column=["Tape=distanse"])


@pytest.mark.parametrize("headings", ["mk,Distance,md", "sigma,Distance,sigma", "Sigma Hz,Distance,SD dist"])
def test_each_value_may_have_its_own_deviation(read, headings):
    assert read(f"From,To,Direction,{headings}/A,P,1,15,80,5").observations.sigma == approx([15 * CC, 0.005])


def test_all_numbers_that_are_not_used_are_listed(read):
    network = read("Job,17/Lp,From,To,Distance,HI,Offset/1,A,P,50,1.5,-30/#2,A,Q,60,1.5,4/,Total,,50,,")
    assert unused(network) == ["Lp", "HI", "Offset", 1, 4, 5]
    assert sum("'Offset'" in text or "'Lp'" in text for text in warnings(network, Code.IGNORED_INPUT)) == 1
    assert any("'Distance' as distance" in note.text for note in network.reading.understood)
    assert not unused(read())


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("N45-30-00E", 45.5 * DEGREE),
        ("N45-30-00W", 314.5 * DEGREE),
        ("S 45°30' E", 134.5 * DEGREE),
        ("s45.5°w", 225.5 * DEGREE),
        ("123g45c67cc", 123.4567 * GON),
        ("123ᵍ 05ᶜ 07ᶜᶜ", 123.0507 * GON),
    ],
)
def test_quadrant_bearings_and_centesimal_angles(read, written, expected):
    assert read(f"From,To,Bearing/A,P,{written}").observations.value == approx([expected])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("From,To,Bearing/A,P,N95-00-00E", "more than a right angle"),
        ("From,To,Bearing/A,P,N45.3040E", "decimal degrees, packed"),
        ("From,To,Direction,,/A,P,12,30,36", "--angle-unit"),
        ("From,To,Direction,Min,Sec/A,P,12,30,36/A,Q,13,31,1/A,R,,32,2", "line 4.*part of an angle"),
        ("From,To,dH,L/A,P,1.5,1/,Q,2.5,1", "line 3.*needs a station"),
        ("Station,Target,Distance/A,P,50/#B,P,60/,Q,70", "line 4.*needs a station"),
        ("Station,Target,Distance/A,P,50/after lunch,,/,Q,70", "line 4.*needs a station"),
        ("Station,Target,Zenith,HT/A,P,99,2/,Q,99,2/,R,99,", "line 4.*write it, or 0"),
        ("Point,BS,FS/A,,1.5/B,1.2,", "line 2.*no backsight"),
        ("Point,BS,FS/A,150,/B,,120", "unit of the staff readings"),
        ("From,To,Distance [ft]/A,P,50", "--length-unit"),
    ],
)
def test_what_would_be_a_guess_is_refused(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read(table)


def test_bare_forward_and_back_can_be_named_as_two_runs(read):
    network = read("From,To,Forward,Back,km/A,P,1.5,-1.501,1", column=["Forward=dh forward", "Back=dh back"])
    assert network.points.ids[network.observations.station].tolist() == ["A", "P"]
    assert network.observations.value.tolist() == [1.5, -1.501]


def test_a_change_point_with_no_backsight_draws_a_warning(read):
    assert "line 4" in warnings(read("Point,BS,FS,L/A,1.5,,/P,,1.2,50/B,,0.7,50"), Code.DECIDED_BY_DATA)[0]
    assert not warnings(read("Point,BS,FS,L/A,1.5,,/P,1.1,1.2,50/B,,0.7,50"), Code.DECIDED_BY_DATA)


def test_a_station_may_stand_on_a_row_of_its_own(read):
    network = read("Station,HI,Target,Zenith/A,1.5,,/,,P,99/,,Q,98/B,1.6,,/,,P,97")
    assert network.points.ids[network.observations.station].tolist() == ["A", "A", "B"]
    assert network.observations.station_height.tolist() == [1.5, 1.5, 1.6]


def test_heights_apply_to_a_height_difference_but_are_not_carried_to_a_levelled_one(read):
    network = read("type,from,to,value,length,hi,ht/dh,A,P,1,1,1.5,2/dh,A,Q,1,1,,1.3/dh,A,B,2,1,,")
    assert network.observations.value == approx([0.5, 1.2, 2])


@pytest.mark.parametrize(
    ("table", "sets"),
    [
        ("from,set,to,dir/A,1,B,0/A,,P,10/A,2,B,50/A,,P,60", [0, 0, 1, 1]),
        ("from,to,dir/A,B,0/A,P,10/B,A,0/B,P,20/A,P,0/A,Q,30", [0, 0, 1, 1, 2, 2]),
        ("from,to,dir/A,B,0/,P,10/A,B,50/,Q,30", [0, 0, 1, 1]),
        ("from,to,dir/A,P,0/B,P,10/A,Q,5/B,Q,20/A,B,9/B,A,30", [0, 1, 0, 1, 0, 1]),
        ("from,to,dir/A,B,0/A,P,10/B,A,0/B,P,20/A,Q,25/A,R,30", [0, 0, 1, 1, 0, 0]),
    ],
    ids=["set written once", "station comes back", "named again", "sorted by target", "nothing to orient it"],
)
def test_which_directions_share_an_orientation(read, table, sets):
    assert read(table).observations.direction_set.tolist() == sets


@pytest.mark.parametrize(("length", "metres", "warned"), [("1.5", 1500, False), ("25", 25_000, True), ("90", 90, True)])
def test_the_size_of_levelled_lengths_tells_their_unit(read, length, metres, warned):
    network = read(f"from,to,dh,length/A,B,2,{length}")
    assert (network.observations.length[0], bool(network.findings)) == (metres, warned)


@pytest.mark.parametrize(
    "points",
    ["Mark,x,y,role/A,0,0,fixed/P,30,40,new", "id,x,y,Use/A,0,0,fixed/P,30,40,new", "A 0 0 fixed/P 30 40 new"],
)
def test_roles_are_never_taken_for_codes(read, points):
    assert read(points=points).points.roles[:, 0].tolist() == [Role.FIXED, Role.ADJUSTED]


@pytest.mark.parametrize(
    "points",
    [
        "No.,Point,x,y/1,A,5544283.1,7432952.4",
        "Nr,X,Y,Typ/A,5544283.1,7432952.4,bolec",
        "A 12 5544283.1 7432952.4",
        "Nr,Współrzędne,/,X,Y/1,2,3/A,5544283.1,7432952.4",
        "Mark,Northing,Easting/A,5544283.1,7432952.4",
    ],
)
def test_point_lists_with_extras(read, points):
    listed = read(points=points).points
    assert listed.ids.tolist() == ["A", "P"]
    assert listed.coordinates[0, :2].tolist() == [5544283.1, 7432952.4]


@pytest.mark.parametrize(
    ("points", "names"),
    [
        ("id,x,y/1,2,3/A,4,8", ["1", "A", "P"]),
        ("id,x,y/A,100,200/B,110,190/Total,120,210", ["A", "B", "Total", "P"]),
        ("id,x,y/A,100,200/B,110,190/Total,210,390", ["A", "B", "P"]),
    ],
)
def test_a_point_that_looks_like_part_of_the_form_is_told_by_its_numbers(read, points, names):
    assert read(points=points).points.ids.tolist() == names


@pytest.mark.parametrize(("axes", "sigmas"), [("ne", [0.008, 0.012]), ("en", [0.012, 0.008])])
def test_the_deviation_northwards_stays_with_north(read, axes, sigmas):
    assert read(points="Point,North,East,sN,sE/A,1,2,8,12", axes=axes).observations.sigma[:2] == approx(sigmas)


def test_a_system_in_feet_takes_the_unit_that_puts_the_points_in_its_area(read):
    in_feet = read(points="id,n,e/A,255121.88,356101.23", crs="EPSG:3424")
    assert in_feet.observations.value == approx([50 * 1200 / 3937], rel=1e-9)
    assert read(points="id,n,e/A,77761.30,108539.87", crs="EPSG:3424").observations.value == approx([50])
    with pytest.raises(InputError, match="counts in feet"):
        read(points="id,n,e/A,-9e6,-9e6", crs="EPSG:3424")
