"""How well the condition model forecasts Poor on bridges that it was not fitted to."""

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.condition.covariates import COVARIATES
from lcma.condition.likelihood import fit_decay
from lcma.condition.model import ConditionModel, Decay
from lcma.nbi.items import COMPONENTS
from lcma.probability.chain import POOR, time_to_poor

FOLDS = 5
BANDS = (0, 0.02, 0.05, 0.1, 0.2, 0.4, 1)  # of the forecast, for the calibration table


def forecast(decay: Decay, pairs: pd.DataFrame) -> Array:
    """For each pair, the probability of being Poor at its second inspection."""
    elapsed = pairs["years"].to_numpy() * decay.pace(pairs[list(COVARIATES)].to_numpy(float))
    return 1 - time_to_poor(decay.stays, pairs["before"].to_numpy(), elapsed)[0]


def held_out(pairs: pd.DataFrame, prior: ConditionModel, seed: int) -> pd.DataFrame:
    """The pairs, with `poor` as it turned out and `forecast` from a fit to the bridges of the other folds."""
    bridges = pd.factorize(pairs["bridge"], sort=True)[0]
    folds = (np.random.default_rng(abs(seed)).permutation(bridges.max() + 1) % FOLDS)[bridges]
    forecasts = np.empty(len(pairs))
    for component in COMPONENTS:
        own = (pairs["component"] == component).to_numpy()
        for fold in np.unique(folds[own]):
            decay = fit_decay(pairs[own & (folds != fold)], prior.components[component])
            forecasts[own & (folds == fold)] = forecast(decay, pairs[own & (folds == fold)])
    return pairs.assign(forecast=forecasts, poor=pairs["after"] <= POOR)


def scores(tested: pd.DataFrame) -> pd.DataFrame:
    """By component: the shares forecast and observed to be Poor, and AUC and Brier score against their yardsticks."""
    rows = []
    for component in COMPONENTS:
        own = tested[tested["component"] == component]
        if len(own):
            poor, share = own["poor"].to_numpy(), own["poor"].mean()
            brier, constant = ((own["forecast"] - poor) ** 2).mean(), share * (1 - share)
            rows.append(
                {
                    "component": component,
                    "pairs": len(own),
                    "poor": int(poor.sum()),
                    "observed": share,
                    "forecast": own["forecast"].mean(),
                    "auc": auc(own["forecast"], poor),
                    "auc_rating": auc(-own["before"], poor),
                    "brier": brier,
                    "brier_constant": constant,
                    "skill": 1 - brier / constant if constant else np.nan,
                }
            )
    return pd.DataFrame(rows)


def calibration(tested: pd.DataFrame) -> pd.DataFrame:
    """By component and band of the forecast: the number of pairs, and the shares forecast and observed to be Poor."""
    names = [f"{low:.0%}-{high:.0%}" for low, high in zip(BANDS, BANDS[1:], strict=False)]
    banded = tested.assign(
        component=pd.Categorical(tested["component"], COMPONENTS),
        band=pd.cut(tested["forecast"], BANDS, labels=names, include_lowest=True),
    )
    groups = banded.groupby(["component", "band"], observed=True)
    return groups.agg(pairs=("poor", "size"), forecast=("forecast", "mean"), observed=("poor", "mean")).reset_index()


def auc(score: pd.Series, outcome: Array) -> float:
    """The probability that a case with the outcome scores above one without; ties count half."""
    with_, without = int(outcome.sum()), int((~outcome).sum())
    if not with_ or not without:
        return np.nan
    return float((score.rank().to_numpy()[outcome].sum() - with_ * (with_ + 1) / 2) / (with_ * without))
