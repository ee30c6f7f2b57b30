"""What is done after each finding of an inspection, and which components that ties together."""

from typing import Self

from pydantic import model_validator

from lcma.model import symbols
from lcma.model.model import Model
from lcma.reading.keys import Name, Section, key


class Rule(Section):
    component: Name = key("The component that is measured.")
    measure: Name = key("One of its variables.")
    below: dict[str, float] = key("For each action, a fraction of the measure's initial mean.", min_length=1)

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len(set(self.below.values())) < len(self.below):
            raise ValueError("two actions have the same fraction, so one would never be taken. Change one.")
        return self

    def variable(self, model: Model) -> str:
        """The measure's symbol. A component's own variable hides one of the whole bridge."""
        own = symbols.own(self.measure)
        return own if own in model.components[model.names.index(self.component)].variables else self.measure


def rule_groups(rules: list[Rule], model: Model) -> list[tuple[set[int], list[Rule]]]:
    """The components that rules tie together, each set with its rules. Different sets are decided independently."""
    found: list[tuple[set[int], list[Rule]]] = []
    for rule in rules:
        touched = {model.names.index(rule.component), *(c for action in rule.below for c in model.actions[action])}
        tied = [group for group in found if group[0] & touched]
        found = [group for group in found if not group[0] & touched]
        found.append((touched.union(*(group[0] for group in tied)), [*(r for group in tied for r in group[1]), rule]))
    return found
