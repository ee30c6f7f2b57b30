"""report.html in headless Chromium."""

import os
import re
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from lcma.pipeline.stages import report
from lcma.report import page_data
from lcma.report.page import page
from lcma.results.overview import Overview
from lcma.tasks import FILES
from tests.report.samples import AWKWARD, SCRIPT, STUDIES, Frames, computed, overview
from tests.studies import of

IDS = "#bridge-table tbody .link"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, chromium_sandbox=os.geteuid() != 0)
        yield browser
        browser.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a page. Afterwards, it must have logged nothing, shown no dialog and asked for nothing but itself."""
    tab, path, faults = browser.new_page(offline=True), tmp_path / "report.html", []
    tab.set_default_timeout(15_000)
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error.stack))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    tab.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))

    def show(view, width=1200):
        path.write_text(page(view), encoding="utf-8")
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(path.as_uri())
        return tab

    yield show
    tab.close()
    assert faults == []


def test_the_stage_gives_the_same_files_each_time():
    about, tables = computed("plans")
    first, second = (report.run(about, Frames(tables))[FILES] for _ in range(2))
    assert first["name"].tolist() == ["report.html", "summary.txt"]
    assert first.equals(second)


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_opens_cleanly_and_fits_a_phone(opened, study):
    tab = opened(overview(study), width=360)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert tab.evaluate(
        "[...document.querySelectorAll('.scroll')].every((node) => node.scrollWidth <= node.clientWidth)"
    )
    assert not {"nan", "NaN", "undefined", "<NA>", "null"} & set(tab.inner_text("#answer").replace(",", " ").split())
    assert tab.evaluate("[...document.querySelectorAll('figure')].every((node) => node.querySelector('svg'))")
    assert tab.evaluate("[...document.querySelectorAll('nav a')].every((link) => document.querySelector(link.hash))")


def test_it_shows_only_what_the_study_has(opened):
    tab = opened(overview("lifetimes"))
    assert tab.locator("nav a").all_inner_texts() == ["Answer", "The bridge", "Basis"]
    assert "Risk" not in tab.inner_text("main")
    assert "β" not in tab.inner_text("main")


def test_awkward_text_shows_as_text(opened):
    tab = opened(overview("network"))
    assert tab.inner_text("h1") == "<b>County</b>"
    assert tab.inner_text("#bridge-id") == f"Bridge {SCRIPT}"
    assert tab.locator(IDS).first.inner_text() == SCRIPT
    assert set(AWKWARD[2:7]) <= set(tab.locator(IDS).all_inner_texts())
    assert SCRIPT in tab.inner_text("#programme")
    assert tab.locator("script").count() == 2
    assert tab.locator("img, h1 b").count() == 0


def test_sorting_and_search(opened):
    tab = opened(overview("network"))
    risk = tab.locator("#bridge-table th button", has_text="Risk ($)")
    risk.click()
    assert tab.locator(IDS).first.inner_text() == "B22"
    risk.click()
    assert tab.locator(IDS).first.inner_text() == SCRIPT
    for _ in range(2):
        tab.get_by_role("button", name="First year past a limit").click()
        assert tab.locator("#bridge-table tbody td:nth-child(4)").first.inner_text().isdigit()
    tab.click("#more")
    assert tab.locator(IDS).count() == 30
    tab.get_by_role("button", name="Bridge").click()
    tab.fill("#search", "b2")
    assert tab.locator(IDS).all_inner_texts() == ["B2", "B20", "B21", "B22"]
    tab.fill("#search", "ROAD 29")
    assert tab.locator(IDS).all_inner_texts() == ["B22"]
    tab.fill("#search", "(")
    assert tab.locator(IDS).count() == 2
    tab.fill("#search", "nothing like it")
    assert tab.inner_text("#shown") == "No bridge matches."


def test_choosing_a_bridge_shows_its_own_numbers(opened):
    tables, tab = computed("network")[1], opened(overview("network"))
    tab.locator(IDS, has_text="0123").click()
    tab.select_option("#bridge-policy", label="safe")
    tab.select_option("#bridge-scenario", label="salty")
    assert tab.inner_text("#bridge-id") == "Bridge 0123"
    keys = {"scenario": "salty", "bridge": "0123"}
    years = tab.locator("#bridge-schedule tbody td:first-child").all_text_contents()
    assert years == of(tables["schedule"], "safe", **keys)["year"].astype(str).tolist() != []
    panel = tab.locator("[data-profile=profile] .panels > div > svg").first
    panel.hover(position={"x": panel.bounding_box()["width"] - 5, "y": 50})
    year, *values = tab.inner_text("#tip").splitlines()
    assert year == "Year 12"
    shown = float(dict(value.split(": ") for value in values)["no maintenance"])
    assert shown == pytest.approx(of(tables["system"], year=12, **keys)["beta"][0], abs=1e-3)
    assert tab.locator("[data-profile=variables] .key").inner_text().split() == ["r", "s"]
    assert panel.locator(".limit").count() == 1
    lines = panel.locator(".line").count()
    tab.locator("[data-profile=profile] .key button", has_text="safe").click()
    assert panel.locator(".line").count() == lines - 1


def test_a_bridge_can_be_chosen_on_a_road_network(opened):
    about, tables = computed("network")
    roads = pd.DataFrame({"x0": [0, 1e3], "y0": 0.0, "x1": 1e3, "y1": [0, 1e3], "bridge": [SCRIPT, "B7"]})
    tab = opened(Overview(replace(about, roads=roads), Frames(tables)))
    assert "Without coordinates: 28." in tab.inner_text("#map")
    box = tab.locator(".map > svg").bounding_box()
    side = box["height"] - 60
    tab.locator(".map > svg").click(position={"x": (box["width"] + side) / 2, "y": box["height"] / 2})
    assert tab.inner_text("#bridge-id") == "Bridge B7"


def test_a_large_study_says_that_it_shows_only_the_worst(opened, monkeypatch):
    for name, value in {"LISTED": 10, "_PROFILED": 400, "_PROFILED_OF_MANY": 400, "_DETAILED": 160}.items():
        monkeypatch.setattr(page_data, name, value)
    view = overview("network")
    tab = opened(view)
    assert "Only the worst 10 of 30 bridges" in tab.inner_text("#bridges")
    assert {name: len(ids) for name, ids in view.results.reads if ids} == {
        "system": 5, "schedule": 5, "components": 2, "modes": 2, "variables": 2, "costs": 2, "fitted": 2
    }  # fmt: skip
    for row, count in ((3, 2), (9, 5)):
        tab.locator(IDS).nth(row).click()
        assert f"only for the worst {count} bridges" in tab.inner_text("#bridge")


def test_warnings_and_screening_are_said_at_the_top_and_it_prints(opened):
    assert "lcma fit" in opened(overview("rated")).inner_text("#answer")
    tab = opened(overview("plans"))
    assert "Limit missed: 1 case" in tab.inner_text("#answer")
    assert "The reliability limit of 8 is not met" in tab.inner_text("#basis")
    assert tab.pdf().startswith(b"%PDF")


def poor_in(tab, row, column):
    return float(tab.locator("#outlook-table tbody tr").nth(row).locator("td").nth(column).inner_text().rstrip("%"))


def test_the_slider_shows_each_computed_budget(opened):
    curve, tab = computed("owned")[1]["condition_curve"], opened(overview("owned"))
    assert tab.inner_text("#budget-shown") == "USD 100,000 a year"
    assert tab.locator("#outlook-table th").all_inner_texts() == ["All bridges", "Today", "2034", "2036"]
    shown = []
    for place, annual in enumerate((20_000, 100_000, 400_000)):
        tab.locator("#budget-slider").fill(str(place))
        assert tab.inner_text("#budget-shown") == f"USD {annual:,} a year"
        expected = of(curve, "plan", strategy="optimal", annual=annual, group="all", year=10)["poor"][0]
        shown.append(poor_in(tab, 0, 2))
        assert shown[-1] == pytest.approx(100 * expected, abs=0.51)
        assert ("own budget only" in tab.inner_text("#outlook")) == (annual != 100_000)
    assert shown[0] > shown[1] > shown[2]


@pytest.mark.parametrize(
    ("label", "members"),
    [("National Highway System", range(0, 12, 2)), (SCRIPT, range(0, 12, 3)), ("County 1", range(4))],
)
def test_the_filter_acts_on_the_figure_the_map_and_the_tables(opened, label, members):
    tab, ids = opened(overview("owned")), {f"R{n}" for n in members}
    tab.locator("#answer [data-filter]").select_option(label=label)
    assert f"{label}: {len(ids)} bridges" in tab.inner_text("#outlook figcaption")
    poor = sum(100 + 10 * n for n in members if n % 4 == 0) / sum(100 + 10 * n for n in members)
    assert poor_in(tab, 0, 1) == pytest.approx(100 * poor, abs=0.51)
    assert set(tab.locator(IDS).all_inner_texts()) == ids
    assert sum(path.get_attribute("d").count("M") for path in tab.locator("#map .dots").all()) == len(ids)
    assert set() < set(tab.locator("#first-projects .link:visible").all_inner_texts()) <= ids
    assert ("federal limit" in tab.inner_text("#outlook")) == (label == "National Highway System")
    tab.locator("#bridges [data-filter]").select_option(label="All bridges")
    assert tab.locator(IDS).count() == 12
    assert "All bridges: 12 bridges" in tab.inner_text("#outlook figcaption")


def test_a_bridges_page_says_why(opened):
    tab = opened(overview("owned"))
    tab.locator(IDS, has_text="R8").click()
    facts = dict(zip(*(tab.locator(f"#bridge-facts {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))
    assert facts["Condition"] == "Poor: culvert 4"
    assert facts["Traffic"].startswith("9,000 vehicles a day")
    assert "on the NHS" in facts["Owner"]
    assert "culvert rated 4" in facts["Why it ranks here"]
    assert {"Risk by cause", "Planned"} <= set(facts)
    assert tab.locator("[data-profile=importance]").count() == 0


def test_an_assessment_opens_with_its_limit_and_its_evidence(opened):
    tab = opened(overview("assessed"))
    assert tab.locator("#answer [data-figure=evidence] .line").count() == 3
    assert "Before and after the evidence" in tab.inner_text("#answer")
    assert "Ask <b>Ann</b>." in tab.inner_text("#answer")
    assert "passed" in tab.inner_text("#bridge-facts")


@pytest.mark.parametrize("study", ["owned", "network", "lifetimes"])
def test_no_axis_of_a_share_or_a_probability_goes_below_zero(opened, study):
    tab = opened(overview(study))
    panels = tab.locator(".panels > div").filter(has=tab.locator("h4", has_text=re.compile("%|Avail|Probab|Surviv")))
    assert panels.count()
    assert not [text for text in panels.locator("svg text").all_text_contents() if text.startswith("−")]
