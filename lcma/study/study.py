"""The study as the rest of lcma sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from lcma.model.fleet import Fleet
from lcma.network.roads import RoadNetwork
from lcma.policies.base import Policy
from lcma.reading.source import Place
from lcma.reliability.methods import Method
from lcma.results.about import Presentation
from lcma.results.digits import ALL_DIGITS
from lcma.screening.assets import Assets
from lcma.study.changes import Key, changed
from lcma.study.study_keys import NetworkKeys


@dataclass(frozen=True, eq=False)
class Roads:
    """A road network, and the links that each bridge on it closes."""

    network: RoadNetwork
    keys: NetworkKeys
    links: Mapping[str, tuple[int, ...]]


class Family:
    """A study and all that were changed from it. They share results."""

    def __init__(self) -> None:
        self.folder = Path.cwd()


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A validated study, which `lcma.load_study` makes and `lcma.analyze` takes. Its fields are not public.

    Examples
    --------
    >>> import lcma
    >>> deck = {"lifetime": {"dist": "weibull", "rate": 0.02, "shape": 2}}
    >>> lcma.load_study({"horizon": 30, "models": {"slab": {"components": {"deck": deck}}}, "bridges": [{"id": "B1"}]})
    Study(bridges: 1; years: 0 to 30; policies: none; scenarios: base)
    """

    title: str
    currency: str
    horizon: int
    discount_rate: float
    method: Method
    check: bool
    bridges: pd.DataFrame
    rejected: pd.DataFrame
    fleets: Mapping[tuple[str, str], Fleet]  # by scenario and model
    file_orders: Mapping[str, tuple[int, ...]]  # of each model's components, which breaks ties
    policies: Mapping[str, Policy]
    roads: Roads | None
    notes: tuple[str, ...]
    doubts: tuple[str, ...] = ()
    """Of input that is possible, but probably not what was meant."""
    remarks: str = ""
    inflation: float = 0.0
    digits: int = ALL_DIGITS
    assets: Assets | None = None
    """None without screened bridges."""
    presentation: Presentation = Presentation()
    source: Place = Place(None, None)
    family: Family = field(default_factory=Family)
    is_changed: bool = False

    def with_changes(self, changes: Mapping[Key, Any] | None = None, /, **keys: Any) -> "Study":
        """A copy of the study with other values for some keys.

        Analysing the copy computes only what the change touches. The rest comes from the results of this study that
        you still hold, and from those of the copy that was analysed last. Tables and model files are read again.

        Parameters
        ----------
        changes : mapping, optional
            New values by key, in the units of the study. A key is spelt as errors spell it, such as
            ``"models.slab.parameters.loss"`` or ``"bridges[2].age"``, where the entries of a list count from 1. A name
            that holds a dot needs a tuple of the steps. None removes a key.
        **keys
            New values of top-level keys, such as ``discount_rate=0.04``.

        Returns
        -------
        Study

        Raises
        ------
        StudyError
            If a key does not exist, or the changed study is not valid.

        Examples
        --------
        >>> import lcma
        >>> deck = {"lifetime": {"dist": "exponential", "rate": "pace"}}
        >>> model = {"parameters": {"pace": 0.01}, "components": {"deck": deck}}
        >>> study = lcma.load_study({"horizon": 10, "models": {"slab": model}, "bridges": [{"id": "B1"}]})
        >>> for pace in (0.01, 0.02):
        ...     results = lcma.analyze(study.with_changes({"models.slab.parameters.pace": pace}))
        ...     print(f"{results.system['availability'].min():.3f}")
        0.905
        0.819
        """
        from lcma.study.load import study_at

        if not isinstance(changes, Mapping | None):
            raise TypeError("changes are a mapping from keys to values, as in {'horizon': 50}")
        is_elsewhere = Path.cwd() != self.family.folder
        place = replace(self.source, folder=self.family.folder) if is_elsewhere else self.source
        study = study_at(changed(place, [*(changes or {}).items(), *keys.items()]), [])
        return replace(study, family=self.family, is_changed=True)

    @property
    def scenarios(self) -> list[str]:
        return list(dict.fromkeys(scenario for scenario, _ in self.fleets))

    def __repr__(self) -> str:
        return (
            f"Study(bridges: {len(self.bridges):,}; years: 0 to {self.horizon}; "
            f"policies: {', '.join(['none', *self.policies])}; scenarios: {', '.join(self.scenarios)})"
        )

    def _repr_html_(self) -> str:
        models = {model: len(fleet) for (scenario, model), fleet in self.fleets.items() if scenario == "base"}
        rows = {
            "Bridges": ", ".join(f"{count:,} of the model {model}" for model, count in models.items()),
            "Years": f"0 to {self.horizon}",
            "Method": self.method.name,
            "Scenarios": ", ".join(self.scenarios),
        }
        rows |= {f"Policy {name}": policy.rule(self.currency) for name, policy in self.policies.items()}
        cells = "".join(f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in rows.items())
        notes = "".join(f"<li>{escape(note)}</li>" for note in (*self.doubts, *self.notes))
        return f"<strong>{escape(self.title)}</strong><table>{cells}</table><ul>{notes}</ul>"
