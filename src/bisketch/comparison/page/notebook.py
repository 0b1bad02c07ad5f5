"""A page as a notebook shows it."""

import html
from collections.abc import Callable
from importlib.util import find_spec


def embed_page(make_page: Callable[[], str]) -> str | None:
    """The page in a frame, which keeps its styles from the notebook's.

    It is None without the `plot` extra, and the notebook then shows plain text.
    """
    if find_spec("matplotlib") is None or find_spec("jinja2") is None:
        return None
    page = html.escape(make_page())
    return f'<iframe srcdoc="{page}" sandbox style="width: 100%; height: 40em; border: 0"></iframe>'
