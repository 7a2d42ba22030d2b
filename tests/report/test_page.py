"""The report, as a browser shows it."""

import shutil
import sys

import numpy as np
import pytest

import cof

pytest.importorskip("plotly")

NAME = "</script><img src=x onerror=alert(1)>"
LABEL = '<a href="x">$x$ %{y}</a>'
REASON = "<!-- <script>alert(2)</script> & \x1b[2J"
BOUNDS = {NAME: (0, 1), "metal": cof.Categorical([LABEL, "brass"])}


def simulate(x):
    if x[NAME] == 0:
        raise cof.Failure(REASON)
    return {"<b>mass</b>": 10 * x[NAME], "sag": 1 / x[NAME]}


def ordinary(points=((0.9, 0), (0, 1), (0.1, 0), (0.4, 1), (0.7, 1)), sag=4):
    keywords = {"objective": "<b>mass</b>", "constraints": cof.Constraint("sag", at_most=sag)}
    return cof.minimize(simulate, BOUNDS, x0=points, max_evals=len(points), **keywords)


def fit():
    t = np.linspace(0, 1, 9)
    goal = cof.SumOfSquares("curve", data=np.where(t == 0.5, np.nan, t**2), sigma=0.1)
    return cof.minimize(lambda x: {"curve": x[0] * t}, [(0, 2)], objective=goal, max_evals=12)


def front():
    def outputs(x):
        return {"a": x[0], "b": x[1], "c": 2 - x[0] - x[1]}

    return cof.pareto(outputs, [(0, 1)] * 2, minimize=[*"abc"], method="nsga2", max_evals=30)


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report offline. Any error, dialog or request fails the test."""
    page, faults = browser.new_page(offline=True), []
    page.set_default_timeout(120_000)
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda sent: sent.is_navigation_request() or faults.append(sent.url))

    def open_(result, width=1100, **keywords):
        result.to_html(tmp_path / "report.html", **keywords)
        page.set_viewport_size({"width": width, "height": 800})
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("#evaluations td")
        return page

    yield open_
    page.close()
    assert faults == []


def numbers(page):
    return page.locator("#evaluations td:first-child").all_inner_texts()


def test_reading_pointing_sorting_and_filtering(opened):
    page = opened(ordinary(), title=NAME)
    assert page.title() == page.inner_text("h1") == NAME
    assert page.inner_text(".headline") == "<b>mass</b> = 4"
    assert "<!-- <script>alert(2)</script> &" in page.inner_text("section:has(h2:text('Failures'))")
    assert page.locator("main img, main a[href], main b, main script").count() == 0
    assert LABEL[:12] in page.locator("#parallel").text_content()

    # The second series of the first chart holds the feasible points.
    page.locator(".chart .trace").nth(1).locator(".point").first.hover(force=True)
    tip = page.wait_for_selector("#tip").inner_text()
    assert tip.startswith("evaluation 1: feasible") and f"{NAME} = 0.9" in tip and LABEL in tip

    assert numbers(page) == ["4", "5", "1", "3", "2"]
    page.click("#evaluations button:text('sag')")
    assert numbers(page) == ["1", "5", "4", "3", "2"]
    page.click("#evaluations button:text('sag')")
    page.check("#feasible")
    assert numbers(page) == ["4", "5", "1"]

    # A drag over the upper part of the first axis keeps the masses 7 and 9.
    page.locator("#parallel").scroll_into_view_if_needed()
    box = page.locator("#parallel .nsewdrag").bounding_box()
    x = box["x"] + box["width"] / 8
    page.mouse.move(x, box["y"] + 3)
    page.mouse.down()
    page.mouse.move(x, box["y"] + 0.45 * box["height"], steps=4)
    page.mouse.up()
    page.wait_for_selector("#reset")
    assert numbers(page) == ["5", "1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "heading", "charts"),
    [
        (fit, "The fit", 3),
        (front, "The front", 7),
        (lambda: ordinary(sag=1), "Conflicts", 2),
        (lambda: ordinary([(0, 0), (0, 1)]), "Failures", 1),
    ],
)
def test_every_kind_of_run_fits_a_phone(opened, make, heading, charts):
    page = opened(make(), width=380, title=heading)
    assert page.title() == heading
    assert heading in page.locator("h2").all_inner_texts()
    assert page.locator(".chart.js-plotly-plot").count() == charts
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_the_answer_comes_first_and_needs_no_script(tmp_path):
    ordinary().to_html(tmp_path / "report.html")
    static = (tmp_path / "report.html").read_text("utf-8").split("<script")[0]
    words = "objective 4 ", "Too few evaluations", "Progress", "Failures", "All evaluations"
    places = [static.index(word) for word in words]
    assert places == sorted(places) and "<img" not in static


def test_without_plotly_the_error_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(ImportError, match=r"pip install .plotly"):
        ordinary().to_html(tmp_path / "report.html")
