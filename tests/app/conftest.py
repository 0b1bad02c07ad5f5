import io
import json
import sys
from types import SimpleNamespace

import pytest

from bisketch.cli import main


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """The command line in this process, which spares each test the imports."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["bisketch", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        records = [json.loads(line) for line in out.splitlines()] if "--json" in arguments else []
        return SimpleNamespace(code=stop.value.code, out=out, err=err, records=records)

    return run
