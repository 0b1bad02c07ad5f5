import argparse
import compileall
import tempfile
import time
import warnings
from importlib import import_module
from pathlib import Path

import bisketch

from .common import Options

BENCHMARKS = [
    "exact_tools",
    "stream_questions",
    "daily",
    "names",
    "first_run",
    "own_sketch",
    "linear_speed",
    "memory",
    "reading",
    "whole_path",
    "replay",
    "dynamic",
    "documents",
    "black_boxes",
    "real_boxes",
    "pooled",
    "search",
    "costs",
    "figure",
    "count_accuracy",
    "adaptive_counts",
    "fitted",
    "isolating",
    "splitting",
    "worst_case",
    "zoo",
    "paper",
    "sampling",
    "components",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(BENCHMARKS)}; all if none")
    parser.add_argument("--quick", action="store_true", help="a tenth of the seeds and updates")
    parser.add_argument("--graphzeppelin", type=Path, help="its process_stream program")
    parser.add_argument("--raphtory", type=Path, help="a Python that has raphtory and pandas")
    parser.add_argument("--baseline", type=Path, help="a folder with another bisketch installed")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()}")
    warnings.simplefilter("ignore", bisketch.InputWarning)
    # pip gives an installed package its bytecode. Under PYTHONDONTWRITEBYTECODE, a checkout
    # would have none, and each timed command would parse the source again.
    package = Path(bisketch.__file__).parent
    links = [path for path in package.iterdir() if path.is_symlink()]  # compileall skips them.
    for folder in (package, *links):
        compileall.compile_dir(folder, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        options = Options(
            arguments.quick,
            arguments.graphzeppelin,
            Path(scratch),
            arguments.raphtory,
            arguments.baseline,
        )
        for name in arguments.names or BENCHMARKS:
            start = time.perf_counter()
            import_module(f".{name}", __package__).run(options)
            print(f"\n(`{name}` took {time.perf_counter() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
