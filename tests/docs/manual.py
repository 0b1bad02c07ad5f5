"""The code blocks of a page, and how each kind is run.

A page's blocks run in order, in one folder that starts empty.

| Block | What happens |
|---|---|
| `console` | Each `$` line is run, and must print what follows it. `...` stands for any text |
| `sh`, `python` | It is run, and must give no error and no warning |
| `sh` or `python` that opens with `# NAME.sh` or `# NAME.py` | It is saved under that name |
| `pycon` | It is run as a doctest |
| `text` | It is no code |
"""

import doctest
import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

from bisketch import InputWarning
from support import ROOT, without_notice

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^( *)```(\S*)\n(.*?)^\1```", re.S | re.M)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.M)
_BETWEEN_COMMANDS = "\x1e"


def list_blocks(page):
    """Each block's language and its text."""
    blocks = _BLOCK.findall(page.read_text())
    return [(language, re.sub(f"(?m)^{indent}", "", text)) for indent, language, text in blocks]


def run_shell(script, *flags):
    environment = os.environ | {"PYTHONUNBUFFERED": "1"}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", *flags, "-c", script]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def run_session(text):
    """For each command of a console block: itself, the output shown, and its real output."""
    _, *parts = _COMMAND.split(text)
    commands = parts[::2]
    script = "".join(f"{command}\nprintf '{_BETWEEN_COMMANDS}'\n" for command in commands)
    printed = run_shell(f"exec 2>&1\n{script}").stdout.split(_BETWEEN_COMMANDS)[:-1]
    return list(zip(commands, parts[1::2], map(without_notice, printed), strict=True))


def check_block(language, text, scope):
    """Run one block in the present folder. `scope` holds the page's Python names."""
    name = re.match(r"# ([\w-]+\.(py|sh))\n", text)
    if name:
        Path(name[1]).write_text(text)
    elif language == "console" and text.startswith(("$ make", "$ python -m venv")):
        _check_setup(text)
    elif language == "console":
        for command, shown, printed in run_session(text):
            is_shown = doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)
            assert is_shown, f"$ {command}\n{printed}"
            for word in ("error:", "Error:", "warning:", "Traceback"):  # No `...` may hide these.
                assert word in shown or word not in printed, f"$ {command}\n{printed}"
    elif language == "sh":
        run = run_shell(text, "-eo", "pipefail")
        assert (run.returncode, without_notice(run.stderr)) == (0, ""), text
    elif language in ("python", "pycon"):
        with warnings.catch_warnings(action="error", category=InputWarning):
            _check_python(language, text, scope)
    else:
        assert language == "text" or language.startswith("{"), f"no test runs {language!r} blocks"


def _check_python(language, text, scope):
    if language == "python":
        exec(text, scope)
        return
    example = doctest.DocTestParser().get_doctest(text, scope, "the page", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert not runner.run(example, clear_globs=False).failed
    scope.update(example.globs)


def _check_setup(text):
    """These commands install the project or run these very tests, so only their names are tried."""
    for target in re.findall(r"^\$ make (\S+)", text, re.M):
        assert run_shell(f"make --dry-run -C '{ROOT}' {target}").returncode == 0, target
    project = (ROOT / "pyproject.toml").read_text()
    for extras in re.findall(r'pip install ".\[(.*)\]"', text):
        assert [x for x in extras.split(",") if f"\n{x} = [" not in project] == []
