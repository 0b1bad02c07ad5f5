"""zoo and recover."""

import json as json_text
import textwrap
from typing import Annotated, Any

from typer import Exit, Option

from bisketch.cli import options as o
from bisketch.core.options import Confidence, Loading
from bisketch.core.options.declare import INPUT


@o.with_flags()
def zoo(json: o.Json = False) -> None:
    """List the query models, and each task's methods by model.

    Examples:
        bisketch zoo
        bisketch zoo --json
    """
    from bisketch.core.output.wording import printable
    from bisketch.zoo import registry
    from bisketch.zoo.choice.methods import described_methods

    models = {name: model.question for name, model in registry.models().items()}
    tasks = {name: task.summary for name, task in registry.tasks().items()}
    methods = [row for task in tasks for row in described_methods(task)]
    if json:
        found = {"models": models, "tasks": tasks, "algorithms": methods}
        return print(json_text.dumps(found | {"families": list(registry.families())}))
    width = max(map(len, models))
    print("models", *(printable(f"  {x:<{width}}  {models[x]}") for x in models), sep="\n")
    for task, summary in tasks.items():
        print("\n" + printable(f"{task}: {summary}"))
        for model in models:
            rows = [row for row in methods if (row["task"], row["oracle"]) == (task, model)]
            if own := [_phrase(row) for row in rows if not row["through"]]:
                print(printable(f"  {model:<{width}}  {', '.join(own)}"))
            if others := [row["method"] for row in rows if row["through"]]:
                name = "" if own else model
                print(printable(f"  {name:<{width}}  by a reduction: {', '.join(others)}"))
        tunable = {row["method"]: row["params"] for row in methods if row["task"] == task}
        for method, params in tunable.items():
            if listed := ", ".join(f"{name}={_short(x)}" for name, x in params.items()):
                line = printable(f"parameters of {method}: {listed}")
                print(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    "))
    print("\n" + textwrap.fill(printable(f"families: {', '.join(registry.families())}"), 100))


def _short(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _phrase(row: dict[str, Any]) -> str:
    rounds = " or ".join(map(str, row["rounds"])) or "many"
    facts = ["1 round" if rounds == "1" else f"{rounds} rounds"]
    if row["sketch"]:
        facts.append("sketch")
    return f"{row['method']} ({', '.join(facts)})"


@o.with_flags(Confidence, Loading)
def recover(
    *,
    source: o.Sources = None,
    vertex: Annotated[
        str, Option(metavar="LABEL", help="Whose neighbour to draw.", rich_help_panel=INPUT)
    ],
    seeds: Annotated[
        int, Option(help="How many neighbours to draw, each with another seed.")
    ] = 200,
    json: o.Json = False,
    **options: Any,
) -> None:
    """Draw a neighbour in three ways, and check that they agree.

    The three are BIS queries, their sketch, and single-element recovery by OR queries.

    Examples:
        bisketch recover graph.csv --vertex bob
    """
    from bisketch.api import recovery
    from bisketch.cli.output import print_facts, print_json

    found = recovery.recover(o.one_source(source, options), vertex, seeds, **options)
    chance = found.uniformity_p
    facts = {
        "degree": found.degree,
        "queries": f"{found.queries:,} in each trial, in one round",
        "agree": f"BIS, its sketch and OR recovery, in {found.agree:,} of {found.trials:,} trials",
        "found": found.found,
        "failed": found.failed,
        "uniform": "too few draws to test"
        if chance is None
        else f"p = {chance:.2g}, by chi-squared",
    }
    print_json(found) if json else print_facts(facts)
    if found.agree < found.trials:
        raise Exit(1)
