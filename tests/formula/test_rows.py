"""Routines on the rows of narrow tables, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import sparse

from lcma.condition.product import product, write_product
from lcma.formula.compiled.rows import run_on_rows, suits_machine_code


@pytest.mark.parametrize("columns", [1, 7, 8, 9, 16, 21, 48, 49])
def test_a_product_is_scipys_at_every_width(columns):
    generator = np.random.default_rng(columns)
    matrix = sparse.csr_array(generator.random((250, 300)) * (generator.random((250, 300)) < 0.01))
    values = generator.normal(size=(300, 2 * columns))[:, ::2]
    values[5], values[6, -1] = np.inf, np.nan
    assert (np.diff(matrix.indptr) == 0).any()
    assert suits_machine_code(values) == (columns <= 48)
    np.testing.assert_allclose(product(matrix, values), matrix @ values, rtol=0, atol=1e-14)


def test_nothing_is_written_past_the_last_row():
    matrix, results = sparse.eye_array(3, format="csr"), np.full((6, 3), -1.0)
    values = np.arange(9.0).reshape(3, 3)
    run_on_rows(write_product, matrix.indptr[:-1], matrix.indptr[1:], matrix.indices, matrix.data, values, results[:3])
    assert results.tolist() == [*values.tolist(), *[[-1] * 3] * 3]


def test_arrays_that_do_not_fit_are_refused():
    matrix = sparse.eye_array(300, format="csr")
    with pytest.raises(ValueError, match="mismatch"):
        product(matrix, np.ones((299, 4)))
    with pytest.raises(ValueError, match="cannot work on"):
        run_on_rows(write_product, np.zeros(3, np.int64), np.ones((3, 2)))
