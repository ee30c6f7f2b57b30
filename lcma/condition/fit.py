"""Fitting the condition model to two or more years of an inventory."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from lcma.condition.backtest import FOLDS, calibration, forecast, held_out, scores
from lcma.condition.covariates import COVARIATES
from lcma.condition.likelihood import fit_correlation, fit_decay
from lcma.condition.model import ConditionModel, Decay
from lcma.condition.pairs import Panel, follow
from lcma.errors import StudyError
from lcma.nbi.items import COMPONENTS
from lcma.nbi.read import Inventory, read_nbi
from lcma.probability.chain import POOR

SHIPPED_STATES = ("DE", "WV")
FEW_POOR = 30  # components that became Poor; with fewer, the last step rests largely on the prior

# A prior that owes nothing to any inventory: about 60 years from new to Poor, and no effect of anything.
_ROUND = Decay((3.0, 8.0, 16.0, 16.0, 16.0), (0.0,) * len(COVARIATES), ((-1.4, 0.9), (-3, 1.5)), (0.5, 2), 0)
NEUTRAL = ConditionModel(dict.fromkeys(COMPONENTS, _ROUND), 0.5, "Round numbers, fitted to nothing.")


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model, and how its forecasts of Poor fared on bridges that were held out."""

    model: ConditionModel
    backtest: pd.DataFrame
    calibration: pd.DataFrame
    fates: dict[str, int]
    notes: tuple[str, ...]

    def summary(self) -> str:
        """What was fitted, to what, and how far it can be trusted."""
        stays = pd.DataFrame([self.model.stays(name) for name in COMPONENTS], COMPONENTS, ["9", "8", "7", "6", "5"])
        shares = dict.fromkeys(["observed", "forecast", "skill"], "{:.1%}".format)
        return "\n\n".join(
            [
                self.model.provenance,
                "Bridges: " + ", ".join(f"{count:,} {fate}" for fate, count in self.fates.items() if count) + ".",
                "Mean years at each rating, at a pace of 1:\n" + stays.to_string(float_format="{:.1f}".format),
                f"Correlation of one bridge's times to Poor: {self.model.correlation:.2f}",
                f"Backtest of becoming Poor, on bridges not used in the fit ({FOLDS} folds). auc_rating is the AUC of "
                "the rating alone;\nskill is how far the Brier score lies below that of a constant.\n"
                + self.backtest.to_string(index=False, formatters=shares, float_format="{:.3f}".format, na_rep="-"),
                "Calibration, by band of the forecast:\n" + self.calibration.to_string(index=False, formatters=shares),
                "\n".join(f"Note: {note}" for note in self.notes),
            ]
        ).rstrip()


def fit(paths: Sequence[Path], seed: int = 0, prior: ConditionModel | None = None) -> Fit:
    """Fit to NBI files of two or more years, in any order, of one state or several. `seed` draws the folds.

    Where the data are thin the result stays near `prior`, which is the shipped model unless one is given.
    """
    if len(paths) < 2:
        cause = "a fit needs NBI files of at least two years. Name an older and a newer one."
        raise StudyError(cause, paths[0] if paths else None)
    inventories = sorted((read_nbi(path) for path in paths), key=lambda each: (each.year, each.path.name))
    files = ", ".join(f"{inventory.path.name} ({inventory.year})" for inventory in inventories)
    panel = follow(inventories)
    pairs = panel.pairs
    if pairs.empty:
        raise StudyError(
            f"no component that is not yet Poor can be followed from one inspection to a later one in {files}. "
            "Give files of the same state from different years."
        )
    start = prior or ConditionModel.load(None)
    components, fitted = {}, np.empty(len(pairs))
    for name in COMPONENTS:
        own = (pairs["component"] == name).to_numpy()
        components[name] = fit_decay(pairs[own], start.components[name])
        fitted[own] = forecast(components[name], pairs[own])
    provenance = (
        f"Fitted to {len(pairs):,} pairs of inspections of the components of {pairs['bridge'].nunique():,} bridges, "
        f"a median of {pairs['years'].median():.1f} years apart, in the National Bridge Inventory files {files}."
    )
    model = ConditionModel(components, fit_correlation(pairs, fitted, start.correlation), provenance)
    # The shipped model has seen the bridges of some states, and as a prior would carry them into their own backtest.
    tested = held_out(pairs, NEUTRAL if prior is None and pairs["state"].isin(SHIPPED_STATES).any() else start, seed)
    notes = _notes(panel, inventories, "the prior" if prior else "the shipped model")
    return Fit(model, scores(tested), calibration(tested), panel.fates, notes)


def _notes(panel: Panel, inventories: Sequence[Inventory], prior: str) -> tuple[str, ...]:
    pairs, fates = panel.pairs, panel.fates
    notes = [f"{inventory.path.name}: {note}" for inventory in inventories for note in inventory.notes]
    for inventory in inventories:
        if len(inventory.rejected):
            notes.append(f"{inventory.path.name}: {len(inventory.rejected):,} rows were rejected.")
        if not inventory.bridges["state"].isin(["", *pairs["state"].unique()]).any():
            notes.append(f"{inventory.path.name} adds nothing: none of its bridges is followed to another year.")
    for name in COMPONENTS:
        poor = int(((pairs["component"] == name) & (pairs["after"] <= POOR)).sum())
        if poor < FEW_POOR:
            notes.append(f"Too few {name} ratings became Poor ({poor}) to judge by; the fit leans on {prior}.")
    rose = int((pairs["after"] > pairs["before"]).sum())
    if rose:
        repaired = int(pairs["repaired"].sum())
        notes.append(
            f"{rose:,} ratings rose: {rose - repaired:,} by one point, counted as unchanged, and {repaired:,} by more, "
            "left out of the fit as repairs. The backtest keeps both."
        )
    if lost := fates["lost while not Poor"]:
        notes.append(
            f"{lost:,} bridges that were not Poor were rebuilt or left the inventory, and are left out. "
            "If many had become Poor first, the model is too hopeful."
        )
    return tuple(notes)
