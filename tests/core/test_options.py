import attrs
import pytest

import bisketch
from bisketch.algorithms.settings import Settings
from bisketch.core import options
from bisketch.core.options.declare import defaults
from bisketch.streams.options import ReadOptions


def test_the_holders_of_options_know_every_declared_one():
    assert defaults(options.Reading).items() <= attrs.asdict(ReadOptions()).items()
    assert defaults(options.Asking).keys() | defaults(options.Constraints) == {
        field.name for field in attrs.fields(Settings) if field.eq and field.name != "task"
    }


def test_a_keyword_of_another_function_is_refused():
    with pytest.raises(TypeError, match=r"connected_components.*'epsilon'"):
        bisketch.connected_components([(0, 1)], epsilon=0.2)
    with pytest.raises(TypeError, match="'sed'"):
        bisketch.Sketch("count", sed=1)
