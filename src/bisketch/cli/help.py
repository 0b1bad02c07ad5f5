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


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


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

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The arguments as their metavars spell them. Some releases of typer add brackets."""
        metavars = [parameter.metavar for parameter in self.params if _is_argument(parameter)]
        return ["[OPTIONS]", *filter(None, metavars)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in SECTIONS}
        for parameter in self.params:
            record = parameter.get_help_record(ctx)
            if record is None:
                continue
            name, text = record
            usual = METHOD
            if _is_argument(parameter):
                name = parameter.metavar or name  # Without the Python type that typer appends.
                usual = INPUT
            sections[getattr(parameter, "rich_help_panel", None) or usual].append((name, text))
        for name, records in sections.items():
            if records:
                with formatter.section(name):
                    formatter.write_dl(records, col_max=24)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """The examples, which must not be wrapped."""
        with formatter.section("Examples"):
            for line in inspect.cleandoc(self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")
