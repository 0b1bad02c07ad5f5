"""Damaged files give a graph or one of our errors. BISKETCH_FUZZ sets the tries for each sample."""

import os
import random
import warnings
from contextlib import suppress

import pytest

import bisketch
from bisketch import BisketchError

SAMPLES = {
    "edges.txt": "# a remark\n+ 1 2 1700000000\n- 1 2 1700000005\n3 4 1700000009\n",
    "events.csv": (
        'op,id,src,dst,time\nadd,e1,a,"b c",2024-01-01\n'
        "delete,e1,,,2024-01-02T10:00+01:00\ndelete,a,a,,2024-01-03\n"
    ),
    "spans.csv": "Source;Target;Start;End\na;b;1.5;3\nb;c;2;\nc;d;;NULL\n",
    "dates.csv": "from,to,date\na,b,13/02/2024 10:00 UTC+2\nb,c,Jan 5 2024\n",
    "long.dat": "1::20::5::978300760\n2::20::3::978300761\n",
    "own.csv": 'source,target\n\'#a,"\'""b\\n"""\n',
    "g.dgs": "DGS004\ng 0 0\nst 1\nan a\nae e a > b\nst 2\nde e\ndn a\ncl\n",
    "g.gml": 'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 time 4 ] ]',
    "g.net": '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2\n*Matrix\n0 1 0 1 0 0 0 0 0\n',
    "g.mtx": "%%MatrixMarket matrix coordinate real general\n3 4 2\n1 2 1.5\n3 4 0\n",
    "g.graph": "3 2\n2\n1 3\n2\n",
    "g.col": "c x\np edge 3 2\ne 1 2\ne 2 3\n",
    "out.g": "% bip dynamic\n% 2 2 2\n1 1 1 100\n1 1 -1 200\n",
    "g.seq": "# 3 2\n1 0 1\n0 0 1\n",
    "g.sif": "a pp b c\nd\n",
    "g.adjlist": "a: b c\nb: c\n",
    "matrix.csv": ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    "g.json": (
        '{"nodes": [{"id": 1}, {"id": "b"}], "links": [{"source": 1, "target": "b", "time": 5}]}'
    ),
    "frame.json": '{"0": {"0": 1, "1": 2, "2": 4}, "1": {"0": 2, "1": 3, "2": 5}}',
    "g.jsonl": '{"op": "add", "u": 1, "v": 2, "t": 3}\n{"op": "remove", "u": 1, "t": 4}\n',
    "spans.json": '[{"from": 1, "to": 2, "start": 1, "end": 5}, {"from": 2, "to": 3, "start": 2}]',
    "g.graphml": (
        '<graphml><key id="t" attr.name="time"><default>1</default></key><graph>'
        '<node id="a"/><edge source="a" target="b"><data key="t">2</data></edge>'
        "</graph></graphml>"
    ),
    "g.gexf": (
        '<gexf><graph><node id="a" start="1"/><edge source="a" target="b">'
        '<spells><spell start="2" end="3"/></spells></edge></graph></gexf>'
    ),
}
PIECES = [
    *"\"',;\t\n []{}<>#%-+.:019e\\",
    "null",
    "1e400",
    "9" * 25,
    "-1",
    "[]",
    "{}",
    "\xff",
    "nan",
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        piece = rng.choice([rng.choice(PIECES), "", text[other : other + rng.randint(1, 20)]])
        text = text[:at] + piece + text[at + rng.choice([0, 1, 1, 3, 12]) :]
    return text


@pytest.mark.parametrize("name", SAMPLES)
def test_no_other_librarys_error_escapes(name, write):
    rng = random.Random(name)
    for _ in range(int(os.environ.get("BISKETCH_FUZZ", 60))):
        path = write((text := damaged(SAMPLES[name], rng)).encode("latin-1"), name)
        options = rng.choice(
            [{}, {"at": 3}, {"at": "2024-06-01", "window": "1y"}, {"repeats": "ignore"}]
        )
        with warnings.catch_warnings(action="error"), suppress(BisketchError):
            warnings.simplefilter("ignore", bisketch.InputWarning)
            try:
                found = bisketch.info(path, **options)
            except Exception as error:
                error.add_note(f"{text!r} with {options}")
                raise
            assert found.components <= found.vertices
