"""Write signatures.jsonl from the cache folders that a run of the tests has filled."""

import json
import pickle
import sys
from contextlib import suppress
from pathlib import Path

from bisketch.core.jit.signatures import FILE_NAME, as_plain, from_plain


def lines_from(folder):
    for path in Path(folder).rglob("*.nbc"):
        function = pickle.loads(pickle.loads(path.read_bytes())[2])[1]
        if function.modname.startswith("bisketch."):
            with suppress(ValueError):
                name = f"{function.modname}:{function.qualname}"
                plain = list(map(as_plain, function.argtypes))
                assert tuple(map(from_plain, plain)) == function.argtypes, name
                yield json.dumps([name, *plain])


if __name__ == "__main__":
    lines = sorted({line for folder in sys.argv[1:] for line in lines_from(folder)})
    (Path(__file__).parents[1] / "src/bisketch/core/jit" / FILE_NAME).write_text(
        "".join(f"{x}\n" for x in lines)
    )
