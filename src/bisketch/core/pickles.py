"""Values whose old pickles stay whole when they gain a field."""

from typing import Any

import attrs


class Restorable:
    """A base for attrs classes without slots. A field that a pickle lacks takes its default."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for field in attrs.fields(type(self)):  # type: ignore[arg-type]
            if (default := field.default) is not attrs.NOTHING:
                vars(self)[field.name] = getattr(default, "factory", lambda x=default: x)()
        vars(self).update(state)
