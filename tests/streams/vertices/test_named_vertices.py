"""The quick paths for names give what the plain ones do."""

import json

import numpy as np
import pandas as pd
import pytest

import bisketch
from bisketch.streams import numbered_scan

ENDS = np.random.default_rng(0).integers(0, 3000, (20_000, 2))
FRAME = pd.DataFrame({"src": [f"é{x}" for x in ENDS[:, 0]], "dst": [f"é{x}" for x in ENDS[:, 1]]})


def saved(form, folder):
    if form == "csv":
        FRAME.to_csv(folder / "g", index=False)
    elif form == "json":
        nodes = [{"id": x} for x in sorted({*FRAME.src, *FRAME.dst})]
        links = FRAME.set_axis(["source", "target"], axis=1).to_dict("records")
        (folder / "g").write_text(json.dumps({"nodes": nodes, "links": links}))
    else:
        FRAME.astype("category" if form == "dictionary" else str).to_parquet(folder / "g")
    return folder / "g"


@pytest.mark.parametrize("most_rows", [10, 10**6])
@pytest.mark.parametrize("form", ["csv", "parquet", "dictionary", "json"])
def test_a_file_gives_the_draws_of_its_frame(form, most_rows, tmp_path, monkeypatch):
    monkeypatch.setattr(numbered_scan, "MOST_ROWS", most_rows)
    found, right = (
        bisketch.sample_edges(x, 20, oracle="or") for x in (saved(form, tmp_path), FRAME)
    )
    assert found.edges == right.edges


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_short_lists_give_the_sketch_of_the_columns(size):
    whole, parts = (bisketch.Sketch("count", oracle="or", vertices=3000) for _ in range(2))
    whole.update(*ENDS.T, 2)
    for start in range(0, len(ENDS), size):
        u, v = ENDS[start : start + size].T.tolist()
        parts.update(u, v, [2] * len(u) if start % 2 else 2)
    with pytest.raises(bisketch.InputError, match="3000"):
        parts.update([1, 2], [2, 3000])
    assert (parts, parts.updates) == (whole, len(ENDS))
