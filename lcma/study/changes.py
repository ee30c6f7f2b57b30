"""Change the keys of a study, as an edit of its file would."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from lcma.errors import suggest
from lcma.reading import source
from lcma.reading.objects import as_tree
from lcma.reading.source import Place, read_yaml

Key = str | tuple[str | int, ...]


def changed(place: Place, changes: Iterable[tuple[Key, Any]]) -> Place:
    for key, value in changes:
        place = replace(place, value=_with(place, _steps(key), value))
    return place


def _steps(key: Key) -> list[str | int]:
    """As errors spell a key: `policies.plan.actions[2].year`, where entries count from 1."""
    if isinstance(key, tuple):
        return list(key)
    if not isinstance(key, str):
        raise TypeError(f"a key to change is a text or a tuple, and not {key!r}")
    return [name or int(entry) for name, entry in re.findall(r"([^.\[\]]+)|\[(\d+)\]", key)]


def _with(place: Place, steps: list[str | int], value: Any) -> Any:
    """A copy of the value at this place, in which only what lies on the way to the change is new."""
    if not steps:
        return as_tree(value, place.path)
    if isinstance(place.value, str) and len(place.path) == 2 and place.path[0] == "models":
        place = replace(place, value=read_yaml(place.relative()).value)
    step, *rest = steps
    if isinstance(place.value, list):
        if not isinstance(step, int) or not 1 <= step <= len(place.value):
            raise place.error(f"it is a list. Name one of its entries, from [1] to [{len(place.value)}].")
        entries = source.Sequence(place.value)
        entries.file, entries.lines = place.origin_of_entries()
        entries[step - 1] = _with(place.at(step - 1), rest, value)
        return entries
    if not isinstance(place.value, dict):
        raise place.error(f"it has no key '{step}' to change. Give it as a whole.")

    name, keys = str(step), source.Mapping(place.value)
    keys.file, keys.lines = place.origin_of_entries()
    # A new parameter or variable is read by no formula, so a misspelt one would change nothing, in silence.
    is_misspelt = not rest and place.path[-1:] in (("parameters",), ("variables",)) and name not in keys
    if rest and not place.path and name in ("policies", "scenarios", "nbi"):  # which a study may leave out
        keys[name] = keys.get(name) or {}
        place = replace(place, value=keys)
    is_removed = value is None and not rest
    if is_misspelt or ((rest or is_removed) and name not in keys):
        raise place.error(f"it has no key '{name}' to change. {suggest(name, keys)}")
    keys[name] = _with(place.at(name), rest, value) if rest else as_tree(value, (*place.path, name))
    if is_removed:
        del keys[name]
    return keys
