import numpy as np
import pandas as pd
import pytest
from scipy import stats

from lcma.condition.backtest import auc, held_out
from lcma.condition.fit import NEUTRAL, fit
from lcma.condition.likelihood import fit_correlation
from lcma.condition.model import ConditionModel
from lcma.condition.pairs import follow
from lcma.errors import StudyError
from lcma.nbi.read import read_nbi
from tests.nbi.samples import delimited, row, write

STAYS, AGE_EFFECT, STEEL_EFFECT = np.array([4.0, 12.0, 10.0, 14.0, 9.0]), 0.3, 0.4


def simulate(folder, count):
    """Two inventories of bridges whose stays are drawn one by one, and whose inspections are 7 to 13 years apart."""
    rng = np.random.default_rng(1)
    age, steel, start = rng.integers(5, 90, count), rng.random(count) < 0.5, rng.integers(5, 10, (count, 3))
    first, second = rng.integers(2007, 2010, count), rng.integers(2017, 2020, count)
    pace = ((age + 10) / 50) ** AGE_EFFECT * np.exp(STEEL_EFFECT * steel)
    stays = rng.exponential(STAYS, (count, 3, 5)) * (np.arange(9, 4, -1) <= start[..., None])
    end = 9 - (stays.cumsum(axis=2) <= ((second - first) * pace)[:, None, None]).sum(axis=2)

    def inventory(name, years, ratings):
        rows = (
            row(i, i27=2010 - age[i], i43A=3 if steel[i] else 1, i90=f"11{years[i] % 100:02}", i58=d, i59=s, i60=u)
            for i, (d, s, u) in enumerate(ratings)
        )
        return write(folder, delimited(*rows), name)

    return [inventory("new.txt", second, end), inventory("old.txt", first, start)]


def test_known_parameters_are_recovered(tmp_path):
    result = fit(simulate(tmp_path, 6000), prior=NEUTRAL)
    for name in ("deck", "superstructure", "substructure"):
        np.testing.assert_allclose(result.model.stays(name), STAYS, rtol=0.15)
        np.testing.assert_allclose(
            result.model.components[name].effects, [AGE_EFFECT, 0, STEEL_EFFECT, 0, 0], atol=0.09
        )
    assert result.model.correlation < 0.1
    np.testing.assert_allclose(result.backtest["forecast"], result.backtest["observed"], atol=0.015)
    result.model.save(tmp_path / "model.json")
    assert ConditionModel.load(tmp_path / "model.json") == result.model


def test_a_known_correlation_is_recovered():
    rng = np.random.default_rng(2)
    chance = rng.uniform(0.05, 0.5, (4000, 3))
    poor = stats.norm.cdf(rng.multivariate_normal(np.zeros(3), 0.7 + 0.3 * np.eye(3), 4000)) < chance
    pairs = pd.DataFrame({"interval": np.repeat(np.arange(4000), 3), "after": np.where(poor, 4, 6).ravel()})
    assert fit_correlation(pairs, chance.ravel(), 0.3) == pytest.approx(0.7, abs=0.04)


def test_thin_data_stay_near_the_shipped_model(tmp_path):
    paths = [write(tmp_path, delimited(row(i90=date)), f"{date}.txt") for date in (1019, 1021)]
    result, shipped = fit(paths), ConditionModel.load(None)
    np.testing.assert_allclose(result.model.stays("deck"), shipped.stays("deck"), rtol=0.1)
    assert result.model.stays("culvert") == shipped.stays("culvert")
    assert "Too few culvert ratings" in result.summary()


def test_what_becomes_of_each_bridge(tmp_path):
    names = ["007", "repaired", "replaced", "reconstructed", "gone", "stale", "twin", "twin"]
    old = [*(row(name, i90=1011) for name in names), row("poor", i58=4, i90=1011), row("007", i1=41, i90=1011)]
    new = [row("7", i58=3), row("repaired", i58=8, i60=7), row("replaced", i27=2015), row("reconstructed", i106=2018)]
    new += [row("stale", i90=1011), row("twin"), row("poor", i58=7)]
    texts = {"a": delimited(*old), "b": delimited(*new), "c": delimited(row("7", i58=3, i90=1023))}
    panel = follow([read_nbi(write(tmp_path, text, name)) for name, text in texts.items()])
    assert (panel.fates["rebuilt"], panel.fates["not inspected again"], panel.fates["sharing a number"]) == (2, 1, 2)
    assert panel.fates["gone"] == 1 + 6  # from the first file, and from the second
    by = panel.pairs.set_index("component")[["before", "after", "years", "repaired"]]
    assert by.loc["deck"].to_numpy().tolist() == [[7, 3, 10, False], [7, 8, 10, False]]
    assert sorted(by.loc["substructure"].to_numpy().tolist()) == [
        [5, 5, 2, False],
        *[[5, 5, 10, False]] * 2,
        [5, 7, 10, True],
    ]


def test_a_bridge_has_no_say_in_its_own_forecast(tmp_path):
    pairs = follow([read_nbi(path) for path in simulate(tmp_path, 20)]).pairs
    own = pairs["bridge"] == 0
    before, after = (held_out(pairs.assign(after=pairs["after"].mask(own, r)), NEUTRAL, 0)["forecast"] for r in (4, 5))
    assert before[own].equals(after[own]) and not before.equals(after)


def test_auc_is_the_mann_whitney_statistic():
    rng = np.random.default_rng(3)
    score, outcome = rng.integers(0, 5, 200), rng.random(200) < 0.3
    wins = stats.mannwhitneyu(score[outcome], score[~outcome]).statistic
    assert auc(pd.Series(score), outcome) == pytest.approx(wins / outcome.sum() / (~outcome).sum())


def test_files_that_make_no_pairs_are_refused(tmp_path):
    a, copy = (write(tmp_path, delimited(row()), name) for name in "ab")
    oregon = write(tmp_path, delimited(row(i1=41, i90=1011)), "c")
    classes = write(tmp_path, "8 - Structure Number,Year,CAT10 - Bridge Condition\n00A 1,2012,Good", "d")
    for paths, cause in [
        ([a], "at least two"),
        ([a, a], "named twice"),
        ([a, copy], "same bridges in 2022"),
        ([a, oregon], "same state"),
        ([a, classes], "no ratings of components"),
    ]:
        with pytest.raises(StudyError, match=cause):
            fit(paths)
