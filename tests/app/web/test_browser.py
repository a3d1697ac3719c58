"""The pages in Chromium, at the widths of a desk and of a phone."""

import contextlib
import csv
import os
import re
import shutil
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import osnowa
from osnowa import AdjustOptions, ReadOptions
from osnowa.surveys.exporting import orders
from tests.support.agency import PLANE, Agency, write_table
from tests.support.browser import CHROMIUM, loopback_browser
from tests.support.places import EXAMPLES, require
from tests.support.web import SITE_FILES, as_process

WIDTHS = {"desk": 1200, "phone": 360}
PATIENCE = 90_000  # milliseconds; it only keeps a broken run from hanging

expect.set_options(timeout=PATIENCE)


@pytest.fixture
def browser():
    require(CHROMIUM, "chromium")
    with loopback_browser() as launched:
        yield launched


@contextlib.contextmanager
def visiting(browser, served, role, name=None, **settings):
    """A page that is signed in. Nothing on it may fail, break the content policy, or load from elsewhere."""
    context = browser.new_context(base_url=served.url, viewport={"width": WIDTHS["desk"], "height": 800}, **settings)
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    faults = []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(served.url) or faults.append(request.url))
    page.goto("/")
    page.get_by_label("Token").fill(served.token(role, name))
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    yield page
    context.close()
    assert faults == []


def examine(page, title):
    """At both widths, axe finds nothing serious and nothing sticks out. OSNOWA_TEST_PICTURES names a folder to look."""
    for device, width in reversed(WIDTHS.items()):
        page.set_viewport_size({"width": width, "height": 800})
        if folder := os.environ.get("OSNOWA_TEST_PICTURES"):
            page.screenshot(path=Path(folder, f"{title}-{device}.png"), full_page=True)
        violations = Axe().run(page).response["violations"]
        serious = [
            (each["id"], each["nodes"][0]["html"]) for each in violations if each["impact"] in ("serious", "critical")
        ]
        assert serious == [], (title, device)
        assert page.evaluate("document.documentElement.scrollWidth") <= width, (title, device)


def choose_site(page, distance):
    """The example site's files, with this in place of its first distance."""
    files = {name: content.replace(b"765.271", distance) for name, content in SITE_FILES.items()}
    sent = [{"name": name, "mimeType": "text/csv", "buffer": content} for name, content in files.items()]
    page.get_by_label("Files", exact=True).set_input_files(sent)


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return shutil.copy(download.value.path(), download.value.suggested_filename)


def test_a_survey_goes_from_its_surveyor_through_a_publisher_to_a_reader(browser, town):
    for name, content in SITE_FILES.items():
        Path(name).write_bytes(content.replace(b"765.271", b"765.2x1"))
    with as_process(town) as served:
        with visiting(browser, served, "surveyor", "road-office") as page:
            page.get_by_role("link", name="Hand in").click()
            page.get_by_label("Files", exact=True).set_input_files(list(SITE_FILES))
            page.get_by_label("Name of the network").fill("site")
            page.get_by_label("Parent").select_option("town@1")
            page.get_by_role("button", name="Check the files").click()
            expect(page.get_by_role("alert").locator("pre")).to_have_text(
                "observations.csv, line 5distance,103,4,765.2x1,5"
            )
            expect(page.get_by_label("Name of the network")).to_have_value("site")

            page.get_by_label("Files", exact=True).set_input_files(EXAMPLES / "site/observations.csv")
            page.get_by_role("button", name="Check the files").click()
            expect(page.get_by_role("heading", name="How site was read")).to_be_visible()
            page.get_by_role("button", name="Hand in").click()
            expect(page.get_by_role("heading", name="Adjustment site@1")).to_be_visible()
        assert town.result("site").points == town.result("kept").points

        with visiting(browser, served, "publisher", "head-office") as page:
            page.get_by_role("link", name="Review", exact=True).click()
            page.get_by_role("link", name="site@1").click()
            expect(page.get_by_text("It would put in force 9 new points.")).to_be_visible()
            page.get_by_label("Reason for publishing").fill("accepted")
            page.get_by_role("button", name="Publish site@1").click()
            expect(page.get_by_role("heading", name="Published site@1")).to_be_visible()

        with visiting(browser, served, "reader") as page:
            page.get_by_label("Name").fill("7")
            page.get_by_role("button", name="Search").click()
            page.get_by_role("table").get_by_role("link", name="7", exact=True).click()
            expect(page.locator("dl").first).to_contain_text(f"{town.result('site').points['7'].x:.4f} m ±")
            expect(page.get_by_text("by head-office")).to_be_visible()
            page.get_by_role("link", name="Choose it").click()
            page.get_by_label("Choose 3", exact=True).check()
            table = downloaded(page, page.get_by_role("button", name="CSV"))
            xml = downloaded(page, page.get_by_role("button", name="Gama XML"))

    expected = town.covariance("site", ["7", "3"])
    _, *rows = csv.reader(Path(table).read_text(encoding="utf-8-sig").splitlines())
    assert [tuple(row[:2]) for row in rows] == expected.labels
    assert [float(row[2]) for row in rows] == [
        getattr(town.result("site").points[name], axis) for name, axis in expected.labels
    ]
    np.testing.assert_allclose(np.array([row[4:] for row in rows], dtype=float), expected.matrix, rtol=1e-6)
    np.testing.assert_allclose(
        osnowa.adjust(osnowa.read_network(xml)).covariance(["7", "3"]).matrix, expected.matrix, rtol=1e-5
    )


@pytest.mark.slow
def test_every_page_is_accessible_and_fits_a_phone(browser, serve, town, monkeypatch):
    register = town.register()
    register.publish("kept", reason="accepted")
    for left_out in ("2", "9"):
        register.publish(town.adjust("town", AdjustOptions(exclude=[left_out])).ref, reason="a sight was left out")
    town.adjust("kept", AdjustOptions(connect_to="town"))
    town.adjust(EXAMPLES / "town", name="rival")
    town.register("national").publish(
        town.adjust(EXAMPLES / "country/national", read=ReadOptions(crs="EPSG:9702", geoid_height=31)).ref
    )
    sigmas = ReadOptions(direction_sigma_cc=5, angle_sigma_cc=10, distance_sigma_mm=2)
    town.adjust(EXAMPLES / "road", AdjustOptions(reject_outliers=True), read=sigmas)
    queued, cancelled = town.queue.submit(["town", "rival"])["jobs"]
    town.queue.cancel([cancelled])
    crowd(town)
    served = serve(town)
    pages = {
        "register": "/",
        "nearest": "/?near=5789000,7503500&point=3&point=101",
        "crowded": "/?register=crowd",
        "national": "/?register=national",
        "bad-search": "/?as_of=yesterday",
        "sheet": "/point?id=103",
        "sheet-national": "/point?id=A1&register=national",
        "warned": "/download?point=3&point=103",
        "report": "/results/kept@2",
        "report-road": "/results/road",
        "tree": "/review",
        "review": "/review/kept@2",
        "review-refused": "/review/rival",
        "review-in-force": "/review/town@3",
        "queue": "/queue",
        "job": f"/jobs/{queued}",
        "job-cancelled": f"/jobs/{cancelled}",
        "not-found": "/point?id=nope",
        "sign-in": "/sign-in",
        "hand-in": "/hand-in",
    }
    with visiting(browser, served, "publisher", "head-office") as page:
        for title, address in pages.items():
            page.goto(address)
            examine(page, title)
        for title, wrong in (("hand-in-fault", b"765.2x1"), ("hand-in-read", b"765.271")):
            choose_site(page, wrong)
            page.get_by_label("Name of the network").fill("kept")
            page.get_by_label("Parent", exact=True).select_option("register:default")
            page.get_by_role("button", name="Check the files").click()
            expect(page.get_by_role("alert" if title == "hand-in-fault" else "status")).to_be_visible()
            examine(page, title)
        page.get_by_text("Options: connecting").click()
        page.get_by_text("Options: reading").click()
        examine(page, "hand-in-options")
        page.goto("/review/town@3")
        page.get_by_label("Reason for withdrawing").fill("the sight was sound")
        page.get_by_role("button", name="Withdraw town@3").click()
        expect(page.get_by_role("heading", name="Withdrew town@3")).to_be_visible()
        examine(page, "outcome")
        monkeypatch.setattr(orders, "FEW_OBSERVATIONS", 0)
        page.goto("/results/town@1")
        examine(page, "waiting")


def crowd(project):
    """2,000 imported points, thicker in the middle, in a register of their own."""
    places = np.random.default_rng(1).normal([5_790_000, 7_500_000], 4000, (2000, 2)).round(3)
    write_table(
        Path("crowd.csv"), [["id", "x", "y"], *([f"C{number}", *place] for number, place in enumerate(places.tolist()))]
    )
    project.register("crowd").import_coordinates("crowd.csv", read=ReadOptions(crs="EPSG:2178"))


@pytest.mark.slow
def test_the_map_zooms_from_a_crowd_to_a_point_and_keeps_what_was_chosen(browser, serve, project):
    crowd(project)
    with visiting(browser, serve(project), "reader") as page:
        page.get_by_label("Choose C0", exact=True).check()
        page.get_by_role("link", name="Next").click()
        expect(page.get_by_text("Rows 51 to 100 of 2,000")).to_be_visible()
        page.get_by_role("link", name=re.compile(r"Zoom in on \d points")).first.click()
        dots = page.locator(".register-map circle")
        expect(dots.first).to_be_visible()
        expect(page.get_by_role("heading", name=f"{dots.count()} point")).to_be_visible()
        expect(page.get_by_label("Choose C0", exact=True)).to_be_checked()
        name = dots.last.text_content()
        dots.last.click()
        expect(page.get_by_role("heading", name=f"Point {name}", exact=True)).to_be_visible()


@pytest.mark.slow
def test_pages_follow_a_job_and_wait_for_a_large_report_or_download(browser, served, monkeypatch):
    monkeypatch.setattr(orders, "FEW_OBSERVATIONS", 0)
    queue = served.project.queue
    queue.submit(["town"])
    with visiting(browser, served, "publisher") as page:
        page.get_by_role("link", name="Queue").click()
        page.get_by_role("button", name="Cancel job 3").click()
        page.get_by_role("button", name="Retry job 3").click()
        expect(page.get_by_role("status")).to_contain_text("Queued. No worker is alive")
        queue.wait([3])
        expect(page.get_by_text("job 4 is making it")).to_be_visible()
        queue.wait([4])
        expect(page.get_by_role("heading", name="Adjustment town@2")).to_be_visible()

        page.get_by_role("button", name="Zoom in").click()
        expect(page.locator("figure .map")).to_have_attribute("transform", re.compile(r"scale\(2\)"))
        expect(page.locator("figure .sights").first).to_have_css("stroke", "rgb(154, 165, 177)")
        page.get_by_label("Format of the download").select_option("csv")
        page.get_by_role("button", name="Download").click()
        expect(page.get_by_text("job 5 is making it")).to_be_visible()
        with page.expect_download() as download:
            queue.wait([5])
        assert download.value.suggested_filename == "town@2.csv"


@pytest.mark.slow
def test_users_text_stays_text_on_every_page(browser, serve, project):
    hostile = "<img/src=x/onerror=alert(1)></script></textarea>\"'{{7*7}}"
    agency = Agency(project, PLANE)
    survey = agency.town(f"A B {hostile} D", name=hostile)
    project.register(hostile).publish(agency.adjust(survey).ref, author=hostile, reason=hostile)
    served = serve(project)
    quoted = quote(hostile, safe="")
    addresses = [
        "/",
        f"/?name={quoted}",
        f"/?area={quoted}",
        f"/point?id={quoted}&register={quoted}",
        f"/results/{quoted}",
    ]
    addresses += ["/review", f"/review/{quoted}", "/queue", "/jobs/1", f"/results/{quoted}@9", "/hand-in"]
    # With the policy off, it is the escaping alone that is tried.
    with visiting(browser, served, "publisher", hostile, bypass_csp=True) as page:

        def assert_shown_as_text():
            expect(page.locator("main")).to_contain_text(hostile)
            assert page.locator("img").count() == 0, page.url

        for address in addresses:
            page.goto(address)
            assert_shown_as_text()
        choose_site(page, hostile.encode())
        page.get_by_text("Options: connecting").click()
        page.get_by_label("--exclude").fill(hostile)
        page.get_by_role("button", name="Check the files").click()
        expect(page.get_by_role("alert").locator("pre").first).to_contain_text(hostile)
        expect(page.get_by_label("--exclude")).to_have_value(hostile)
        assert_shown_as_text()
    policy = served.client("reader").get(f"/results/{quoted}").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy
