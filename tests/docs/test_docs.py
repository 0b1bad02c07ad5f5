"""The code in the manual runs, and its links lead somewhere."""

import doctest
import inspect
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import bisketch
import surface
from support import ROOT, shell, without_notice

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: The files that the manual's commands speak of.
FILES = {
    "monday.txt": "ann bob\nbob cy\n",
    "tuesday.txt": "- bob cy\ncy dee\n",
    "names.txt": "ann\nbob\ncy\ndee\n",
    "messages.csv": "from,to,time\na,b,2024-01-01T09:00\nb,c,2024-01-01T08:30\nc,d,2024-02-01\n",
}


def blocks(language):
    return [
        pytest.param(code, id=f"{page.name}-{index}")
        for page in PAGES
        for index, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
        )
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_blocks_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})


@pytest.mark.parametrize("code", blocks("sh"))
def test_commands_run(code, tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    assert "bisketch " in code, "mark a block without bisketch commands as `console`"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = ["bash", "-eo", "pipefail", "-c", code]
    run = subprocess.run(
        script, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert (run.returncode, without_notice(run.stderr)) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def public_callables():
    for package in surface.PACKAGES:
        module = import_module("bisketch" + package)
        yield from filter(callable, (getattr(module, name) for name in module.__all__))


@pytest.mark.parametrize("public", dict.fromkeys(public_callables()), ids=lambda x: x.__name__)
def test_public_names_have_docstrings_whose_examples_run(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert public.__doc__
    assert inspect.isclass(public) or ">>>" in public.__doc__
    scope = vars(sys.modules[public.__module__]) | {"bisketch": bisketch}
    scope["__name__"] = "__main__"  # Or what an example registers would stay, as if built in.
    example = doctest.DocTestParser().get_doctest(public.__doc__, scope, public.__name__, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example).failed


@pytest.mark.parametrize("public", dict.fromkeys(public_callables()), ids=lambda x: x.__name__)
def test_a_public_function_documents_each_parameter(public):
    if inspect.isfunction(public):
        words = set(re.findall(r"\w+", re.sub(r"(?m)^ *>>> .*", "", public.__doc__)))
        assert [name for name in inspect.signature(public).parameters if name not in words] == []


@pytest.mark.parametrize("page", ["README.md", "docs/checking.md"])
def test_a_page_shows_what_its_commands_print(page, tmp_path):
    text = (ROOT / page).read_text()
    for session in re.findall(r"```console\n(\$ (?:bisketch|printf).*?)```", text, re.S):
        lines = list(filter(None, session.splitlines()))
        printed = shell("; ".join(x[2:] for x in lines if x.startswith("$ ")), tmp_path).stdout
        assert [x for x in lines if x[0] not in "$." and x not in printed] == []


def test_the_readme_shows_what_its_python_prints():
    text = (ROOT / "README.md").read_text()
    [session] = re.findall(r"```pycon\n(.*?)```", text, re.S)
    example = doctest.DocTestParser().get_doctest(session, {}, "README", None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed
