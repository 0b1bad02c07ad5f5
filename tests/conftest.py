import io
import json
import sys
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from bisketch.cli import main
from bisketch.zoo import registry
from support import DATA, without_notice

# The first example of a test may compile a kernel, so no deadline applies.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
# `make test-long` selects this one.
settings.register_profile(
    "long", settings.get_profile("seeded"), derandomize=False, max_examples=250, print_blob=True
)
# `make quick` selects this one.
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=5)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Run one case of each test.")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        first_cases = {}
        for item in items:
            function, _, _ = item.nodeid.partition("[")
            first_cases.setdefault(function, item)
        items[:] = first_cases.values()


@pytest.fixture
def data():
    if not DATA.is_dir():
        pytest.skip("the public graphs in ../shared/data are absent")
    return DATA


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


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
        return SimpleNamespace(
            code=stop.value.code, out=out, err=without_notice(err), records=records
        )

    return run


@pytest.fixture(autouse=True)
def _without_plugins():
    yield
    registry.forget(lambda _: True)
