"""Plot what the paper claims of each step against what that step computed.

Run it as `python examples/paper/lemmas.py [FIGURE]`. It needs the `plot` extra.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import bisketch
from bisketch.algorithms import paper
from bisketch.oracles import BISOracle
from bisketch.streams import generators

VERTICES, SEEDS = 4096, 8
EDGES = generators.family("power-law", 20_000, vertices=VERTICES)
DEGREES = np.bincount(EDGES.ravel(), minlength=VERTICES)
CLAIM = {"color": "black", "linestyle": "--", "linewidth": 1}


def neighborhood_size(axes):
    """Algorithm 1 is within a small factor of the size of any neighbourhood."""
    oracle = BISOracle(EDGES, vertices=VERTICES)
    sizes, vertices = np.unique(DEGREES, return_index=True)
    found = [paper.neighborhood_size(oracle, [v], seed=int(v)) for v in vertices[sizes > 0]]
    axes.loglog(sizes[sizes > 0], found, ".", label="measured")
    axes.loglog([1, sizes[-1]], [1, sizes[-1]], label="claim: the true size", **CLAIM)
    axes.set(title="Algorithm 1: a neighbourhood's size", xlabel="True size", ylabel="Estimate")


def degrees(axes, details):
    """Algorithm 2 errs upwards by about the degree sum of a group, and never far downwards."""
    estimates = details["levels"][0]["degrees"]
    true, found = DEGREES[list(estimates)], np.array(list(estimates.values()))
    axes.loglog(true[true > 0], found[true > 0], ".", markersize=2, label="measured")
    line, excess = np.geomspace(1, true.max()), DEGREES.sum() / bisketch.PaperConstants().groups
    axes.loglog(line, line, label="claim: d, up to d + d(S) / groups", **CLAIM)
    axes.loglog(line, line + excess, **CLAIM)
    axes.set(title="Algorithm 2: degrees in S = V", xlabel="True degree d", ylabel="Estimate")


def recovery(axes, runs):
    """Algorithm 4 counts a vertex at the first level whose threshold its degree passes."""
    for run, details in enumerate(runs):
        guess = details["refinements"][-1]["guess"]
        for j, level in enumerate(details["levels"]):
            least = guess * level["rate"] * bisketch.PaperConstants().threshold
            ratios = DEGREES[level["recovered"]] / least
            places = np.full(len(ratios), j + (run - SEEDS / 2) / (2 * SEEDS))
            label = None if run or j else "recovered vertices"
            axes.semilogy(places, ratios, ".", color="C0", markersize=2, label=label)
    axes.axhline(1, label="claim: near the threshold, or above", **CLAIM)
    axes.set(
        title="Algorithm 4: who is recovered", xlabel="Level", ylabel="True degree / threshold"
    )


def refinements(axes, runs):
    """Algorithm 3 starts above the number of edges, and each refinement comes closer."""
    for run, details in enumerate(runs):
        steps = details["refinements"]
        path = np.array([steps[0]["guess"], *(step["estimate"] for step in steps)]) / len(EDGES)
        axes.semilogy(path, color="C0", linewidth=0.8, label=None if run else "one seed each")
    axes.axhline(1, label="claim: down to the truth", **CLAIM)
    axes.set(title="Algorithm 3: the refinements", xlabel="Refinement", ylabel="Estimate / edges")


def main(path="paper-lemmas.png"):
    runs = [
        bisketch.count_edges(EDGES, vertices=VERTICES, method="paper", seed=seed).details
        for seed in range(SEEDS)
    ]
    figure = Figure(figsize=(9, 7), layout="constrained")
    figure.suptitle(f"A power-law graph, n = {VERTICES:,}, m = {len(EDGES):,}")
    panels = figure.subplots(2, 2).ravel()
    neighborhood_size(panels[0])
    degrees(panels[1], runs[0])
    recovery(panels[2], runs)
    refinements(panels[3], runs)
    for axes in panels:
        axes.margins(y=0.15)
        axes.legend(fontsize=8)
    figure.savefig(path, dpi=100)
    print(f"The figure is in {path}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
