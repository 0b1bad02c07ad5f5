"""A command whose help has sections and examples, and that notices a flag given twice."""

import inspect
import re
from collections import Counter
from typing import Any

from typer.core import TyperCommand

from bisketch.core.errors import InputError, warn
from bisketch.core.options.declare import INPUT, METHOD, SECTIONS


def _refuse_percent(parameter: Any, text: Any) -> None:
    percent = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%", text) if isinstance(text, str) else None
    if percent and isinstance(parameter.default, float):
        name = parameter.opts[-1]
        raise InputError(
            f"{name} takes a fraction; for {text}, write {name} {float(percent[1]) / 100:g}"
        )


class Command(TyperCommand):
    """A typer command. Its arguments are click's, which newer releases of typer keep private."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, _, given = self.make_parser(ctx).parse_args(args=list(args))
        for parameter in given:
            _refuse_percent(parameter, values.get(parameter.name))
        for parameter, times in Counter(given).items():
            if times > 1 and not parameter.multiple:
                warn(f"{parameter.opts[-1]} is given {times} times, and only the last one counts")
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in SECTIONS}
        for parameter in self.params:
            usual = INPUT if parameter.param_type_name == "argument" else METHOD
            if record := parameter.get_help_record(ctx):
                sections[getattr(parameter, "rich_help_panel", None) or usual].append(record)
        for name, records in sections.items():
            if records:
                with formatter.section(name):
                    formatter.write_dl(records, col_max=24)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The examples, which must not be wrapped."""
        with formatter.section("Examples"):
            for line in inspect.cleandoc(self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")
