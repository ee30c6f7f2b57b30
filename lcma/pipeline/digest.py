"""A digest of a task's arguments: equal for equal content, however it was written and in whatever order."""

import dataclasses
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from lcma.formula.expr import Expr, walk
from lcma.pipeline.code import code_digest
from lcma.probability.frozen import FrozenFamily
from lcma.results.schema import Table


class Digester:
    """It remembers each object that it has seen, since many tasks share one model."""

    def __init__(self, with_code: bool = True) -> None:
        """Within one process the code does not change, and need not be read."""
        self._with_code = with_code
        self._known: dict[int, tuple[object, str]] = {}

    def __call__(self, value: Any) -> str:
        if value is None or isinstance(value, str | bool | int | float):
            return repr(value.item() if isinstance(value, np.generic) else value)
        if id(value) not in self._known:
            content = self._content(value)
            data = content if isinstance(content, bytes) else content.encode(errors="backslashreplace")
            self._known[id(value)] = (value, hashlib.sha256(data).hexdigest())
        return self._known[id(value)][1]

    def _content(self, value: Any) -> str | bytes:
        if isinstance(value, FrozenFamily):
            return repr(value)
        if isinstance(value, Expr) and not self._with_code:
            return value.digest
        if isinstance(value, Expr):  # with the code of its operations, such as the beam's
            return repr(
                [value.digest, *map(code_digest, sorted({node.op.partials.__module__ for node in walk([value])}))]
            )
        if isinstance(value, np.ndarray | np.generic):
            if value.dtype == object:
                return repr(value.tolist())
            return f"{value.dtype}{value.shape}".encode() + value.tobytes()
        if isinstance(value, pd.DataFrame):
            rows = pd.util.hash_pandas_object(value, index=False).to_numpy().tobytes() if value.size else b""
            return repr(list(value.dtypes.items())).encode() + rows
        if isinstance(value, Table):  # its columns are part of the code
            return value.name
        if dataclasses.is_dataclass(value):
            return type(value).__name__ + self(
                {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
            )
        if isinstance(value, BaseModel):  # in a notebook, a class may be defined again under its name
            return (type(value).__name__ if self._with_code else str(id(type(value)))) + self(dict(value))
        if isinstance(value, Mapping):
            return repr(sorted((self(name), self(item)) for name, item in value.items()))
        if isinstance(value, Iterable) and not isinstance(value, set | frozenset):
            return repr([self(item) for item in value])
        raise TypeError(f"a task cannot hold a {type(value).__name__}")
