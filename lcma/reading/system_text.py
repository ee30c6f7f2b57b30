"""Read the `system` of a model."""

import re
from collections.abc import Sequence

from lcma.errors import suggest
from lcma.reliability import structure
from lcma.reliability.structure import Structure

MAX_DEPTH = 50
MAX_PLACES = 5000
_GATES = ("series", "parallel", "k_of_n", "adjacent")


def parse_system(text: str, components: Sequence[str]) -> Structure:
    """The structure over the components' numbers. Raises ValueError with the cause."""
    words = [word.strip() for word in re.split(r"([(),])", text) if word.strip()][::-1]
    if len(words) > 2 * MAX_PLACES:
        raise ValueError(f"the system has more than {MAX_PLACES:,} places, which is the limit.")

    def take() -> str:
        if not words:
            raise ValueError("the system ends too early. Check its brackets.")
        return words.pop()

    def part(depth: int) -> Structure:
        word = take()
        if words[-1:] != ["("]:
            if word in "(),":
                raise ValueError(f"expected a component, but found '{word}'.")
            if word not in components:
                raise ValueError(f"unknown component '{word}'. {suggest(word, components)}")
            return components.index(word)
        gate = word.lower()
        if gate not in _GATES:
            raise ValueError(f"unknown kind of system '{word}'. {suggest(word, _GATES)}")
        if depth > MAX_DEPTH:
            raise ValueError(f"the system is nested more than {MAX_DEPTH} deep.")
        take()
        count = take() if gate in ("k_of_n", "adjacent") else None
        if count is not None and (not re.fullmatch("[0-9]{1,9}", count) or take() != ","):
            raise ValueError(f"{gate} starts with the number of failures, as in {gate}(2, a, b, c).")
        parts = [part(depth + 1)]
        while (sign := take()) == ",":
            parts.append(part(depth + 1))
        if sign != ")":
            raise ValueError(f"expected ',' or ')', but found '{sign}'.")
        k = int(count) if count else 1 if gate == "series" else len(parts)
        if not 1 <= k <= len(parts):
            raise ValueError(f"{gate}({k}, ...) has {len(parts)} parts, so its number must be from 1 to {len(parts)}.")
        if gate == "adjacent" and k * (len(parts) - k + 1) * max(map(_places, parts)) > 10 * MAX_PLACES:
            raise ValueError(f"written out, the system has more than {10 * MAX_PLACES:,} places, which is the limit.")
        return structure.adjacent(k, parts) if gate == "adjacent" else structure.k_of_n(k, parts)

    system = part(0)
    if words:
        raise ValueError(f"'{words[-1]}' stands after the system's end. Check its brackets.")
    return system


def _places(part: Structure) -> int:
    return 1 if isinstance(part, int) else sum(map(_places, part.parts))
