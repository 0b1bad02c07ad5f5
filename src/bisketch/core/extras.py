"""Optional libraries, imported when they are first needed."""

from importlib import import_module
from typing import Any

from bisketch.core.errors import BisketchError


def require_extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise BisketchError(
            f"this needs {module.partition('.')[0]}; in bisketch's folder, "
            f'run pip install ".[{extra}]"'
        ) from error
