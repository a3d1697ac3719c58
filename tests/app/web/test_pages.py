"""The pages, as HTTP. test_browser.py has them in a browser."""

import html
import re

from osnowa import AdjustOptions, ReadOptions
from osnowa.core.options import options_of
from osnowa.web import kept_files
from tests.support.places import EXAMPLES
from tests.support.web import SITE_FILES, TRILATERATION


def text_of(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def kept_in(response):
    return re.findall(r'name="kept" value="([^"]+)"', response.text)


def test_every_option_has_a_field_and_reaches_the_job(served):
    browser = served.signed_in("surveyor")
    form = browser.get("/hand-in").text
    flagged = [
        each for declared in (AdjustOptions, ReadOptions) for each in options_of(declared) if each.declaration.has_flag
    ]
    assert 'aria-current="page">Hand in<' in form
    assert [each.key for each in flagged if f'name="{each.key}"' not in form] == []

    entered = {
        "connect_to": "town@1",
        "tie_sigma_mm": "12.5",
        "ties": "103, 106,107",
        "exclude": "3\r\n\r\n4",
        "reject_outliers": "yes",
    }
    assert browser.form("/hand-in", SITE_FILES, action="hand-in", name="site", **entered).status_code == 303
    options = served.project.queue.job(3)["arguments"]["options"]
    asked = {
        "connect_to": "town@1",
        "tie_sigma": 0.0125,
        "ties": ["103", "106", "107"],
        "exclude": ["3", "4"],
        "reject_outliers": True,
    }
    assert {key: options[key] for key in asked} == asked


def test_a_refused_form_keeps_its_files_and_options(served):
    browser = served.signed_in("surveyor")
    refused = browser.form(
        "/hand-in", SITE_FILES, action="hand-in", name="town", connect_to="town@1", tie_factor="2,5", robust="yes"
    )
    assert refused.status_code == 422 and "--tie-factor: '2,5' is no number" in text_of(refused)
    for kept in ('value="town"', 'value="town@1" selected', 'value="2,5"', 'value="yes" checked'):
        assert kept in refused.text
    again = browser.form("/hand-in", action="hand-in", name="town", connect_to="town@1", kept=kept_in(refused))
    assert again.status_code == 403 and kept_in(again) == kept_in(refused) != []


def test_a_job_that_fails_leads_back_to_its_form(served):
    browser = served.signed_in("surveyor")
    followed = browser.form("/hand-in", SITE_FILES, action="hand-in", name="site", robust="yes").headers["Location"]
    served.project.queue.wait()
    assert "Failed" in browser.get(followed).text and 'href="/hand-in?again=True"' in browser.get(followed).text
    form = browser.get("/hand-in?again=True")
    assert 'value="site"' in form.text and 'value="yes" checked' in form.text
    browser.form("/hand-in", action="hand-in", name="site", connect_to="town@1", kept=kept_in(form))
    assert [job["result"] for job in served.project.queue.wait()] == ["site@1"]


def test_a_survey_is_not_handed_in_without_a_file_that_is_gone_or_is_another_s(served, monkeypatch):
    north, south = served.signed_in("surveyor", "north"), served.signed_in("surveyor", "south")
    kept = kept_in(north.form("/hand-in", {"first.gkf": TRILATERATION["trilateration.gkf"]}, action="check"))
    assert "no longer has first.gkf" in south.form("/hand-in", action="hand-in", kept=kept).text
    assert "never uploaded" in north.form("/hand-in", action="hand-in", kept="../../etc/passwd:x").text
    monkeypatch.setattr(kept_files, "LIFE", 0)
    assert "no longer has first.gkf" in north.form("/hand-in", SITE_FILES, action="hand-in", kept=kept).text
    assert len(served.project.queue.jobs()) == 2


def test_files_that_cannot_be_adjusted_yet_still_show_how_they_are_read(served):
    without_sigmas = b"\n".join(line.rpartition(b",")[0] for line in SITE_FILES["observations.csv"].splitlines())
    files = SITE_FILES | {"observations.csv": without_sigmas}
    checked = served.signed_in("surveyor").form("/hand-in", files, action="check", name="site")
    assert checked.status_code == 422
    assert "How site was read" in text_of(checked) and "no standard deviation" in text_of(checked)


def test_the_sheet_of_an_earlier_date_and_of_a_retired_point_says_so(served):
    register = served.project.register()
    first = register.coordinates()[0]
    then = register.publications()[0]["published_at"]
    register.retire([first["id"]], reason="under the new road")
    client = served.client("reader")
    earlier = text_of(client.get("/point", params={"id": first["id"], "as_of": then}))
    assert "This is an earlier version" in earlier and f"x (north) {first['x']:.4f} m" in earlier
    now = text_of(client.get("/point", params={"id": first["id"]}))
    assert "Not in force: it was retired (under the new road)." in now and "x (north)" not in now
    assert client.get("/point", params={"id": first["id"], "as_of": "2001-01-01"}).status_code == 404


def test_the_search_finds_by_name_area_and_nearness(served):
    served.project.register().publish("kept")
    points = served.project.register().coordinates()
    client = served.client("reader")

    def found(**query):
        return re.findall(r'name="point" value="([^"]+)"', client.get("/", params=query).text)

    assert found(name="3") == ["103", "3"]
    assert found(area="5789000,7503000,5790000,7504000") == [
        each["id"] for each in points if 5789e3 < each["x"] < 5790e3 and 7503e3 < each["y"] < 7504e3
    ]
    assert found(near="5789000, 7503500") == [
        each["id"] for each in sorted(points, key=lambda each: abs(complex(each["x"] - 5789e3, each["y"] - 7503.5e3)))
    ]
    assert found(as_of="2001-01-01") == []
    refused = client.get("/", params={"near": "here", "point": "3"})
    assert refused.status_code == 422 and 'value="here"' in refused.text and 'name="point" value="3"' in refused.text


def test_a_download_s_warnings_come_before_it(served):
    served.project.register().publish("kept")
    client = served.client("reader")
    assert client.get("/download?point=103&as_of=2001-01-01").status_code == 404
    page = client.get("/download?point=3&point=103")
    assert "would move 103" in page.text
    file = client.get(html.unescape(re.search(r'href="(/download[^"]+)"', page.text)[1]))
    assert file.text.startswith("\ufeffid,axis,value") and "would move 103" in file.headers["Osnowa-Warnings"]


def test_a_refused_publication_offers_no_button_until_it_is_overruled(served):
    project = served.project
    project.adjust(EXAMPLES / "town", name="rival", read=ReadOptions(crs="EPSG:2178"))
    browser = served.signed_in("publisher")
    refused = browser.get("/review/rival")
    assert "would replace points of town" in refused.text and 'value="publish"' not in refused.text
    others = ",".join(name for name, point in project.result("rival").points.items() if point.sx)
    assert 'value="publish"' in browser.get("/review/rival", params={"take_over": others}).text
    assert (
        "give a reason" in browser.form("/review/rival", action="publish", seen="1", take_over=others, reason=" ").text
    )
    assert (
        browser.form("/review/rival", action="publish", seen="1", take_over=others, reason="again").status_code == 200
    )
    assert {point["position_owner"] for point in project.register().coordinates() if point["sx"]} == {"rival"}
