"""The report in a real browser."""

import pytest

from benchmarks.networks import mesh, write_plane
from osnowa import AdjustOptions
from tests.support.browser import CHROMIUM, offline_browser
from tests.support.places import EXAMPLES, require
from tests.support.rosettes import observed_chain
from tests.support.simulation import lower_order, random_survey

MARKUP = "</script><b>x"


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
    page.on("pageerror", complaints.append)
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

    sights, bar = page.locator(".map .sights"), page.locator(".bar text").first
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
