"""Zooming and panning the report's map in Chromium. The map is drawn from a layout, with nothing adjusted."""

import statistics
import time
from pathlib import Path
from typing import NamedTuple

import psutil
from playwright.sync_api import Page as BrowserPage

from benchmarks.measuring import judge
from benchmarks.networks import Layout, mesh
from osnowa.formats.figures.network import Drawing, draw_network
from osnowa.formats.pages.layout import Page
from osnowa.formats.writers.report import render_page
from osnowa.geodesy.reference.frame import Frame
from tests.support.browser import offline_browser

POINTS = 100_000
ZOOMS = 14  # by 1.3 each: from the whole network to a few dozen points

# The next frame draws the view, and the one after it begins only once that is painted.
_UNTIL_PAINTED = """async ([kind, details]) => {
  const start = performance.now();
  const Kind = kind === "wheel" ? WheelEvent : PointerEvent;
  document.querySelector("figure svg").dispatchEvent(new Kind(kind, details));
  await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  await new Promise((done) => setTimeout(done));
  return (performance.now() - start) / 1000;
}"""


class Answer(NamedTuple):
    """In seconds. Other work on the machine lengthens the wait, but hardly the work of all the browser's processes."""

    wait: float
    work: float


def drawing_of(layout: Layout) -> Drawing:
    """With an ellipse at each new point, and one sight in a thousand suspect."""
    points = []
    for name, place, fixed in zip(layout.names, layout.places.tolist(), layout.fixed, strict=True):
        point = {"id": name, "x": place.real, "y": place.imag, "role": "fixed" if fixed else "adjusted"}
        if not fixed:
            point["ellipse"] = {"a": 0.003, "b": 0.002, "bearing_gon": layout.rng.uniform(0, 200)}
        points.append(point)
    sights = [(layout.names[start], layout.names[end]) for start, end in layout.sides.tolist()]
    return Drawing(Frame(), points, sights, suspect=sights[::1000])


def write_map(path: Path, drawing: Drawing) -> None:
    path.write_text(render_page(Page("A map"), draw_network(drawing)), encoding="utf-8")


def zooming(folder: Path) -> None:
    path = folder / "map.html"
    write_map(path, drawing_of(mesh(POINTS)))
    with offline_browser() as browser:
        page = browser.new_page()
        start = time.perf_counter()
        page.goto(path.as_uri(), timeout=0)
        page.screenshot(timeout=0)
        print(f"opening a map of {POINTS:,} points: {time.perf_counter() - start:.1f} s", flush=True)
        zooms, pans = zip(*(_zoom_and_pan(page) for _ in range(ZOOMS)), strict=True)
    for what, answers in (("zoom", zooms), ("pan", pans)):
        waits, works = zip(*answers, strict=True)
        print(f"each {what}, from the whole inwards: {' '.join(f'{each:.2f}' for each in waits)} s")
        print(f"    processor time: {' '.join(f'{each:.2f}' for each in works)} s")
        judge(f"seconds for the median {what}", statistics.median(waits), 0.2)
        judge(f"seconds for the slowest {what}", max(waits), 0.2)


def _zoom_and_pan(page: BrowserPage) -> tuple[Answer, Answer]:
    middle = {"clientX": 550, "clientY": 400}
    zoom = _answer_to(page, "wheel", {**middle, "deltaY": -1})
    page.mouse.move(middle["clientX"], middle["clientY"])
    page.mouse.down()
    pan = _answer_to(page, "pointermove", {**middle, "clientX": middle["clientX"] + 10})
    page.mouse.up()
    return zoom, pan


def _answer_to(page: BrowserPage, event: str, details: dict[str, int]) -> Answer:
    processes = psutil.Process().children(recursive=True)
    before = _processor_time(processes)
    wait = page.evaluate(_UNTIL_PAINTED, [event, details])
    return Answer(wait, _processor_time(processes) - before)


def _processor_time(processes: list[psutil.Process]) -> float:
    times = [process.cpu_times() for process in processes]
    return sum(each.user + each.system for each in times)
