"""How the sketches and the sweep file under fixtures/2de8146 were made, at that commit."""

import bisketch
from bisketch.streams import generators

#: Each sketch's task and options. All have growing vertices.
SKETCHES = {
    "components": ("components", {}),
    "components-compact": ("components", {"method": "compact"}),
    "bipartite": ("bipartite", {"method": "compact"}),
    "edge-connectivity": ("edge-connectivity", {"k": 2, "method": "compact"}),
    "sample": ("sample", {"oracle": "linear", "k": 5}),
    "changes": ("changes", {}),
    "hubs": ("hubs", {"params": {"share": 0.2}}),
}
FORMS = ("auto", "dense")
SWEEP = "sweep gnm --edges 300 --over rounds=1,2 --seeds 2 --oracle bis,or --method fitted,tuned"


def new_sketch(name, form):
    task, options = SKETCHES[name]
    sketch = bisketch.Sketch(task, vertices="growing", seed=5, form=form, **options)
    rows = [(f"v{u}", f"v{v}") for u, v in generators.gnm(30, 20).tolist()]
    sketch.update_from(rows + [("hub", f"v{leaf}") for leaf in range(12)])
    sketch.update("hub", "v0", -1)
    return sketch
