"""Share work among processes, for jobs that hold the GIL."""

import warnings
from typing import Any, Literal


def make_process_pool(workers: int, batch_size: int | Literal["auto"] = "auto") -> Any:
    """A joblib pool that yields each result as soon as it is ready, in any order."""
    import joblib

    # joblib replaces a worker whose memory has grown, and warns of it. No job is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    return joblib.Parallel(workers, return_as="generator_unordered", batch_size=batch_size)
