"""The code in the manual runs, and its links lead somewhere."""

import doctest
import inspect
import re
import sys
from importlib import import_module

import pytest
from manual import PAGES, check_block, list_blocks

import bisketch
import surface

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_block_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"__name__": "__main__"}
    for language, text in list_blocks(page):
        check_block(language, text, scope)


@pytest.mark.parametrize("shown", ["no\n", "", "...\n"])
def test_a_block_that_shows_other_output_fails(shown):
    with pytest.raises(AssertionError):
        check_block("console", f"$ echo warning: yes\n{shown}", {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


#: The classes that bisketch makes and a user only reads, which therefore need no example.
ONLY_RECEIVED = (
    "Result", "CountResult", "SampleResult", "ComponentsResult", "EdgesResult", "Comparison",
    "Sweep", "Row", "Run", "Recovered", "Settings", "Graph", "EdgeStream", "Level", "BISQuery",
    "ISQuery", "ORQuery", "LinearQuery",
)  # fmt: skip


def public_callables():
    for package in surface.PACKAGES:
        module = import_module("bisketch" + package)
        yield from filter(callable, (getattr(module, name) for name in module.__all__))


@pytest.mark.parametrize("public", dict.fromkeys(public_callables()), ids=lambda x: x.__name__)
def test_public_names_have_docstrings_whose_examples_run(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert public.__doc__
    is_abstract = inspect.isabstract(public)
    is_error = inspect.isclass(public) and issubclass(public, Exception)
    assert ">>>" in public.__doc__ or is_abstract or is_error or public.__name__ in ONLY_RECEIVED
    scope = vars(sys.modules[public.__module__]) | {"bisketch": bisketch}
    scope["__name__"] = "__main__"  # Or what an example registers would stay, as if built in.
    example = doctest.DocTestParser().get_doctest(public.__doc__, scope, public.__name__, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example).failed


@pytest.mark.parametrize("public", dict.fromkeys(public_callables()), ids=lambda x: x.__name__)
def test_each_parameter_and_field_is_described(public):
    if inspect.isclass(public) and issubclass(public, Exception):
        return
    text = inspect.getdoc(public)
    if inspect.isclass(public):
        text += f"\n{inspect.getdoc(public.__init__)}"
    # A name is described by an entry of its own, or in a sentence that quotes it.
    entries = " ".join(re.findall(r"(?m)^([\w*, ]+)(?: : .*)?\n    \S", text))
    described = {*re.findall(r"\w+", entries), *re.findall(r"`(\w+)", text)}
    names = [name for name in inspect.signature(public).parameters if not name.startswith("_")]
    assert [name for name in names if name not in described] == []


@pytest.mark.parametrize(
    "kind", filter(inspect.isclass, dict.fromkeys(public_callables())), ids=lambda x: x.__name__
)
def test_each_public_method_is_described(kind):
    members = {name: getattr(kind, name) for name in vars(kind) if not name.startswith("_")}
    methods = [
        x
        for x, member in members.items()
        if inspect.isroutine(member) or isinstance(member, property)
    ]
    assert [name for name in methods if not inspect.getdoc(members[name])] == []
