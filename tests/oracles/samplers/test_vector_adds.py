"""Recovery adds its code words in vectors, which must give the counters that single adds give."""

import hashlib
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bisketch import Sketch
from bisketch.core.jit import shared
from bisketch.oracles.samplers.codes import add_word, code_length
from bisketch.sketches.sketch import state_of


@given(st.data(), st.integers(0, 63), st.sampled_from([np.int32, np.int64]), st.booleans())
def test_a_word_is_added_to_its_own_counters_alone(data, bits, kind, is_shared):
    value = data.draw(st.integers(0, 2**bits - 1))
    before, after, weight = (data.draw(st.integers(0, 12)) for _ in range(3))
    length = code_length(bits)
    word = value | (max(bits, 1) - value.bit_count()) << bits
    # The last counter lies outside the table, where a vector must not reach.
    memory = np.arange(before + length + after + 1, dtype=kind)
    expected = memory.copy()
    expected[before : before + length] -= [weight * (word >> bit & 1) for bit in range(length)]
    table = shared(memory[:-1]) if is_shared else memory[:-1]
    add_word(table, before, np.uint64(value), bits, -weight)
    assert memory.tolist() == expected.tolist()


def digest_of_a_sample(threads):
    sketch = Sketch("sample", vertices=3000, k=5, form="dense", threads=threads)
    sketch.update(*np.random.default_rng(0).integers(0, 3000, (2, 60_000)))
    return hashlib.sha256(b"".join(state_of(sketch).counters.tables())).hexdigest()


@pytest.mark.slow
def test_threads_change_nothing():
    assert len({digest_of_a_sample(threads) for threads in (1, 2, 64)}) == 1


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names an x86 processor")
def test_a_processor_without_wide_vectors_gives_the_same(tmp_path):
    plain = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    program = f"import runpy; print(runpy.run_path({__file__!r})['digest_of_a_sample'](2))"
    run = subprocess.run(
        [sys.executable, "-c", program], env=os.environ | plain, capture_output=True, text=True
    )
    assert run.stdout.strip() == digest_of_a_sample(1), run.stderr
