"""A person at the terminal, in place of a command."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from bisketch.core.errors import BisketchError
from bisketch.core.output.wording import printable
from bisketch.oracles.black_box.typed_answers import answer_in


class Person:
    #: What a journal records in place of a command.
    command = "--manual"

    def judge(self, sets: Mapping[str, Sequence[Any]]) -> int:
        for name, labels in sets.items():
            print(f"\n{name} ({len(labels):,}):", file=sys.stderr)
            sys.stderr.writelines(f"  {printable(label)}\n" for label in labels)
        while True:
            print("Does it fail? y, n, or ? if you cannot tell:", file=sys.stderr, flush=True)
            if not (line := sys.stdin.readline()):
                raise BisketchError(
                    "the input ended before the last answer. With --journal FILE, the same "
                    "command goes on from the answers so far"
                )
            if (answer := answer_in(line)) is not None:
                return answer
