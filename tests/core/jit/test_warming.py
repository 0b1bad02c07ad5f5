"""The recorded signatures, from which `bisketch warm` compiles."""

import inspect
import logging

import bisketch
from bisketch.core.jit import signatures


def test_each_signature_fits_its_kernel():
    """If this fails, run `make signatures`."""
    for kernel, recorded in signatures.recorded().items():
        parameters = inspect.signature(signatures.named(kernel)).parameters
        for arguments in recorded:
            assert len(arguments) == len(parameters), kernel
            assert [signatures.as_plain(signatures.from_plain(x)) for x in arguments] == arguments


def test_what_a_count_calls_is_recorded(write):
    bisketch.count_edges(write("ann bob\nbob cy\n"), oracle="or", vertices="hashed")
    for kernel in ("streams.text.tokenizer:split", "oracles.blocks.pairs:_add_ladder"):
        used = signatures.named(f"bisketch.{kernel}").dispatcher.signatures
        recorded = signatures.recorded()[f"bisketch.{kernel}"]
        assert used
        assert all(list(map(signatures.as_plain, types)) in recorded for types in used)


def test_the_command_leaves_nothing_to_compile(run, monkeypatch, caplog):
    kernel = "bisketch.streams.updates.batch:_absolute_sum"
    few = {kernel: signatures.recorded()[kernel]}
    monkeypatch.setattr(signatures, "recorded", lambda: few)
    assert run("warm", "--threads", 1).out == "all 1 kernels are compiled\n"
    with caplog.at_level(logging.INFO, "bisketch.compile"):
        caplog.clear()
        assert bisketch.streams.Batch([0], [1], [-3]).weight() == 3
    assert not caplog.records
