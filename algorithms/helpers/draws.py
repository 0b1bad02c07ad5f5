"""Seeded random choices for decoders, from hashes alone, so that they never change."""

import numpy as np

from bisketch.algorithms.outcomes import Sample
from bisketch.core.hashing import derive, hash_element
from bisketch.core.jit import Array, kernel


def random_words(seed: int, count: int) -> Array:
    return hash_words(np.arange(count, dtype=np.uint64), seed)


def hash_words(values: Array, seed: int) -> Array:
    return _hash_words(values.astype(np.uint64), np.uint64(seed))


def uniforms(seed: int, count: int) -> Array:
    return np.asarray((random_words(seed, count) >> np.uint64(11)) * 2.0**-53)


def below(limit: int | Array, seed: int, count: int) -> Array:
    """Integers from 0 to `limit` - 1."""
    return (random_words(seed, count) % np.asarray(limit, np.uint64)).astype(np.int64)


def weighted(weights: Array, seed: int, count: int) -> Array:
    """Positions drawn with replacement, in proportion to their weights."""
    running = np.cumsum(weights)
    return np.asarray(np.searchsorted(running, uniforms(seed, count) * running[-1], "right"))


def evenly_weighted(weights: Array, seed: int, count: int) -> Array:
    """As `weighted`, but by systematic sampling, which repeats a position as seldom as it can.

    Evenly spaced marks fall on the running total of the weights, and are then shuffled.
    """
    running = np.cumsum(weights)
    marks = (np.arange(count) + uniforms(derive(seed, "start"), 1)) / count
    positions = np.searchsorted(running[:-1], marks * running[-1], "right")
    return np.asarray(positions[np.argsort(random_words(derive(seed, "order"), count))])


def with_replacement(found: int, population: float, seed: int, count: int) -> tuple[Array, int]:
    """Independent draws from a population, made of its first `found` members in random order.

    Returns positions among those members, and how many draws were made before they ran out.
    """
    return _with_replacement(found, max(population, found), uniforms(seed, count))


@kernel
def _hash_words(values: Array, seed: np.uint64) -> Array:
    words = np.empty_like(values)
    for i in range(len(values)):
        words[i] = hash_element(values[i], seed)
    return words


@kernel
def _with_replacement(found: int, population: float, chances: Array) -> tuple[Array, int]:
    positions = np.empty(len(chances), np.int64)
    used, independent = 0, len(chances)
    for draw, chance in enumerate(chances):
        if chance * population < used:
            positions[draw] = int(chance * population)
        elif used < found:
            positions[draw] = used
            used += 1
        else:
            independent = min(independent, draw)
            positions[draw] = int((chance * population - used) / (population - used) * found)
    return positions, independent


def draw_from(found: Array, population: float, k: int, seed: int) -> Sample:
    """`k` draws with replacement, given distinct edges that are a uniform part of the whole."""
    if not len(found):
        return Sample(found, certain=True, effective_draws=0)
    shuffled = found[np.argsort(random_words(derive(seed, "order"), len(found)))]
    rows, independent = with_replacement(len(found), population, derive(seed, "draws"), k)
    return Sample(shuffled[rows], certain=True, effective_draws=independent)
