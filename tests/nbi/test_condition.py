import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from lcma.condition.model import DEFAULT, ConditionModel, Decay
from lcma.errors import StudyError
from lcma.nbi.items import COMPONENTS, RATINGS


def bridges(age, ratings, material="steel"):
    return pd.DataFrame([{"age": age, "material": material, **dict(zip(RATINGS, [*ratings, np.nan], strict=True))}])


def test_the_pace_follows_its_formula_within_the_fitted_range():
    decay = Decay((2, 4, 8, 8, 8), (0.5, -0.1, 0.2, 0, 0), ((-1, np.log(2)), (-3, 1)), (0.1, 2.2), 0)
    model = ConditionModel({"deck": decay}, 0.5, "")
    old = bridges(70, (5, 4, 8))
    assert model.pace("deck", old) == pytest.approx(1.6**0.5 * np.exp(0.1 + 0.2))
    assert model.pace("deck", old, "repaired") == pytest.approx(1.6**0.5 * np.exp(-0.05 + 0.2))
    assert model.pace("deck", old, "replaced") == pytest.approx(np.exp(-0.5 - 0.1 + 0.2))
    assert model.pace("deck", bridges(300, (5, np.nan, np.nan), "masonry")) == pytest.approx(2**0.5)
    assert model.pace("deck", bridges(300, (5, 0, 0))) == pytest.approx(2.2)


@pytest.mark.parametrize("component", COMPONENTS)
@pytest.mark.parametrize("material", ["concrete", "steel", "prestressed concrete", "timber", "other"])
def test_the_shipped_model_rewards_work_and_gives_a_plausible_life(component, material):
    model, old = ConditionModel.load(None), bridges(60, (5, 5, 5), material)
    no, repaired, replaced = (model.pace(component, old, renewed)[0] for renewed in ("no", "repaired", "replaced"))
    assert no >= repaired >= replaced
    assert 50 < sum(model.stays(component)) / replaced < 120


def test_a_saved_model_loads_as_it_was(tmp_path):
    ConditionModel.load(None).save(tmp_path / "model.json")
    assert ConditionModel.load(tmp_path / "model.json") == ConditionModel.load(None)
    with pytest.raises(StudyError, match="cannot be written"):
        ConditionModel.load(None).save(tmp_path)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda data: data.update(format=2), "format 2.*Upgrade"),
        (lambda data: data.pop("format"), "no condition model"),
        (lambda data: data.update(correlation=float("nan")), "'correlation' must be a number"),
        (lambda data: data["components"].pop("culvert"), "'components.culvert.stays' must be 5 numbers"),
        (lambda data: data["components"]["deck"].update(stays=[1, 2, 3, 4, -5]), "deck.stays"),
        (lambda data: data["components"]["deck"].update(pace_range=[2, 1]), "lower end first"),
        (lambda data: data["components"]["deck"]["effects"].update(salt=1), "unknown covariate 'salt'"),
    ],
)
def test_a_newer_or_damaged_model_is_refused(tmp_path, edit, cause):
    data = json.loads(DEFAULT.read_text())
    edit(data)
    (tmp_path / "model.json").write_text(json.dumps(data))
    with pytest.raises(StudyError, match=cause):
        ConditionModel.load(tmp_path / "model.json")


@pytest.mark.parametrize("text", ['{"format": 1,', "[" * 100_000, "[1]"], ids=["cut", "nested", "list"])
def test_other_json_is_refused(tmp_path, text):
    (tmp_path / "model.json").write_text(text)
    with pytest.raises(StudyError, match="no condition model"):
        ConditionModel.load(tmp_path / "model.json")


def test_reading_and_forecasting_do_not_import_scipy():
    code = "import sys, lcma.nbi.read, lcma.condition.model\n"
    code += "assert not {'scipy.optimize', 'scipy.stats'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=DEFAULT.parents[2])
