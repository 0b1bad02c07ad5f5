"""The constants that the paper's algorithms run with, and the cost of the printed ones."""

import math
from typing import Any

import attrs

from bisketch.core.errors import InputError


def _positive(_owner: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if not isinstance(value, int if field.type is int else int | float) or not 0 < value < math.inf:
        raise InputError(f"the paper's constant `{field.name}` must be positive, not {value!r}")


def _constant(default: Any) -> Any:
    return attrs.field(default=default, validator=_positive)


@attrs.frozen(kw_only=True)
class PaperConstants:
    """The constants with which the paper's algorithms run, in place of its O(.) terms.

    These decide the accuracy. The defaults are calibrated, and carry no proof.

    Parameters
    ----------
    repetitions
        T in Algorithm 1, the number of random sets at each level.
    level_slack
        The epsilon with which Algorithm 1 chooses its level.
    rows
        The number of partitions in Algorithms 2 and 5, which the paper gives as O(log n).
    groups
        Lambda in those algorithms, the number of groups in a partition.
    level_ratio
        gamma^B in Algorithms 3 and 6, the ratio between the rates of two levels.
    offsets
        B in those algorithms, the number of offsets s to choose from.
    threshold
        c2 epsilon^2 / log n in Algorithm 4, which decides at which level a vertex counts.
    refinements
        T in Algorithm 4, how often the estimate is refined.
    slack_decay
        epsilon log log n in Algorithm 4, by which its additive term shrinks.
    coarse_trials
        The trials that CoarseEstimator makes for each guess.
    copies
        How many runs of Algorithm 3 the median is taken of.
    recoveries
        The repetitions of single-element recovery in each group of Algorithm 5.
    neighbor_samples
        The neighbours that Connectivity-BIS samples for each vertex, over log^2 n.

    Examples
    --------
    >>> import bisketch
    >>> from bisketch import PaperConstants
    >>> constants = PaperConstants(rows=3)
    >>> bisketch.plan("count", vertices=1000, method="paper", constants=constants).rounds
    1
    """

    repetitions: int = _constant(128)
    level_slack: float = _constant(0.1)
    rows: int = _constant(4)
    groups: int = _constant(1024)
    level_ratio: float = _constant(math.e**2)
    offsets: int = _constant(20)
    threshold: float = _constant(1 / 128)
    refinements: int = _constant(12)
    slack_decay: float = _constant(0.25)
    coarse_trials: int = _constant(32)
    copies: int = _constant(1)
    recoveries: int = _constant(4)
    neighbor_samples: float = _constant(0.1)

    def __attrs_post_init__(self) -> None:
        if (
            max(self.rows * self.copies, self.coarse_trials * self.copies, self.refinements)
            > 10_000
        ):
            raise InputError("`refinements`, and `copies` times rows or trials, may reach 10,000")
        if self.level_ratio < 1.1 or self.level_slack >= 1:
            raise InputError("`level_ratio` must be at least 1.1, and `level_slack` below 1")


def log_n(vertices: int) -> int:
    return max((vertices - 1).bit_length(), 2)


def printed_queries(task: str, vertices: int, epsilon: float) -> float:
    """The queries that the pseudocode asks for when every hidden constant is 1.

    Parameters
    ----------
    task
        "count", "sample" or "components".
    vertices
        The number of vertices.
    epsilon
        The relative error that is allowed.

    Examples
    --------
    >>> f"{printed_queries('count', 2**20, 0.1):.0e}"
    '7e+32'
    """
    log = log_n(vertices)
    if task == "components":
        # Round 1, then Algorithm 6 at a constant epsilon with a recovery for each draw.
        return vertices * log**5 + printed_queries("sample", vertices, 0.25) + vertices * log**8
    scaled = epsilon / (600 * max(math.log(log) / math.log(1 / epsilon), 1))
    levels = math.log(max(vertices, 2)) / 2
    if task == "count":
        scaled /= 3
        groups, recovery = scaled**-3 * log**2, 0.0
    else:
        groups, recovery = scaled**-4 * log**2, log**2 * math.log(log**4 / scaled)
    neighborhood_size = (log + 1) * 2 * math.e**8 * math.log(log**5) / scaled**2
    return levels * log * groups * (neighborhood_size + recovery)
