"""Every label keeps its number through a file."""

import enum
import pickle
import uuid
from collections import namedtuple

import pytest

from bisketch import InputWarning, Sketch
from support import FIXTURES

User, Page = namedtuple("User", "name"), namedtuple("Page", "title")


class Colour(int, enum.Enum):
    RED, GREEN, BLUE = 1, 2, 3


@pytest.mark.parametrize("labels", [[User("ann"), User("bob"), Page("home")], list(Colour)])
def test_labels_whose_type_is_lost(labels):
    sketch = Sketch("components", vertices=labels)
    sketch.update(*labels[:2])
    loaded = pickle.loads(pickle.dumps(sketch))
    assert (loaded, loaded.result().forest) == (sketch, sketch.result().forest)
    loaded.update(*labels[1:])
    assert (loaded + sketch).result().components == 1


def test_a_released_file_of_named_tuples():
    saved = Sketch.load(FIXTURES / "v1-named-tuples.bsk")
    assert saved.result().forest == [(User("ann"), User("bob"))]
    saved.update(User("bob"), Page("home"))
    assert saved.result().components == 1


def test_other_objects_are_saved_as_their_text():
    ids = [uuid.UUID(int=number << 100) for number in (3, 1, 2)]
    sketch = Sketch("components", vertices=ids)
    sketch.update(*ids[:2])
    with pytest.warns(InputWarning, match="saved as text"):
        loaded = pickle.loads(pickle.dumps(sketch))
    assert (loaded, loaded.result().forest) == (sketch, [(str(ids[1]), str(ids[0]))])
