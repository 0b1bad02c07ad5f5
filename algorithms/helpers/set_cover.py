"""The fewest columns that touch every row: a smallest explanation, or the fewest to remove."""

import numpy as np
import scipy

from bisketch.core.jit import Array

#: With more entries or branches than these, the greedy choice stands.
_MOST_ENTRIES, _MOST_BRANCHES = 5000, 200


def smallest_cover(rows: Array, columns: Array) -> Array:
    """Column `columns[i]` touches row `rows[i]`. The result is sorted."""
    names, columns = np.unique(columns, return_inverse=True)
    if not len(names):
        return names
    rows = np.unique(rows, return_inverse=True)[1]
    # Before 1.15, SciPy's solver takes only 32-bit indices.
    places = rows.astype(np.int32), columns.astype(np.int32)
    touches = scipy.sparse.csr_array((np.ones(len(rows)), places))
    chosen = _greedy(touches)
    if len(chosen) > 1 and len(rows) <= _MOST_ENTRIES:
        ones = np.ones(len(names))
        best = scipy.optimize.milp(
            ones,
            constraints=scipy.optimize.LinearConstraint(touches, lb=1),
            integrality=ones,
            bounds=scipy.optimize.Bounds(0, 1),
            options={"node_limit": _MOST_BRANCHES},
        )
        if best.x is not None and round(best.fun) < len(chosen):
            chosen = np.flatnonzero(best.x > 0.5).tolist()
    return np.asarray(names[sorted(chosen)])


def _greedy(touches: "scipy.sparse.csr_array") -> list[int]:
    by_column, is_open = touches.tocsc(), np.ones(touches.shape[0], bool)
    gains, chosen = np.diff(by_column.indptr), []
    while gains[best := int(gains.argmax())]:
        rows = by_column.indices[by_column.indptr[best] : by_column.indptr[best + 1]]
        np.subtract.at(gains, touches[rows[is_open[rows]]].indices, 1)
        is_open[rows] = False
        chosen.append(best)
    return chosen
