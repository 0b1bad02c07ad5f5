"""The command warm."""

import sys
from typing import Any

from bisketch.cli import options as o
from bisketch.core.options import Threads


@o.with_flags(Threads, threads={"help": "How many processes to use; all cores if unset."})
def warm(**options: Any) -> None:
    """Compile every kernel now, as for a container image, so that no later command waits.

    The kernels suit this machine's processor, and are kept beside the package or, if that cannot
    be written, in the user's cache folder. NUMBA_CACHE_DIR names another place. Once it is filled,
    the folder may be read-only.

    Examples:
        bisketch warm
    """
    import joblib

    from bisketch.cli.output import progress_bar
    from bisketch.core.jit import signatures
    from bisketch.core.processes import make_process_pool
    from bisketch.core.threads import thread_count

    kernels = signatures.recorded()
    # One kernel comes first, so that a full disk is noticed before all the work.
    _compile_and_keep(*next(iter(kernels.items())))
    pool = make_process_pool(thread_count(options.get("threads")))
    jobs = (joblib.delayed(signatures.compile_kernel)(*item) for item in kernels.items())
    with progress_bar("compiling") as advance:
        for done, _ in enumerate(pool(jobs), 1):
            advance(done, len(kernels), status := f"{done} of {len(kernels)} kernels")
            if not sys.stderr.isatty() and done % 20 == 0:
                print(status, flush=True)
    # Two processes may have overwritten each other's entry for a kernel that both call.
    for item in kernels.items():
        _compile_and_keep(*item)
    print(f"all {len(kernels)} kernels are compiled")


def _compile_and_keep(kernel: str, argument_types: list[list[Any]]) -> None:
    from bisketch.core.errors import InputError
    from bisketch.core.jit import cache, signatures

    signatures.compile_kernel(kernel, argument_types)
    if cache.losses:
        raise InputError(
            f"the compiled kernels cannot be kept: {cache.losses[0]}. Set NUMBA_CACHE_DIR to a "
            "folder that can be written to and has room"
        )
