"""Uniform draws from random pairs."""

from bisketch.algorithms.methods.sample.all_pairs import AllPairsSample
from bisketch.algorithms.outcomes import Sample
from bisketch.algorithms.techniques.pairs import sample_pairs
from bisketch.oracles.protocol import Oracle


def sampled_pairs_sample(oracle: Oracle, k: int, seed: int) -> Sample:
    if (sampled := sample_pairs(oracle, k, seed)) is None:
        return AllPairsSample(oracle.vertices, k, seed).run(oracle)
    return Sample(sampled[0], certain=True, effective_draws=k)
