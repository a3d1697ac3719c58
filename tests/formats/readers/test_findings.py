import pytest

import osnowa
from osnowa import InputError, ReadOptions
from osnowa.core.codes import Code
from osnowa.formats.readers.tables.point_tables import read_coordinate_list

POINTS = "id,x,y,role\nA,0,0,fixed\nB,30,40,new\n"
HEADER = "type,from,to,value,sigma\n"
OBSERVATIONS = HEADER + "distance,A,B,50,3\n"


def summary(findings):
    return [(finding.code, finding.points, finding.lines) for finding in findings]


def findings_of(path):
    """The faults if there are any, and else the warnings."""
    try:
        return summary(osnowa.read_network(path).findings)
    except InputError as error:
        return summary(error.findings)


@pytest.mark.parametrize(
    ("element", "code", "points"),
    [
        ('<obs from="A"><distance to="B" val="5,1" stdev="1"/></obs>', Code.UNREADABLE_VALUE, ("A", "B")),
        ('<obs from="A"><angle bs="C" fs="B" val="x" stdev="1"/></obs>', Code.UNREADABLE_VALUE, ("A", "B", "C")),
        ('<obs from="A"><direction from="C" to="B" val="1" stdev="1"/></obs>', Code.BAD_LAYOUT, ("C", "B")),
        ('<point id="D" z="high"/>', Code.UNREADABLE_VALUE, ("D",)),
        ('<point id="D" adj="q"/>', Code.BAD_POINT, ("D",)),
        ('<point id="D" colour="red"/>', Code.IGNORED_INPUT, ()),
        ("<station/>", Code.BAD_LAYOUT, ()),
        ("<obs", Code.BAD_LAYOUT, ()),
        ('<obs><cov-mat dim="2" band="0">1 1</cov-mat></obs>', Code.BAD_COVARIANCE, ()),
        (
            '</points-observations><parameters latitude="50"/><parameters latitude="50"/><points-observations>',
            Code.IGNORED_INPUT,
            (),
        ),
    ],
)
def test_findings_in_gama_xml_have_a_code_points_and_a_line(tmp_path, element, code, points):
    sound = '<point id="A" x="0" y="0" fix="xy"/><point id="B" x="3" y="4" adj="xy"/><point id="C"/>'
    sound += '<obs><distance from="A" to="B" val="5" stdev="1"/></obs>'
    text = (
        f"\n<gama-local><network><points-observations>{sound}\n{element}</points-observations></network></gama-local>"
    )
    (tmp_path / "site.gkf").write_text(text)
    assert findings_of(tmp_path / "site.gkf") == [(code, points, (("site.gkf", 3),))]


@pytest.mark.parametrize(
    ("rows", "code", "points", "line"),
    [
        ("distance,A,B,5o,3", Code.UNREADABLE_VALUE, ("A", "B"), 3),
        ("tape,A,B,50,3", Code.UNREADABLE_VALUE, (), 3),
        ("azimuth,A,B,900,3", Code.BAD_OBSERVATION, ("A", "B"), 3),
        ("distance,A,B,50,1,3", Code.BAD_LAYOUT, (), 3),
        ('distance,"A,B,50,3\ndistance,A,B,50,3', Code.BAD_LAYOUT, (), 3),
        ("second day", Code.IGNORED_INPUT, (), 3),
        ("#distance,A,B,50,3", Code.IGNORED_INPUT, (), 3),
        ("distance,A,B,50,0.003\ndistance,B,A,50,0.003", Code.ASSUMED_UNIT, (), None),
        ("azimuth,A,B,53-07-48,3\nazimuth,B,A,233-07-48,3", Code.ASSUMED_UNIT, (), None),
    ],
)
def test_findings_in_observations_have_a_code_points_and_a_line(tmp_path, rows, code, points, line):
    (tmp_path / "points.csv").write_text(POINTS)
    (tmp_path / "observations.csv").write_text(OBSERVATIONS + rows)
    assert findings_of(tmp_path) == [(code, points, (("observations.csv", line),))]


@pytest.mark.parametrize(
    ("row", "code", "points"),
    [
        ("C,1,2,firm", Code.UNREADABLE_VALUE, ("C",)),
        ("C,,,fixed", Code.BAD_POINT, ("C",)),
        ("A,0,0,new", Code.BAD_POINT, ("A",)),
        (",1,2,new", Code.BAD_POINT, ()),
    ],
)
def test_faults_in_points_have_a_code_the_point_and_a_line(tmp_path, row, code, points):
    (tmp_path / "points.csv").write_text(POINTS + row)
    (tmp_path / "observations.csv").write_text(OBSERVATIONS)
    assert findings_of(tmp_path) == [(code, points, (("points.csv", 4),))]


def test_a_table_that_is_not_read_is_named(tmp_path):
    for name, text in {"points.csv": POINTS, "observations.csv": OBSERVATIONS, "june.csv": OBSERVATIONS}.items():
        (tmp_path / name).write_text(text)
    assert findings_of(tmp_path) == [(Code.IGNORED_INPUT, (), (("june.csv", None),))]


def test_all_unlisted_points_are_given_though_the_text_names_only_some(tmp_path):
    names = tuple(f"N{number}" for number in range(30))
    (tmp_path / "points.csv").write_text("id,x,y\nA,0,0")
    (tmp_path / "observations.csv").write_text(HEADER + "".join(f"distance,A,{name},50,3\n" for name in names))
    assert findings_of(tmp_path) == [(Code.UNLISTED_POINTS, names, ())]


def test_a_doubtful_code_page_is_a_warning_and_an_unclear_one_a_fault(tmp_path):
    path = tmp_path / "list.csv"
    path.write_bytes("id,x,y\nPeña,1,2".encode("cp1252"))
    warnings = read_coordinate_list(path, ReadOptions()).findings
    assert summary(warnings) == [(Code.GUESSED_ENCODING, (), (("list.csv", None),))]
    path.write_bytes("id,x,y\nМост,1,2".encode("cp1251"))
    assert findings_of(path) == [(Code.UNREADABLE_VALUE, (), (("list.csv", 2),))]
