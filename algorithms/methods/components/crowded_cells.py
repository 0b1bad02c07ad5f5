"""The last resort for a small component none of whose cells holds a lone edge.

Its edges are among few pairs. So take each pair that hashes to a cell out of it, or each two such
pairs, and see whether a lone edge is left. The fingerprint then vouches for all of them.
"""

import numpy as np

from bisketch.core.hashing import u64
from bisketch.core.jit import Array, Word, inline, kernel
from bisketch.oracles.samplers.fingerprints import ColumnShape, cell_and_tag, read_cell

#: The multiplicities that a guessed edge is tried with.
_MOST_COPIES = 3
#: Two edges are guessed only in a cell with at most so many pairs. Each guess risks 2^-40.
_MOST_FOR_TWO = 3000


@inline
def _is_lone(cell: Array, index_sum: Word, tag_sum: Word, shape: ColumnShape) -> bool:
    left = np.int64(u64(cell[2]) - index_sum), np.int64(u64(cell[3]) - tag_sum)
    return bool(read_cell(left[0], left[1], cell[1], shape)[1] != 0)


@kernel
def guessed_edge(
    cells: Array, shape: ColumnShape, bits: int, is_inside: Array, by_twos: bool
) -> tuple[Word, Word, int]:
    """An edge that leaves the component and its multiplicity, or a multiplicity of 0.

    `cells` are the component's rows of `cut_cells`.
    """
    members = np.flatnonzero(is_inside)
    pairs = np.empty((len(members) * (len(is_inside) - len(members)), 4), np.uint64)
    count = 0
    for member in members:
        for other in range(len(is_inside)):
            if not is_inside[other]:
                low, high = (member, other) if member < other else (other, member)
                index = u64(low) << u64(bits) | u64(high)
                home, tag = cell_and_tag(index, shape)
                sign = u64(1) if member < other else ~u64(0)
                pairs[count, 0], pairs[count, 1] = u64(home), index
                pairs[count, 2], pairs[count, 3] = sign * index, sign * tag
                count += 1
    for cell in cells[::-1]:
        own = pairs[pairs[:, 0] == u64(cell[1])]
        for copies in range(1, _MOST_COPIES + 1):
            for first in range(len(own) * (not by_twos or len(own) <= _MOST_FOR_TWO)):
                index_sum, tag_sum = u64(copies) * own[first, 2], u64(copies) * own[first, 3]
                is_found = not by_twos and _is_lone(cell, index_sum, tag_sum, shape)
                for second in range(first * by_twos):
                    more = u64(copies) * own[second, 2], u64(copies) * own[second, 3]
                    is_found |= _is_lone(cell, index_sum + more[0], tag_sum + more[1], shape)
                if is_found:
                    index = own[first, 1]
                    return np.int64(index >> u64(bits)), np.int64(index) & ((1 << bits) - 1), copies
    return 0, 0, 0
