"""What is preferred when the user names no model or no method.

That depends on the way in, and each way keeps the defaults with which it was released.
"""

from typing import NamedTuple

from bisketch.algorithms.settings import CONSTRAINTS

#: The usual method of a task and a model. Where none has this name, the first one is usual.
USUAL_METHOD = "tuned"


class Defaults(NamedTuple):
    """The preferences of one way in. Where it has none, the task's usual ones apply."""

    model: str | None = None
    #: The names of methods among `SPECIAL_METHODS`.
    methods: tuple[str, ...] = ()
    #: Who answers, unless the user gives a model, the vertices or `via`.
    via: str | None = None


#: The functions and `Sketch`, and the commands run, sketch and replay.
PLAIN = Defaults()
#: The command plan, and the command components unless it reads a pipe.
BIS_FIRST = Defaults(model="bis")
#: --ask and --manual.
COMMAND = Defaults(model="bis", methods=("search",))
#: --sheet.
SHEET_COMMAND = Defaults(model="bis", methods=("pooled", "search"))


class SpecialMethod(NamedTuple):
    """A method that takes the place of the usual one, where a task has it.

    It does so if the way in prefers it, or if the user gives an option that asks for it.
    """

    name: str
    asked_for_by: tuple[str, ...]
    ruled_out_by: tuple[str, ...] = ()


#: The first one that applies is taken.
SPECIAL_METHODS = (
    SpecialMethod("pooled", asked_for_by=("edges",), ruled_out_by=("thorough",)),
    SpecialMethod("search", asked_for_by=CONSTRAINTS),
)
