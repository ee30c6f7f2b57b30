"""A sparse matrix times a narrow table, which is most of the work of a dynamic programme on states."""

from typing import Any

import numpy as np
from scipy import sparse

from lcma.formula.compiled.rows import RowCode, run_on_rows, suits_machine_code


def product(matrix: sparse.csr_array, values: Any) -> Any:
    """`matrix @ values`."""
    if not suits_machine_code(values) or matrix.indices.dtype != np.int32 or matrix.shape[1] != len(values):
        return matrix @ values
    results = np.empty((matrix.shape[0], values.shape[1]))
    entries = (matrix.indptr[:-1], matrix.indptr[1:], matrix.indices, matrix.data)
    run_on_rows(write_product, *entries, np.ascontiguousarray(values), results)
    return results


def write_product(code: RowCode) -> None:
    firsts, ends, columns, weights = code.positions(), code.positions(), code.positions(), code.numbers()
    values, results = code.rows(), code.rows()
    with code.for_each() as row:
        total = code.variables(0)
        with code.for_range(firsts[row], ends[row]) as entry:
            total.set(total.value + weights[entry] * values[columns[entry]])
        results[row] = total.value
