"""The random numbers of a sampler."""

from functools import lru_cache
from math import prod

import numpy as np

from lcma.arrays import Array

_PAGE, _PAGES = 2**18, 16  # numbers; the pages together take 16 MB


class Draws:
    floats: type[np.floating] = np.float64
    """The precision of the numbers, and of the points that a sampler makes of them."""

    def __init__(self, seed: int) -> None:
        self._generator = np.random.default_rng(seed)

    def normals(self, *shape: int) -> Array:
        """They are not to be written to."""
        return self._generator.standard_normal(shape, self.floats)

    def counts(self, total: int, shares: Array) -> Array:
        return self._generator.multinomial(total, shares)


class StoredDraws(Draws):
    """Every case starts from the same seed, and drawing its numbers again would take half of a short run's time.
    So the first few millions are kept. Within one run, none is used twice.

    In single precision, placing and weighing the points takes half as long, and a weight keeps about four digits.
    """

    floats = np.float32

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self._seed, self._page, self._used = seed, 0, 0

    def normals(self, *shape: int) -> Array:
        count = prod(shape)
        if count > _PAGE:
            return super().normals(*shape)
        if self._used + count > _PAGE:
            self._page, self._used = self._page + 1, 0
        if self._page >= _PAGES:
            return super().normals(*shape)
        self._used += count
        return _page(self._seed, self._page)[self._used - count : self._used].reshape(shape)


@lru_cache(maxsize=_PAGES)
def _page(seed: int, number: int) -> Array:
    normals = np.random.default_rng([seed, number, 1]).standard_normal(_PAGE).astype(StoredDraws.floats)
    normals.flags.writeable = False
    return normals
