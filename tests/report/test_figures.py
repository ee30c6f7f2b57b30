import io
import re
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from PIL import Image

from lcma.pipeline.stages import plots
from lcma.report import draw
from lcma.report.chart import Figure, Panel, Series
from lcma.report.plots import figures
from lcma.report.png import encoded
from lcma.results import tables
from lcma.results.overview import Overview
from lcma.tasks import FILES
from tests.report.samples import AWKWARD, SCRIPT, STUDIES, Frames, computed, overview
from tests.studies import of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def named(study, **tables):
    return {figure.name: figure for figure in figures(overview(study, **tables))}


def line(panel, label):
    return next(series for series in panel.series if series.label == label)


@pytest.mark.parametrize(
    ("study", "present", "absent"),
    [
        (
            "network",
            "profile-3 network programme budget-1 scenarios schedule costs inputs variables",
            "profile-4 pareto",
        ),
        ("plans", "optimum pareto branches-1 bounds cost-safety importance", "network scenarios budget-1"),
        ("instant", "profile-1 components variables", "survival costs policies schedule"),
        ("lifetimes", "profile-1 survival", "variables components costs policies"),
        ("rated", "condition network", "variables inputs"),
    ],
)
def test_a_study_gets_the_figures_that_it_has_data_for(study, present, absent):
    names = [figure.name for figure in figures(overview(study))]
    assert set(present.split()) <= set(names)
    assert not set(absent.split()) & set(names)
    assert len(set(names)) == len(names)
    assert all(re.fullmatch("[a-z0-9-]+", name) for name in names)


def test_the_profile_is_the_worst_bridges_with_its_limit_and_repairs():
    tables, figure = computed("network")[1], named("network")["profile-1"]
    beta, keys = figure.panels[0], {"scenario": "base", "bridge": SCRIPT}
    assert figure.title == f"Profiles: {SCRIPT}"
    np.testing.assert_array_equal(line(beta, "safe").y, of(tables["system"], "safe", **keys)["beta"])
    assert list(line(beta, "safe").marks) == of(tables["schedule"], "safe", **keys)["year"].tolist() != []
    assert line(beta, "limit").y == [3]
    assert [panel.y for panel in figure.panels][:2] == ["Reliability index β", "Risk ($ a year)"]


def test_shares_add_up_to_one_however_many_components_there_are():
    found = named("crowded")
    for panel in found["importance"].panels + found["variables"].panels:
        np.testing.assert_allclose(panel.series[-1].y, 1)
    labels = [series.label for series in found["components"].panels[0].series]
    assert len(labels) == 21
    assert set(labels) == {"others", *(f"c{n}" for n in range(8))}
    assert "first 13 of 15 policies" in found["profile-1"].caption


def test_the_budget_curve_and_the_programme_follow_the_tables():
    tables, found = computed("network")[1], named("network")
    rows = of(tables["budget"], "funded", scenario="base", strategy="worst_first").sort_values("annual")
    curve = line(found["budget-1"].panels[0], "worst first")
    np.testing.assert_array_equal([curve.x, curve.y], rows[["annual", "risk"]].T)
    *spent, budget = found["programme"].panels[0].series
    np.testing.assert_allclose(spent[-1].y, of(tables["budget"], "funded", scenario="base", shown=True)["spending"][0])
    assert set(budget.y) == {3000}


def test_fits_and_connections_are_drawn_from_their_tables():
    keys = {"scenario": "base", "policy": "none", "year": [0, 5]}
    fitted = tables.FITTED.frame(keys | {"bridge": "B", "beta": [3.1, 2.9], "direct_beta": [3.0, 2.8]})
    cut = tables.CONNECTIVITY.frame(keys | {"connection": "A to B", "cut_off": [1e-6, 1e-4]})
    found = named("lifetimes", fitted=fitted, connectivity=cut)
    assert [series.y.tolist() for series in found["fitted"].panels[0].series] == [[3.0, 2.8], [3.1, 2.9]]
    assert found["connectivity"].panels[0].title == "A to B"


def test_long_tables_are_read_only_for_a_few_bridges():
    view = overview("network")
    figures(view)
    long = [bridges for name, bridges in view.results.reads if name in ("system", "components", "variables", "costs")]
    assert long
    assert all(bridges is not None and len(bridges) <= 4 for bridges in long)


@pytest.mark.parametrize("study", sorted(STUDIES.keys() - {"network", "rated"}))
def test_every_figure_can_be_drawn(study):
    for figure in figures(overview(study)):
        assert np.asarray(Image.open(io.BytesIO(draw.png(figure, dpi=40)))).std() > 1


def test_the_stage_gives_the_same_files_whatever_the_users_settings(tmp_path):
    about, tables = computed("lifetimes")
    first = plots.run(about, 0, 2, Frames(tables), tmp_path / "a" / "out")[FILES]
    with matplotlib.rc_context({"text.usetex": True, "font.size": 20, "figure.facecolor": "black"}):
        for folder in "ab":  # as it was kept, and drawn anew
            assert first.equals(plots.run(about, 0, 2, Frames(tables), tmp_path / folder / "out")[FILES])
    second = plots.run(about, 1, 2, Frames(tables), tmp_path / "a" / "out")[FILES]
    assert [*first["name"], *second["name"]] == ["plots/profile-1.png", "plots/survival.png"]
    assert Image.open(io.BytesIO(first["data"][0])).width > 1000


def test_a_users_text_stays_text(monkeypatch):
    sheets, make = [], draw._sheet
    monkeypatch.setattr(draw, "_sheet", lambda *args: sheets.append(make(*args)) or sheets[-1])
    series = [Series(label, [0, 1], [n, np.inf], n) for n, label in enumerate(AWKWARD)]
    draw.png(Figure("x", r"$\nonsense{$", [Panel("$a$ and $b", series, "橋")]), dpi=40)
    labels = [text.get_text() for text in sheets[0].legends[0].get_texts()]
    assert labels[:6] == AWKWARD[:6]
    assert len(labels) == len(AWKWARD)
    assert len(labels[-1]) <= 80


def test_axes_have_no_empty_unit_without_a_currency():
    about, tables = computed("network")
    for figure in figures(Overview(replace(about, currency=""), Frames(tables))):
        assert not any("()" in text or "( " in text for panel in figure.panels for text in (panel.x, panel.y))


def test_a_picture_reads_back_in_pillow():
    pixels = np.random.default_rng(0).integers(0, 256, (7, 13, 3), np.uint8)
    Image.open(io.BytesIO(encoded(pixels, 200))).verify()
    image = Image.open(io.BytesIO(encoded(pixels, 200)))
    assert image.mode == "RGB" and (np.asarray(image) == pixels).all()
    assert image.info["dpi"] == pytest.approx((200, 200), abs=0.01)
