"""The user's own functions, from a mapping or from a file. No study file can name one."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from lcma.errors import StudyError
from lcma.formula.calls import UserFunction
from lcma.formula.function_file import FunctionFile
from lcma.formula.parse import FUNCTIONS
from lcma.physics.catalog import MODELS


def functions_of_mapping(functions: Mapping[str, Callable[..., Any]] | None) -> dict[str, UserFunction]:
    """One with the name of a built-in function takes its place, so that a new built-in one breaks no program."""
    if not isinstance(functions, Mapping | None):
        raise TypeError("`functions` is a mapping from names to functions, as in {'capacity': capacity}")
    for name, function in (functions or {}).items():
        if not isinstance(name, str) or not name.isidentifier():
            raise StudyError(f"functions: {name!r} cannot be a name in a formula. Use letters, digits and _.")
        if not callable(function):
            raise StudyError(f"functions.{name}: expected a function, and not a {type(function).__name__}.")
    return {name: UserFunction(name, function) for name, function in (functions or {}).items()}


def functions_of_file(path: Path | None) -> dict[str, UserFunction]:
    return {} if path is None else FunctionFile.read(path).functions(built_in={*FUNCTIONS, *MODELS})
