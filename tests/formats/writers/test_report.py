"""The report in a real browser."""

import shutil

import pytest

from benchmarks.networks import mesh, write_plane
from osnowa import AdjustOptions, ReadOptions
from osnowa.surveys.exporting import results as exporting
from tests.support.browser import CHROMIUM, offline_browser
from tests.support.places import EXAMPLES, require
from tests.support.rosettes import observed_chain
from tests.support.simulation import lower_order, random_survey

MARKUP = "</script><b>x"
ROAD_SIGMAS = ReadOptions(direction_sigma_cc=5, angle_sigma_cc=10, distance_sigma_mm=2)
A4_TEXT_WIDTH = 680  # pixels: 210 mm less the margins


@pytest.fixture(scope="module")
def browser():
    require(CHROMIUM, "chromium")
    with offline_browser() as context:
        yield context


@pytest.fixture
def visit(browser, project, tmp_path):
    """Opens the report of a result. No page may log an error, or ask for anything but itself."""
    page, complaints, path = browser.new_page(), [], tmp_path / "report.html"
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))

    def open_report(reference):
        project.export(reference, path)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert complaints == []


def section(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def rows(page, title):
    return [row.locator("td").all_inner_texts() for row in section(page, title).locator("tbody tr").all()]


def summary(page):
    facts = page.locator("body > dl")
    return dict(zip(facts.locator("dt").all_inner_texts(), facts.locator("dd").all_inner_texts(), strict=True))


def test_a_field_job_shows_its_rounds_its_closures_and_how_it_was_read(project, visit, tmp_path):
    road = shutil.copytree(EXAMPLES / "road", tmp_path / "road")
    a_decimetre_longer = (road / "traverse.gsi").read_text().replace("+00000000017454", "+00000000017464")
    (road / "traverse.gsi").write_text(a_decimetre_longer + "*110063+0000000000001023 21.322+00000000<b>x\n")
    project.adjust(road, AdjustOptions(reject_outliers=True), read=ROAD_SIGMAS)
    page = visit("road")

    assert summary(page)["Field work"] == "6 set-ups at 6 stations, in 2 rounds"
    assert [row[0] for row in rows(page, "Set-ups")] == ["1021", "T1", "T2", "T3", "T4", "1022"]
    as_measured, as_adjusted = summary(page)["Closures"].split("Without the 1 observation")
    assert as_measured.startswith("FAILED") and "PASSED" in as_adjusted
    (traverse,) = rows(page, "Traverses")
    assert traverse[-1] == "no"
    assert section(page, "Plot of the traverses").locator("svg.network").count() == 1
    assert "Leica GSI" in section(page, "How it was read").inner_text()
    assert ["traverse.gsi", "63"] in [row[:2] for row in rows(page, "Not used")]

    chapters = page.locator("nav ol > li > a").all_inner_texts()
    assert chapters == ["Stations and rounds", "Closures", "Adjustment", "Provenance"]
    for link in page.locator("nav a").all():
        heading = page.locator(link.get_attribute("href")).get_by_role("heading", name=link.inner_text(), exact=True)
        assert heading.count() == 1


def test_a_large_network_says_that_its_closures_are_not_listed(project, visit, monkeypatch):
    project.adjust(EXAMPLES / "town")
    assert rows(visit("town"), "Triangles")
    monkeypatch.setattr(exporting, "MOST_CLOSED_OBSERVATIONS", 10)
    page = visit("town")
    assert "osnowa analyse misclosures town" in summary(page)["Closures"]
    assert rows(page, "Triangles") == []


def test_on_paper_every_row_and_column_shows_and_no_control(project, visit, tmp_path):
    path = tmp_path / "mesh.gkf"
    write_plane(path, mesh(120))
    path.write_text(path.read_text().replace('"P', '"SECOND-ORDER-PILLAR-'))
    result = project.adjust(path)
    page = visit("mesh")
    coordinates = section(page, "Coordinates").locator("tbody tr")
    assert coordinates.count() == 100

    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert coordinates.count() == len(result.points) > 100
    assert page.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH
    assert page.locator("button:visible, input:visible").filter(has_not=page.locator("xpath=parent::th")).count() == 0


def test_sorting_paging_and_zooming(project, visit, tmp_path):
    write_plane(tmp_path / "mesh.gkf", mesh(300))
    (tmp_path / "mesh.gkf").write_text((tmp_path / "mesh.gkf").read_text().replace('"P7"', '"&lt;/script>&lt;b>x"'))
    result = project.adjust(tmp_path / "mesh.gkf")
    page = visit("mesh")
    assert page.locator("h1 + p").inner_text().startswith("PASSED")

    table, by_x = section(page, "Coordinates"), sorted(result.points, key=lambda name: result.points[name].x)
    for expected in (by_x, by_x[::-1]):
        table.get_by_role("button", name="x north").click()
        assert table.locator("td:first-child").all_inner_texts() == expected[:100]
    table.get_by_role("button", name="Next").click()
    assert table.locator("td").first.inner_text() == by_x[::-1][100]
    table.locator("input").fill("<b>")
    assert table.locator("td:first-child").all_inner_texts() == [MARKUP]

    sights, bar = page.locator("figure .map .sights"), page.locator(".bar text").first
    before, scale = sights.bounding_box(), bar.text_content()
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_selector(".map[transform*='scale(2)']")
    assert sights.bounding_box()["width"] == pytest.approx(2 * before["width"], rel=0.02)
    assert bar.text_content() != scale
    start = sights.bounding_box()["x"]
    page.mouse.move(500, 500)
    page.mouse.down()
    page.mouse.move(560, 500)
    page.mouse.up()
    page.evaluate("new Promise(requestAnimationFrame)")
    assert sights.bounding_box()["x"] == pytest.approx(start + 60, abs=1)
    assert page.locator("b").count() == 0


def test_a_connected_levelling_is_drawn_as_a_graph(project, visit):
    project.adjust(EXAMPLES / "levelling-higher.gkf")
    page = visit(project.adjust(EXAMPLES / "levelling-lower.gkf", AdjustOptions(connect_to="levelling-higher")).ref)
    assert "Schematic" in page.locator("figure").text_content()
    assert section(page, "Tie points").locator("td:first-child").all_inner_texts() == ["2", "4"]
    assert "levelling-higher@1" in section(page, "Provenance").inner_text()


def test_the_tree_of_networks_marks_what_is_stale_in_words(project, visit):
    project.register().publish(project.adjust(EXAMPLES / "town").ref)
    assert visit("town").locator(".tree").count() == 0
    project.adjust(EXAMPLES / "site", AdjustOptions(connect_to="town"))
    assert visit("site").locator(".tree .stale").count() == 0
    project.register().publish(project.adjust("town", AdjustOptions(exclude=["distance:107:108"])).ref)
    town, site = visit("site").locator(".tree .stale").all_text_contents()
    assert "STALE: town@2 has replaced the survey of town@1" in town
    assert "STALE: town@2 is in force in place of town@1" in site


def test_every_analysis_has_a_report_and_a_printed_page(project, visit, cli):
    first, (chain, principal) = random_survey(1, 2), observed_chain(4)
    for _ in range(2):
        project.adjust(first.observe().network(), name="first")
    project.import_network(lower_order([first], ["P2", "P3", "P4"], "S").network(), name="second")
    project.import_network(chain.observe().network(), name="chain")
    commands = {
        "compare first@1 first@2": "No point has moved",
        "analyse design second --connect-to first": "The weakest point",
        "analyse ties second --connect-to first": "The choice of method",
        "analyse misclosures first": "misclosures",
        "analyse function first angle P2 P3 P4": " gon ± ",
        "analyse reliability first": "can move",
        "analyse intersection --alpha 40 --beta 50 --base 5000 --angle-sigma-cc 10": "0.0740 m",
        "analyse resection --alpha 110 --beta 70 --sights 3000 5000 6000 --angle-sigma-cc 10": "0.0917 m",
        "analyse tables --alphas 30:70:20 --betas 50": "table A",
        f"analyse map {EXAMPLES}/trilateration/points.csv --angle-sigma-cc 10 --cells 30": "least position error",
        "analyse rosette-chain --photo-scale 18000 --angle-sigma-cc 200 --start-sigma 1": "26.16 m",
        f"analyse rosette-computation chain --principal {','.join(principal)}": "misses its closing points",
    }
    for command, verdict in commands.items():
        assert verdict in cli(*command.split()).out
        reference = project.queue.jobs()[-1]["result"]
        assert verdict in visit(reference).locator(".verdict").inner_text()
        assert project.export(reference, "analysis.xlsx") == []
