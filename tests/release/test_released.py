"""What the released commits offered and stored. Their fixtures are never regenerated."""

import json
import operator
import pickle

import pytest

import bisketch
import surface
from bisketch.oracles import AllPairs, Plan
from bisketch.oracles.conformance import sample_blocks
from support import FIXTURES

RELEASES = sorted(FIXTURES.glob("release-*.json"))
EDGES = [("ann", "bob"), ("bob", "cy"), ("dee", "eve")]
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_calls(released, current):
    """The released parameters that a call could no longer pass as it did."""
    positional = [name for name, (kind, _) in released.items() if kind in POSITIONAL]
    if [n for n, (kind, _) in current.items() if kind in POSITIONAL][
        : len(positional)
    ] != positional:
        yield "order"
    for name, (kind, default) in released.items():
        # `traits` took a private class, whose fields are now those of `Algorithm` itself.
        if kind.startswith("VAR_") or name == "traits":
            continue
        # `compare` runs every task unless told otherwise, and there is now a fourth.
        is_pinned = default is not None and name != "tasks"
        default = default and default.replace("Watch(", "RunLimits(")  # A private class's new name.
        if name not in current or (is_pinned and current[name][1] != default):
            yield name


def test_the_check_sees_a_lost_a_moved_and_a_changed_parameter():
    u, v = ["POSITIONAL_OR_KEYWORD", None], ["POSITIONAL_OR_KEYWORD", "1"]
    assert list(broken_calls({"u": u, "v": v}, {"u": u})) == ["order", "v"]
    assert list(broken_calls({"u": u, "v": u}, {"v": u, "u": u})) == ["order"]
    assert list(broken_calls({"v": v}, {"v": [v[0], "2"]})) == ["v"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_names_and_parameters(released):
    current = surface.names()
    assert [name for name in released["names"] if name not in current] == []
    broken = {n: list(broken_calls(was, current[n])) for n, was in released["names"].items()}
    assert {name: lost for name, lost in broken.items() if lost} == {}


def test_flags_and_their_defaults(released):
    commands = surface.flags()
    for command, flags in released["flags"].items():
        current = commands[command]
        for flag, was in flags.items():
            assert was["required"] or current[flag] == was, (command, flag)
        assert {flag for flag, now in current.items() if now["required"]} <= flags.keys()
        assert flags.keys() <= current.keys()


def test_json_keys(released, run, write):
    write(surface.GRAPH, "g.txt")
    for command, keys in released["json"].items():
        assert set(keys) <= set(surface.keys(run(*command.split(), "--json").records[0])), command


def test_a_pickled_sketch_opens_and_merges_with_a_new_one():
    old = pickle.loads((FIXTURES / "v1-sketch.pickle").read_bytes())
    new = bisketch.Sketch("components", vertices=["ann", "bob", "cy", "dee", "eve", "fay"], seed=3)
    new.update("cy", "dee")
    assert (sorted(old.result().forest), old.updates) == (EDGES, 3)
    assert (old + new).result().components == 2


def test_other_pickles_open_whole():
    old = pickle.loads((FIXTURES / "v1-values.pickle").read_bytes())
    assert old["count"] == bisketch.count_edges(EDGES)
    assert old["sample"].to_dict() == bisketch.sample_edges(EDGES, 2).to_dict()
    assert old["info"] == bisketch.info(EDGES)
    assert old["plan"] == bisketch.plan("count", vertices=5)
    assert old["components"].same_component("ann", "cy")
    assert old["gapped components"].labels == {1: 0, 2: 1, 3: 1, 5: 0, 7: 0}
    assert old["gapped components"].same_component(1, 7)
    assert (old["snapshot"].estimate, old["snapshot"].to_dict()["truth"]) == (3, 3)
    assert "all-pairs" in old["comparison"].to_html()
    assert old["constants"] == bisketch.PaperConstants(rows=3)
    assert type(old["error"]) is bisketch.InputError
    assert old["queries"].fingerprint() == "de5bfe569c521d26c0083661953116aa"
    assert old["graph"].edges().tolist() == [[0, 1], [1, 2]]
    assert bisketch.count_edges(old["oracle"]).estimate == 3
    old["counters"].add(bisketch.streams.Batch([0], [2], [1]))
    assert old["counters"].answers()[0].tolist() == [False, True, False]
    assert old["counters"].plan == Plan([AllPairs(3)])


def test_every_released_kind_of_block_keeps_its_fingerprint():
    released = list(sample_blocks(12, 0))[:28]
    assert Plan(released).fingerprint() == "491f1f75872e72140318b01c93a09a65"


@pytest.mark.slow
def test_pickles_of_the_second_release_open_whole(write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write(
        "source,target,time\nann,bob,1000000001\nbob,cy,1000000002\ndee,eve,1000000003\n", "g.csv"
    )
    old = pickle.loads((FIXTURES / "v2-values.pickle").read_bytes())
    assert old["count"] == bisketch.count_edges(EDGES)
    assert old["sample"] == bisketch.sample_edges(EDGES, 2)
    assert old["components"] == bisketch.connected_components(EDGES)
    assert old["edges"] == bisketch.list_edges(EDGES)
    assert old["plan"] == bisketch.plan("count", vertices=5)
    assert old["snapshot"].to_dict()["truth"] == 3
    assert "all-pairs" in old["comparison"].to_html()
    assert (old["sketch"] + bisketch.Sketch("components", vertices=5000, seed=3)).updates == 2
    assert old["settings"].as_dict()["epsilon"] == 0.1
    assert old["algorithm"] == bisketch.Algorithm(
        "count", "bis", "mine", operator.add, streams=True
    )
    assert old["listing"].doubted().edges.tolist() == old["graph"].edges.tolist() == [[0, 1]]
    assert old["plan of blocks"].fingerprint() == "fdb9b5b3d9fb45632e769ed46447d81e"
    assert old["function"].has_edge([0, 1])
    for name in ("noisy", "replayed", "list stream", "file stream", "document stream"):
        assert len(bisketch.list_edges(old[name]).edges) == 3, name
    assert next(iter(old["file stream"])).time.tolist() == [10**9 + i for i in (1, 2, 3)]
    assert old["functions"][:3] == [bisketch.count_edges, bisketch.compare, bisketch.replay]


def test_a_released_journal_goes_on_with_its_sorted_sets(run, write):
    write("".join(f"p{i:02}\n" for i in range(39, -1, -1)), "items.txt")
    journal = write((FIXTURES / "v1-command.journal").read_bytes(), "log")
    command = 'cat "$BISKETCH_SET" | tr "\\n" " " | grep -q "p07 .*p30 " && exit 1; exit 0'
    options = ["--oracle", "is", "--vertices", "items.txt", "--journal", journal, "--json"]
    [found] = run("edges", "--ask", command, *options).records
    assert (found["edges"], found["complete"], found["queries"]) == ([["p07", "p30"]], True, 19)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("plan-*.bsk")), ids=lambda path: path.stem)
def test_a_saved_plan_keeps_its_counters(path):
    """Each holds these edges in its dense form, so a changed hash or plan leaves a trace."""
    sketch = bisketch.Sketch.load(path)
    sketch.update_from([(u, u * u % 11 + 40, -1) for u in range(30)])
    assert (sketch.form, sketch == sketch - sketch, sketch.updates) == ("dense", True, 60)
