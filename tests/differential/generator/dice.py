"""Random choices that give short numbers, so that a study can be read."""

import random


def short(number: float) -> float:
    return float(f"{number:.3g}")


class Dice(random.Random):
    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def number(self, lowest: float, highest: float) -> float:
        return short(self.uniform(lowest, highest))

    def weighted(self, **weights: float) -> str:
        return self.choices(list(weights), list(weights.values()))[0]

    def some(self, items: list, at_most: int) -> list:
        """At least one of the items, in their order."""
        chosen = self.sample(range(len(items)), self.randint(1, min(at_most, len(items))))
        return [items[position] for position in sorted(chosen)]
