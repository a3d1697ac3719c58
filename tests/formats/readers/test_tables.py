import math
import zipfile
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import osnowa
from osnowa import CC, GON, InputError, ReadOptions
from osnowa.formats.writers.template import write_template
from tests.support.comparing import assert_equal_results
from tests.support.places import EXAMPLES
from tests.support.simulation import random_survey

POINTS, OBSERVATIONS = ((EXAMPLES / f"trilateration/{name}.csv").read_text() for name in ("points", "observations"))
DEGREE = math.pi / 180


@pytest.fixture
def read(tmp_path):
    def read(points=POINTS, observations=OBSERVATIONS, saved_in="utf-8", **options):
        for name, content in (("points", points), ("observations", observations)):
            (tmp_path / f"{name}.csv").write_bytes(content.encode(saved_in))
        return osnowa.read_network(tmp_path, ReadOptions(**options))

    return read


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(change):
    return lambda text: "\n".join(change(line) for line in text.splitlines())


WAYS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",,,", ",-,-,").replace(",", " "),
    "aligned": each_line(lambda line: "".join(cell.ljust(12) for cell in line.split(","))),
    "semicolons and decimal commas": semicolons,
    "quoted": each_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "capitals and padding": lambda text: text.upper().replace(",", " ,  "),
    "titles and comments": lambda text: "Survey of 2026, sheet 1\n\n# checked\n" + text.replace("\n", "\n\n", 2) + "#",
    "empty rows of a spreadsheet": lambda text: semicolons(text) + ";;;;\n;;;\n",
    "an extra column": each_line(lambda line: f"remark,{line},"),
    "pasted with a code fence": lambda text: f"```csv\n{text}```\n",
    "old line ends": lambda text: text.replace("\n", "\r"),
    "Polish words": lambda text: semicolons(
        text.replace("id,x,y,role", "Nr,X [m],Y [m],Rodzaj")
        .replace("type,from,to,value,sigma", "Typ,Stanowisko,Cel,Wartość,Błąd [mm]")
        .replace("distance", "odległość")
        .replace("fixed", "stały")
        .replace("new", "nowy")
    ),
}


@pytest.mark.parametrize("saved_in", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_same_result(read, way, saved_in):
    network = read(*map(WAYS[way], (POINTS, OBSERVATIONS)), saved_in)
    assert network.points.ids.tolist() == ["P1", "P2", "P3", "P4", "P"]
    assert_equal_results(osnowa.adjust(network), osnowa.adjust(read()))


@pytest.mark.parametrize(
    ("name", "saved_in"),
    [
        *(("Łąka", "cp1250"), ("Śrem", "cp1250"), ("Żuraw", "cp1250"), ("Mühle", "cp1252"), ("Église", "cp1252")),
        ("Peña Château Süd", "cp1252"),
        *((name, "utf-8") for name in ("0012", "1.10", "1E3", "NA", "<b>", "=1+1", "Rp 7")),
    ],
)
def test_names_stay_text(read, name, saved_in):
    network = read(POINTS.replace("P1", name), OBSERVATIONS.replace("P1", name), saved_in)
    assert network.points.ids[0] == name and network.observations.target[0] == 0


def test_the_encoding_can_be_overruled(read):
    files = [text.replace("P1", "Мост") for text in (POINTS, OBSERVATIONS)]
    with pytest.raises(InputError, match="code page is unclear"):
        read(*files, "cp1251")
    assert read(*files, "cp1251", encoding="cp1251").points.ids[0] == "Мост"


def test_names_that_differ_only_in_case_draw_a_warning(read):
    assert "P1 and p1" in read(POINTS + "p1,5,5,fixed\n").notes[0]


@pytest.mark.parametrize("change", [lambda text: text.replace(",", "  "), semicolons, str])
def test_a_point_list_with_no_header(read, change):
    listed = change("".join(POINTS.splitlines(keepends=True)[1:5]).replace("fixed", "100.00"))
    network = read(listed)
    assert "taken as new points: P" in network.notes[0]
    assert_equal_results(osnowa.adjust(network), osnowa.adjust(read()))


@pytest.mark.parametrize(
    "points",
    ["x,y,h\n10.5,20.5,30.5", "x,y,role\n10.5,20.5,fixed", "Lp,Y,X\nP1,10.5,20.5", "Mark East North\nP1 10.5 20.5"],
)
def test_a_header_that_contradicts_a_plain_point_list_is_not_passed_over_as_its_title(read, points):
    with pytest.raises(InputError, match=r"points\.csv, line 1: this looks like a header"):
        read(points)


@pytest.mark.parametrize("points", ["Lp,X,Y\nP1,10.5,20.5", ",X,Y\nP1,10.5,20.5", "    X     Y\nP1  10.5  20.5"])
def test_a_header_that_agrees_with_a_plain_point_list_may_lack_a_word_for_the_names(read, points):
    assert read(points).points.coordinates[0, :2].tolist() == [10.5, 20.5]


def test_unlisted_points_come_in_the_order_of_stations_targets_and_backsights(read):
    rows = "type,backsight,to,from,value,sigma\nangle,B1,T1,S1,10,1\nangle,B2,T2,S2,20,1"
    assert read("id,x,y\nA,0,0", rows).points.ids.tolist() == ["A", "S1", "S2", "T1", "T2", "B1", "B2"]


@pytest.mark.parametrize(
    ("heading", "written", "unit", "expected"),
    [
        ("value", "399,9999", None, 399.9999 * GON),
        ("value [deg]", "12,5", None, 12.5 * DEGREE),
        ("value", "12.5", "deg", 12.5 * DEGREE),
        ("value", "12.3036", "packed", 12.51 * DEGREE),
        ("value", "12.3", "packed", 12.5 * DEGREE),
        ("value", "-0.3000", "packed", -0.5 * DEGREE),
        ("value", "−0°30′", None, -0.5 * DEGREE),
        *(("value", text, "dms", 12.51 * DEGREE) for text in ("12°30'36''", "12-30-36", "12 30 36,0", "12:30:36")),
        ("value (DMS)", "12d30m36s", None, 12.51 * DEGREE),
    ],
)
def test_angles(read, heading, written, unit, expected):
    rows = read(observations=f"type;from;to;{heading};sigma [cc]\nazimuth;P1;P;{written};10", angle_unit=unit)
    assert (rows.observations.value[0], rows.observations.sigma[0]) == approx((expected, 10 * CC))


def test_readings_across_zero_are_neighbours(read):
    rows = "type,from,to,value,sigma\nazimuth,P1,P,399.9999,1\nazimuth,P1,P,0.0001,1\ndistance,P1,P,100,1"
    assert osnowa.adjust(read(observations=rows)).points["P"][:2] == approx((1500.2, 2389.75), abs=1e-7)


def test_a_row_of_units_under_the_header(read):
    rows = read(observations="type,from,to,value,sigma\n,,,[km],cm\ndistance,P1,P,1.5,2").observations
    assert (rows.value, rows.sigma) == (approx([1500]), approx([0.02]))


def test_a_mark_that_may_group_thousands_draws_a_warning(read):
    points = "id;x;y;role\nP1;1,000;900;fixed\nP2;1,400;2,100;fixed\nP3;;;new\nP4;;;new\nP;;;new"
    assert "if they are thousands" in read(points).notes[0]


def test_default_deviations(read):
    rows = "type,from,to,value,sigma,length\ndistance,P1,P,2000,,\ndistance,P2,P,900,1,\ndh,P1,P,1,,4\ndir,P1,P,5,,"
    options = {"distance_sigma_mm": 2, "distance_sigma_ppm": 3, "levelling_sigma_mm": 1.5, "direction_sigma_cc": 6}
    assert read(observations=rows, **options).observations.sigma == approx([0.008, 0.001, 0.003, 6 * CC])


def test_deviations_that_look_like_metres_draw_a_warning(read):
    rows = "type,from,to,value,sigma\ndistance,P1,P,100,0.003"
    assert "look like metres" in read(observations=rows).notes[0]
    assert not read(observations=rows.replace("sigma", "sigma [m]")).notes


def test_all_errors_are_reported_at_once(read):
    rows = OBSERVATIONS.replace("244.275", "244.2x5").replace("P3", "P9") + "levels,P,P1,1,1\nazimuth,P,P1,1 2 99,1\n"
    with pytest.raises(InputError) as raised:
        read(POINTS.replace("2550.150,fixed", "2550.150,fxd"), rows)
    places = [problem.partition(":")[0] for problem in raised.value.problems]
    assert places == ["points.csv, line 3", *(f"observations.csv, line {line}" for line in (3, 4, 6, 7))]


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (OBSERVATIONS.replace("151.581", "151,581"), {}, "more cells than the header"),
        (semicolons(OBSERVATIONS).replace("151,581", "1.581"), {}, "ambiguous"),
        ("type,from,to,value,sigma\nazimuth,P1,P,12.3036,1", {"angle_unit": "dms"}, "decimal degrees or packed"),
        ("type,from,to,value [yd],sigma\ndistance,P1,P,12,1", {}, "unknown unit 'yd'"),
        ("type,from,to,value,sigma\ndirection,P1,P,12,1\ndirection,P1,P,112,1", {}, "number the sets"),
    ],
)
def test_what_is_ambiguous_is_named(read, rows, options, cause):
    with pytest.raises(InputError, match=cause):
        read(observations=rows, **options)


@pytest.mark.parametrize(("mistake", "hint"), [("swapped", "x and y are swapped"), ("degrees", "seem to be degrees")])
@pytest.mark.parametrize("approximate", [True, False])
def test_misclosures_that_point_to_a_misreading(read, mistake, hint, approximate):
    survey, unit = random_survey(1, 2, fixed={"P0", "P1", "P2"}), DEGREE if mistake == "degrees" else GON
    points = ["id,y,x,role" if mistake == "swapped" else "id,x,y,role"]
    for name, (x, y, _) in survey.truth.items():
        given = f"{x},{y}" if approximate or name in survey.fixed else ","
        points.append(f"{name},{given},{'fixed' if name in survey.fixed else 'new'}")
    rows = ["type,from,to,value,sigma"] + [
        f"{row.kind},{','.join(row.ends)},{row.value / (unit if row.kind == 'direction' else 1)},10"
        for row in survey.rows
        if row.kind != "angle"
    ]
    try:
        told = osnowa.adjust(read("\n".join(points), "\n".join(rows))).warnings[0]
    except osnowa.AdjustmentError as error:
        told = str(error)
    assert hint in told


def test_both_templates_hold_every_type_and_adjust_alike(tmp_path):
    results = []
    for path in (tmp_path / "tables", tmp_path / "book.xlsx"):
        write_template(path)
        results.append(osnowa.adjust(osnowa.read_network(path)))
        with pytest.raises(InputError, match="not overwritten"):
            write_template(path)
    assert_equal_results(*results)
    assert results[0].passed and not results[0].warnings
    assert len({row["type"] for row in results[0].to_dict(residuals=True)["observations"]}) == 12


def workbook(path, change=lambda book: None):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    for title, text in (("Punkty", POINTS), ("Sheet3", OBSERVATIONS)):
        sheet = book.create_sheet(title)
        sheet.append(["A title"])
        sheet.append([])
        for line in text.splitlines():
            sheet.append([None, *(float(cell) if cell[:1].isdigit() else cell or None for cell in line.split(","))])
    change(book)
    book.save(path)
    return path


def test_a_workbook_with_titles_and_numbered_points(read, tmp_path):
    assert_equal_results(osnowa.adjust(osnowa.read_network(workbook(tmp_path / "site.xlsx"))), osnowa.adjust(read()))

    def numbered(book):
        for row, value, shown in ((4, 12, "0000"), (5, 1.1, "0.00"), (6, 7.0, "General")):
            for cell in (book["Punkty"].cell(row, 2), book["Sheet3"].cell(row, 4)):
                cell.value, cell.number_format = value, shown

    network = osnowa.read_network(workbook(tmp_path / "site.xlsx", numbered))
    assert network.points.ids[:3].tolist() == ["0012", "1.10", "7"]


@pytest.mark.parametrize(("value", "cause"), [(date(2026, 1, 10), "a date"), ("=1+1", "never calculated")])
def test_cells_that_a_spreadsheet_spoilt(tmp_path, value, cause):
    with pytest.raises(InputError, match=f"sheet Sheet3, line 5.*{cause}"):
        osnowa.read_network(workbook(tmp_path / "site.xlsx", lambda book: book["Sheet3"].cell(5, 5, value)))


@pytest.mark.parametrize(("part", "times", "cause"), [(" ", 2**25, "unpacks to"), ("<!DOCTYPE a []>", 1, "entities")])
def test_a_suspicious_workbook_is_refused(tmp_path, part, times, cause):
    with zipfile.ZipFile(workbook(tmp_path / "site.xlsx"), "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/extra.xml", part * times)
    with pytest.raises(InputError, match=cause):
        osnowa.read_network(tmp_path / "site.xlsx")


WORDS = 'P P1 x y id dx from to type set role length unit angle vector fixed weighted dh 0 -1 1e999 1,5 nan ° # "'
CELLS = st.sampled_from(WORDS.split()) | st.text(max_size=4)


@settings(max_examples=400)
@given(st.data(), st.sampled_from(",;\t "))
def test_any_table_gives_a_network_or_a_clear_error(read, data, delimiter):
    grids = [[line.split(",") for line in text.splitlines()] for text in (POINTS, OBSERVATIONS)]
    for _ in range(data.draw(st.integers(1, 4))):
        row, start = data.draw(st.sampled_from(grids[0] + grids[1])), data.draw(st.integers(0, 5))
        row[start : start + data.draw(st.integers(0, 1))] = data.draw(st.lists(CELLS, max_size=2))
    try:
        assert len(read(*("\n".join(map(delimiter.join, grid)) for grid in grids)).observations)
    except InputError as error:
        assert ".csv" in str(error) or "no table" in str(error) or "several tables" in str(error)


@given(st.binary(max_size=200), st.sampled_from(["site.gkf", "site.xlsx", "site.csv"]))
def test_any_bytes_give_a_clear_error(tmp_path, content, name):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        osnowa.read_network(tmp_path / name)
