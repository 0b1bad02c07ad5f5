"""The words in which a person gives an answer."""

from bisketch.oracles.blocks.trials import NO, UNKNOWN, YES

_WORDS = {
    **dict.fromkeys(["yes", "y", "1", "1.0", "+", "positive", "true"], YES),
    **dict.fromkeys(["no", "n", "0", "0.0", "-", "negative", "false"], NO),
    **dict.fromkeys(["\N{MINUS SIGN}", "\N{EN DASH}"], NO),  # What autocorrect makes of a hyphen.
    "?": UNKNOWN,
}


def answer_in(text: str) -> int | None:
    """A spreadsheet may keep the apostrophe that makes a lone + or - text."""
    return _WORDS.get(text.strip().removeprefix("'").lower())
