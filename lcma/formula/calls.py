"""The user's own Python function as an operation of formulas: called on arrays, checked, remembered and counted."""

import inspect
import pickle
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from lcma.arrays import Array
from lcma.errors import StudyError
from lcma.formula.expr import Expr, Op, Value, walk

_REMEMBERED = 500_000  # points of a quick function, which take about 70 MB
_QUICK = 2e-5  # seconds a point; a slower function is worth remembering in full, and cannot reach many points
_FAR_WIDER = 10
_AGREEMENT = 1e-4  # loose, so that the rounding of a numerical model does not count

Keywords = tuple[str, ...]
"""The names of a call's last arguments, which are given by name."""


@dataclass
class Tally:
    """Points by the function's name."""

    evaluated: Counter[str] = field(default_factory=Counter)
    reused: Counter[str] = field(default_factory=Counter)


_TALLY: ContextVar[Tally | None] = ContextVar("tally", default=None)


@contextmanager
def counted_in(tally: Tally) -> Iterator[None]:
    token = _TALLY.set(tally)
    try:
        yield
    finally:
        _TALLY.reset(token)


class UserFunction:
    """Functions with one `identity` give the same values. By default that holds of this object alone."""

    _alive: WeakValueDictionary[str, "UserFunction"] = WeakValueDictionary()

    def __init__(self, name: str, function: Callable[..., Any], identity: str = "") -> None:
        self.name, self.function, self.identity = name, function, identity or uuid.uuid4().hex
        self.known: dict[bytes, float] = {}
        self.seconds_a_point = np.inf
        """The best rate that has been seen."""
        self.is_announced = False
        """Whether the user has been told what sampling it costs."""
        self._call = self._on_arrays
        self._spans: dict[tuple[Keywords, int], Array] = {}
        self._alive[self.identity] = self

    def __repr__(self) -> str:
        """An expression is known by the `repr` of its parts."""
        return f"{self.name}@{self.identity}"

    def __reduce__(self) -> tuple[Any, ...]:
        stored = None
        with suppress(Exception):  # a lambda cannot be stored, and can still be found again within this process
            stored = pickle.dumps(self.function)
        return _found_again, (self.name, self.identity, stored)

    def for_formulas(self) -> Callable[..., Value]:
        """What the parser calls, with expressions."""

        def call(*args: Value, **named: Value) -> Value:
            if any(isinstance(value, list) for value in (*args, *named.values())):
                raise ValueError("each argument takes one value, not a list.")
            return CALL(*args, *named.values(), data=(self, tuple(named)))

        with suppress(TypeError, ValueError):  # a compiled function may have no signature
            call.__signature__ = inspect.signature(self.function)  # type: ignore[attr-defined]
        return call

    def forget(self) -> None:
        self.known, self.is_announced = {}, False

    @property
    def has_room(self) -> bool:
        return len(self.known) < _REMEMBERED or self.seconds_a_point > _QUICK

    def values(self, keywords: Keywords, *args: Any) -> Array:
        """For arguments that broadcast. Where one of them is undefined, so is the value, and no call is made."""
        arrays = np.broadcast_arrays(*args)
        shape = arrays[0].shape if arrays else ()
        points = np.empty((int(np.prod(shape)), len(arrays)))
        for column, values in zip(points.T, arrays, strict=True):
            column[:] = values.ravel() + 0.0  # -0.0 and 0.0 are one point
        result = np.full(len(points), np.nan)
        is_defined = ~np.isnan(points).any(axis=1)
        if is_defined.any():
            result[is_defined] = self._remembered(keywords, points[is_defined])
        return result.reshape(shape)[()]

    def _remembered(self, keywords: Keywords, points: Array) -> Array:
        """`points` is (points, arguments)."""
        if not self.has_room or not points.size:
            return self._evaluated(keywords, points)
        prefix = f"{' '.join(keywords)}:".encode()
        keys = [prefix + row for row in points.view(f"V{points[0].nbytes}").ravel().tolist()]
        new = {key: row for row, key in enumerate(keys) if key not in self.known}
        if new:
            self.known.update(zip(new, self._evaluated(keywords, points[list(new.values())]).tolist(), strict=True))
        if tally := _TALLY.get():
            tally.reused[self.name] += len(keys) - len(new)
        return np.array([self.known[key] for key in keys])

    def _evaluated(self, keywords: Keywords, points: Array) -> Array:
        started = time.perf_counter()
        values = self._call(keywords, points)
        self.seconds_a_point = min(self.seconds_a_point, (time.perf_counter() - started) / len(points))
        self._count(len(points))
        return values

    def _on_arrays(self, keywords: Keywords, points: Array) -> Array:
        try:
            returned = self._apply(keywords, [column.copy() for column in points.T])
        except Exception:  # which point it fails at, or that it merely takes no arrays, shows one by one
            values = self._one_by_one(keywords, points)
            self._call = self._one_by_one
            return values
        values = self._checked(returned, keywords, points)
        if self._mixes_points(keywords, points, values):
            self._count(len(points))
            self._call = self._one_by_one
            return self._one_by_one(keywords, points)
        return values

    def _mixes_points(self, keywords: Keywords, points: Array, values: Array) -> bool:
        """A function that was written for one point may take arrays without an error, and yet average over them, as
        np.mean([a, b]) - s does. So each time that an argument ranges far wider than before, the point that stands out
        in it is evaluated again by itself, with the last digit changed."""
        finite = np.where(np.isfinite(points), points, 0)
        spans = np.ptp(finite, axis=0)
        tried = self._spans.setdefault((keywords, len(spans)), np.zeros(len(spans)))
        wider = np.flatnonzero(spans > _FAR_WIDER * tried)
        tried[wider] = spans[wider]
        usual = (
            np.median(np.abs(np.nan_to_num(values))) if len(wider) else 0
        )  # a margin near 0 has no digits to agree in
        for row in set(np.abs(finite - finite.mean(axis=0)).argmax(axis=0)[wider].tolist()):
            is_whole = points[row] == np.round(points[row])  # such an argument may be an index, and must stay as it is
            if is_whole.all():
                tried[wider] = 0
                continue
            nearby = np.where(is_whole, points[row], np.nextafter(points[row], np.inf))
            self._count(1)
            with suppress(Exception):  # then nothing is learnt
                alone = self._checked(self._apply(keywords, list(nearby[:, None])), keywords, nearby[None])[0]
                if not np.isclose(alone, values[row], rtol=_AGREEMENT, atol=_AGREEMENT * usual, equal_nan=True):
                    return True
        return False

    def _count(self, points: int) -> None:
        if tally := _TALLY.get():
            tally.evaluated[self.name] += points

    def _one_by_one(self, keywords: Keywords, points: Array) -> Array:
        return np.concatenate([self._checked(self._at(keywords, point), keywords, point[None]) for point in points])

    def _at(self, keywords: Keywords, point: Array) -> Any:
        try:
            return self._apply(keywords, point.tolist())
        except Exception as on_numbers:
            error = on_numbers
        if isinstance(error, TypeError | AttributeError | IndexError):  # so it was written for arrays
            try:
                return self._apply(keywords, list(point[:, None].copy()))
            except Exception as on_arrays:
                error = on_arrays
        cause = f"the function {self._written(keywords, point)} failed: {type(error).__name__}: {error}."
        raise StudyError(f"{cause} Where it has no value, let it return NaN.") from error

    def _apply(self, keywords: Keywords, args: list[Any]) -> Any:
        unnamed = len(args) - len(keywords)
        return self.function(*args[:unnamed], **dict(zip(keywords, args[unnamed:], strict=True)))

    def _checked(self, returned: Any, keywords: Keywords, points: Array) -> Array:
        try:
            values = np.asarray(
                np.ma.filled(returned.astype(float), np.nan) if np.ma.isMaskedArray(returned) else returned
            )
        except ValueError:
            values = np.array(None)
        if values.dtype.kind not in "biuf":
            fault = f"returned {repr(returned)[:60]}, and not real numbers"
        elif values.shape == (len(points),) or (values.shape == () and len(points) == 1):
            return values.astype(float).reshape(len(points))
        else:
            fault = f"returned the shape {values.shape} for arguments of the shape ({len(points)},)"
        first = self._written(keywords, points[0])
        raise StudyError(f"the function {self.name} {fault}, starting with {first}. Return one number for each entry.")

    def _written(self, keywords: Keywords, point: Array) -> str:
        """The call, with the names of its arguments as far as they are known."""
        unnamed = len(point) - len(keywords)
        names: list[str] = []
        with suppress(TypeError, ValueError):
            parameters = inspect.signature(self.function).parameters.values()
            names = [p.name for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
        labels = [*(names[i] if i < len(names) else "" for i in range(unnamed)), *keywords]
        args = (f"{label}={x:.6g}" if label else f"{x:.6g}" for label, x in zip(labels, point, strict=True))
        return f"{self.name}({', '.join(args)})"


def _found_again(name: str, identity: str, stored: bytes | None) -> UserFunction:
    if identity in UserFunction._alive:
        return UserFunction._alive[identity]
    if stored is None:
        raise StudyError(f"the function {name} cannot be sent to another process. Define it at the top of a module.")
    return UserFunction(name, pickle.loads(stored), identity)


def _no_partials(node: Expr, *args: Expr) -> list[Value]:
    raise NotImplementedError("`gradient` takes differences of a user's function, at steps that only it knows")


CALL = Op("call", lambda function, *args: function.values(*args), _no_partials)


def functions_in(exprs: Iterable[Expr]) -> list[UserFunction]:
    return list(dict.fromkeys(node.data[0] for node in walk(exprs) if node.op is CALL))
