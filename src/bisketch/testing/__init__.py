"""Property-test your own algorithms and oracles. It needs the `testing` extra."""

from bisketch.core.extras import require_extra
from bisketch.oracles.conformance import check_answers, check_oracle

require_extra("hypothesis", "testing")
require_extra("sortedcontainers", "testing")

from bisketch.testing.algorithms import check_algorithm  # noqa: E402
from bisketch.testing.machine import check_sketch  # noqa: E402
from bisketch.testing.strategies import edge_streams, graphs  # noqa: E402

__all__ = [
    "check_algorithm",
    "check_answers",
    "check_oracle",
    "check_sketch",
    "edge_streams",
    "graphs",
]
