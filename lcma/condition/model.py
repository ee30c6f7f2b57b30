"""The condition model: how long each rating lasts, and how much faster or slower that goes on a given bridge."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lcma.arrays import Array
from lcma.condition.covariates import CONTINUOUS, COVARIATES, Renewed, covariates
from lcma.errors import StudyError
from lcma.files.text import read_text
from lcma.nbi.items import COMPONENTS

FORMAT = 1
DEFAULT = Path(__file__).with_name("condition-model.json")
SHORTEST_STAY, LONGEST_STAY = 0.5, 300.0  # years


@dataclass(frozen=True)
class Decay:
    """The model of one type of component."""

    stays: tuple[float, ...]  # mean years at ratings 9, 8, 7, 6 and 5, at a pace of 1
    effects: tuple[float, ...]  # of each covariate on the logarithm of the pace
    ranges: tuple[tuple[float, float], ...]  # that were fitted, of the continuous covariates
    pace_range: tuple[float, float]
    pairs: int  # of inspections that it was fitted to

    def clip(self, values: Array) -> Array:
        """Covariates, held within the range that was fitted."""
        low, high = np.array([*self.ranges, *[(0, 1)] * (len(COVARIATES) - CONTINUOUS)]).T
        return np.clip(values, low, high)

    def pace(self, values: Array) -> Array:
        """The pace for each row of covariates."""
        return np.exp(np.clip((self.clip(values) * self.effects).sum(axis=1), *np.log(self.pace_range)))


@dataclass(frozen=True)
class ConditionModel:
    """A `Decay` for each component, the Gaussian-copula correlation of one bridge's times to Poor, and their source."""

    components: dict[str, Decay]
    correlation: float
    provenance: str

    def stays(self, component: str) -> tuple[float, ...]:
        """The mean years at ratings 9, 8, 7, 6 and 5, at a pace of 1."""
        return self.components[component].stays

    def pace(self, component: str, bridges: pd.DataFrame, renewed: Renewed = "no") -> Array:
        """How many times faster than `stays` each bridge's component decays.

        "repaired" takes the ratings as raised to at least 7, and "replaced" the structure as new: age 0, ratings 9.
        """
        return self.components[component].pace(covariates(component, bridges, renewed))

    @classmethod
    def load(cls, path: Path | None = None) -> "ConditionModel":
        """The model in a file that `save` wrote; the shipped default for None."""
        path = path or DEFAULT
        text = read_text(path)
        mend = "Write it again with `lcma fit`."
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            cause = f"this is no condition model: it is not valid JSON. {mend}"
            raise StudyError(cause, path, getattr(error, "lineno", None)) from None
        version = data.get("format") if isinstance(data, dict) else None
        if isinstance(version, int) and version > FORMAT:
            raise StudyError(f"it has format {version}, and this lcma reads format {FORMAT}. Upgrade lcma.", path)
        if version != FORMAT:
            raise StudyError(f"this is no condition model: it lacks '\"format\": {FORMAT}'. {mend}", path)
        try:
            components = {name: _decay(data, name) for name in COMPONENTS}
            return cls(components, _numbers(data, ["correlation"], 0, 0, 1)[0], str(data.get("provenance", "")))
        except ValueError as error:
            raise StudyError(f"the condition model is damaged: {error}. {mend}", path) from None

    def save(self, path: Path) -> None:
        """Write the model as JSON."""
        components = {
            name: {
                "stays": decay.stays,
                "effects": dict(zip(COVARIATES, decay.effects, strict=True)),
                "ranges": dict(zip(COVARIATES, decay.ranges, strict=False)),
                "pace_range": decay.pace_range,
                "pairs": decay.pairs,
            }
            for name, decay in self.components.items()
        }
        data = {"format": FORMAT, "provenance": self.provenance, "correlation": self.correlation}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(data | {"components": components}, indent=2) + "\n", encoding="utf-8")
        except OSError as error:
            raise StudyError(f"the file cannot be written ({error.strerror}). Choose another place.", path) from None


def _decay(data: Any, name: str) -> Decay:
    def span(keys: list[str], low: float, high: float) -> tuple[float, float]:
        first, last = _numbers(data, keys, 2, low, high)
        if first > last:
            raise ValueError(f"'{'.'.join(keys)}' must have its lower end first")
        return first, last

    place = ["components", name]
    decay = Decay(
        _numbers(data, [*place, "stays"], 5, SHORTEST_STAY, LONGEST_STAY),
        tuple(_numbers(data, [*place, "effects", key], 0, -10, 10)[0] for key in COVARIATES),
        tuple(span([*place, "ranges", key], -10, 10) for key in COVARIATES[:CONTINUOUS]),
        span([*place, "pace_range"], 0.01, 100),
        int(_numbers(data, [*place, "pairs"], 0, 0, 1e12)[0]),
    )
    if unknown := sorted(data["components"][name]["effects"].keys() - COVARIATES):
        raise ValueError(f"'components.{name}.effects' has the unknown covariate '{unknown[0]}'")
    return decay


def _numbers(data: Any, keys: list[str], count: int, low: float, high: float) -> tuple[float, ...]:
    """The list of `count` numbers under the keys, or the one bare number if `count` is 0."""
    for key in keys:
        data = data.get(key) if isinstance(data, dict) else None
    values = data if count and isinstance(data, list) else [data]
    numbers = [value if type(value) in (int, float) else math.nan for value in values]
    if len(numbers) != (count or 1) or not all(low <= number <= high for number in numbers):
        wanted = f"{count} numbers" if count else "a number"
        raise ValueError(f"'{'.'.join(keys)}' must be {wanted} from {low:g} to {high:g}")
    return tuple(map(float, numbers))
