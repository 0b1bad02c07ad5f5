"""A command or a person as a BIS or IS oracle."""

from collections.abc import Callable, Sequence
from typing import Any

from bisketch.oracles.black_box.base import BlackBox
from bisketch.oracles.black_box.manual import Person
from bisketch.oracles.black_box.shell import Shell
from bisketch.oracles.blocks.trials import NO
from bisketch.oracles.queries import Query


class CommandOracle(BlackBox):
    """A black box that hands each query's labels to a shell command or to a person."""

    takes_single_items = True
    #: Whether any run has passed.
    has_passed = False
    #: The last line that a failing run printed.
    last_output = ""

    def __init__(
        self, model: str, judge: Shell | Person, vertices: Any, journal: str | None, **box: Any
    ) -> None:
        self.model = model
        self._judge = judge
        super().__init__(vertices, **box)
        # Without a file it still spares the calls that a fresh start would repeat.
        self._open_journal(journal, judge.command)
        #: Called after each run of the command.
        self.on_call: Callable[[], None] = lambda: None

    def answer_each(self, queries: Sequence[Query]) -> Sequence[Any]:
        replies = []
        for query in queries:
            sets = zip(self.kind.sets, query, strict=True)
            labelled = {name: self.vertex_set.labels(members) for name, members in sets}
            replies.append(self._judge.judge(labelled))
        self.on_call()
        return replies

    def _call_test(self, queries: Sequence[Query]) -> Sequence[Any]:
        replies = super()._call_test(queries)
        for reply in replies:
            self.has_passed |= reply == NO
            self.last_output = getattr(reply, "output", "") or self.last_output
        return replies

    def effort(self) -> str:
        """A sentence on how often the test was called."""
        effort = f"the command ran {self.calls:,} times"
        if isinstance(self._judge, Person):
            effort = f"you gave {self.calls:,} answers"
        if self.reused:
            effort += f", and {self.reused:,} answers came from the journal"
        return effort

    def _run_all(self, call: Callable[[list[int]], None], groups: list[list[int]]) -> None:
        # Even with one job, so that Ctrl-C cannot fall between starting a child and knowing it.
        if isinstance(self._judge, Shell):
            self._run_in_threads(call, groups)
        else:
            super()._run_all(call, groups)

    def _abandon(self) -> None:
        if isinstance(self._judge, Shell):
            self._judge.stop()
