"""A large map in a real browser: its canvas shows what its SVG does."""

import base64
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.maps import drawing_of, write_map
from benchmarks.networks import mesh
from tests.support.browser import CHROMIUM, offline_browser
from tests.support.places import require

PATCH = 8  # pixels: the mean colour of such a square does not depend on how edges are smoothed

_MEAN_COLOURS = """async ([png, patch]) => {
  const image = Object.assign(new Image(), { src: `data:image/png;base64,${png}` });
  await image.decode();
  const [width, height] = [image.width, image.height].map((size) => Math.floor(size / patch) * patch);
  const context = new OffscreenCanvas(width, height).getContext("2d");
  context.drawImage(image, 0, 0);
  const { data } = context.getImageData(0, 0, width, height);
  const means = new Float64Array(data.length / patch ** 2);
  for (let at = 0; at < data.length; at++) {
    const [column, row] = [(at >> 2) % width, (at >> 2) / width].map((place) => Math.floor(place / patch));
    means[4 * (row * width / patch + column) + at % 4] += data[at] / patch ** 2;
  }
  return means.join();
}"""


@pytest.fixture(scope="module")
def large_map(tmp_path_factory):
    """It has every kind of symbol. It may log no error, and ask for nothing but itself."""
    require(CHROMIUM, "chromium")
    layout = mesh(1800)
    drawing = drawing_of(layout)
    for point in drawing.points[::15]:
        point.update(dx=0.01, dy=-0.02)
    for point in drawing.points[1::15]:
        point.update(role="datum")
    across = [(layout.names[layout.places.real.argmin()], layout.names[layout.places.real.argmax()])]
    drawing = replace(
        drawing,
        suspect=drawing.sights[::40] + across,
        baselines=set(drawing.sights[1::10]),
        ties=set(layout.names[::30]),
        flagged=set(layout.names[::45]),
    )
    path, complaints = tmp_path_factory.mktemp("map") / "map.html", []
    write_map(path, drawing)
    with offline_browser() as browser:
        page = browser.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        yield page
    assert complaints == []


def colours(page, style=None):
    png = base64.b64encode(page.screenshot(clip=page.locator("figure").bounding_box(), style=style)).decode()
    return np.array(page.evaluate(_MEAN_COLOURS, [png, PATCH]).split(","), dtype=float)


def colours_of_svg(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return colours(page, "canvas { display: none } .symbols { display: inline !important }")


# Of 255. Coarse ellipses are not filled, which changes a patch by up to 30; a missing dot changes one by 20 to 80.
@pytest.mark.parametrize(
    ("zooms", "worst", "mean"),
    [pytest.param(0, 32, 3, marks=pytest.mark.slow), (3, 19, 0.4)],
    ids=["the whole, coarsely", "zoomed and panned, finely"],
)
def test_the_canvas_shows_what_the_svg_would(large_map, zooms, worst, mean):
    page = large_map
    for button in ["Show all", *["Zoom in"] * zooms]:
        page.get_by_role("button", name=button).dispatch_event("click")
    if zooms:
        page.mouse.move(500, 400)
        page.mouse.down()
        page.mouse.move(437, 431)
        page.mouse.up()
    page.evaluate("new Promise(requestAnimationFrame)")
    assert not page.locator(".symbols").is_visible()
    assert (page.locator(".labels text").count() > 10) == bool(zooms)
    errors = np.abs(colours(page) - colours_of_svg(page))
    assert errors.max() < worst and errors.mean() < mean


def test_paper_gets_the_svg(large_map):
    large_map.emulate_media(media="print")
    shown = [large_map.locator(selector).is_visible() for selector in (".symbols", "canvas")]
    large_map.emulate_media(media="screen")
    assert shown == [True, False]
