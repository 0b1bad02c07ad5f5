"""The command warm."""

import sys
from typing import Any

from bisketch.cli import options as o
from bisketch.core.options import Threads


@o.with_flags(Threads, threads={"help": "How many processes to use; all cores if unset."})
def warm(**options: Any) -> None:
    """Compile every kernel now, as for a container image, so that no later command waits.

    The kernels suit this machine's processor, and are kept beside the package or, if that cannot
    be written, in the user's cache folder. NUMBA_CACHE_DIR names another place.

    Examples:
        bisketch warm
    """
    import joblib

    from bisketch.cli.output import progress_bar
    from bisketch.core.errors import InputError
    from bisketch.core.jit import signatures
    from bisketch.core.threads import thread_count

    kernels = signatures.recorded()
    if not signatures.named(next(iter(kernels))).is_cached:
        raise InputError("there is nowhere to keep the kernels; set NUMBA_CACHE_DIR to a folder")
    pool = joblib.Parallel(thread_count(options.get("threads")), return_as="generator_unordered")
    jobs = (joblib.delayed(signatures.compile_kernel)(*item) for item in kernels.items())
    with progress_bar("compiling") as advance:
        for done, _ in enumerate(pool(jobs), 1):
            advance(done, len(kernels), status := f"{done} of {len(kernels)} kernels")
            if not sys.stderr.isatty() and done % 20 == 0:
                print(status, flush=True)
    # Two processes may have overwritten each other's entry for a kernel that both call.
    for item in kernels.items():
        signatures.compile_kernel(*item)
    print(f"all {len(kernels)} kernels are compiled")
