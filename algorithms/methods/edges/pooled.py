"""Every edge in one to three rounds of pools. The last of several asks what is still in doubt."""

import math
from functools import cached_property

import attrs
import numpy as np

from bisketch.algorithms.algorithm import Price
from bisketch.algorithms.black_box.evidence.checking import confirmations, real_test_behind
from bisketch.algorithms.helpers.set_cover import smallest_cover
from bisketch.algorithms.outcomes import EdgeListing, OneRound, without
from bisketch.algorithms.settings import Settings
from bisketch.algorithms.techniques.pooled.blame import blamed
from bisketch.algorithms.techniques.pooled.evidence import Evidence, weigh
from bisketch.algorithms.techniques.pooled.pools import LEFT, RIGHT, balanced_pools
from bisketch.algorithms.techniques.pooled.repooling import repooled
from bisketch.algorithms.techniques.pooled.sizing import Shape, Sizes, best_sizes
from bisketch.core.errors import warn
from bisketch.core.hashing import derive
from bisketch.core.jit import Array
from bisketch.core.memory import require_room
from bisketch.core.output.notes import note
from bisketch.oracles.blocks.trials import NO, UNKNOWN, YES, Trial, Trials
from bisketch.oracles.plan import Answers, Plan
from bisketch.oracles.protocol import Oracle


@attrs.frozen(eq=False, slots=False)
class Pooling(OneRound[EdgeListing]):
    """The first of `rounds` rounds, and what decodes it if it is the only one."""

    vertices: int
    settings: Settings
    rounds: int = 1

    @cached_property
    def shape(self) -> Shape:
        given = self.settings
        bound = max(given.edges[1] if given.edges else math.isqrt(self.vertices), 1)
        most = given.max_set_size or self.vertices
        return Shape(self.vertices, given.sides, given.kind.sees_inside, bound, most)

    @property
    def sizes(self) -> Sizes:
        return best_sizes(self.shape, self.rounds, self.settings.delta)

    @cached_property
    def pools(self) -> Array:
        seed = derive(self.settings.seed, "pools")
        if not self.sizes.pools:
            return np.zeros((0, self.vertices), np.uint8)
        return self.closed(balanced_pools(self.shape, self.sizes, seed))

    @cached_property
    def plan(self) -> Plan:
        return self.of_pools(self.pools) if len(self.pools) else self.of_pairs(self._every_pair)

    @cached_property
    def _every_pair(self) -> Array:
        return self.evidence(self.pools, np.empty(0)).suspects

    def evidence(self, pools: Array, answers: Array) -> Evidence:
        return weigh(pools, answers.astype(np.int8), self.shape.sides[0] if self.shape.sides else 0)

    def closed(self, pools: Array) -> Array:
        """What the rules add goes on its own side, or else on the left."""
        usual = np.full(self.vertices, LEFT | RIGHT if self.shape.is_one_set else LEFT, np.uint8)
        if self.shape.sides:
            usual[self.shape.sides[0] :] = RIGHT
        for pool in pools if self.settings.rules else ():
            members = self.settings.rules.closed(np.flatnonzero(pool))
            pool[members] = np.where(pool[members], pool[members], usual[members])
        return pools

    def of_pools(self, pools: Array) -> Plan:
        trials = [Trial(np.flatnonzero(pool), pool == RIGHT) for pool in pools]
        return Plan([Trials.of(trials, "is" if self.shape.sees_inside else "bis")])

    def of_pairs(self, pairs: Array) -> Plan:
        if self.settings.rules:
            require_room(3 * len(pairs) * self.vertices, "closing each pair", "Raise --edges")
            pools = np.zeros((len(pairs), self.vertices), np.uint8)
            sides = LEFT | RIGHT if self.shape.is_one_set else [LEFT, RIGHT]
            pools[np.arange(len(pairs))[:, None], pairs] = sides
            return self.of_pools(self.closed(pools))
        owner = np.arange(pairs.size)
        return Plan([Trials(len(pairs), owner // 2, pairs.ravel(), owner % 2 + 1, "any")])

    def settled(self, proved: Array, asked: Array, answers: Array) -> EdgeListing:
        """From pairs that were asked alone, and those proved before."""
        answers = answers.astype(np.int8)
        edges = np.unique(np.vstack([proved, asked[answers == YES]]), axis=0)
        undecided = asked[answers == UNKNOWN]
        listing = EdgeListing(edges, not len(undecided), undecided=undecided)
        return blamed(listing, self.settings.rules) if self.settings.rules else listing

    def decode(self, answers: Answers) -> EdgeListing:
        if not len(self.pools):
            return self.settled(self._every_pair[:0], self._every_pair, answers[0])
        found = self.evidence(self.pools, answers[0])
        likely = found.suspects[smallest_cover(*found.unexplained())]
        edges = np.unique(np.vstack([found.suspects[found.is_proved], likely]), axis=0)
        listing = EdgeListing(
            edges,
            complete=bool(found.is_proved.all()),
            likely=likely,
            undecided=without(found.suspects, edges),
        )
        if len(edges) > self.shape.edges:
            warn(
                f"the bound of {self.shape.edges:,} edges was too low: the answers need "
                f"{len(edges):,}, and pairs that are only likely may well be wrong. Give --rounds "
                "2, which is exact whatever the bound. A sheet must then be a new one"
            )
        return _checked(listing, found.empty_positives())


def _checked(listing: EdgeListing, contradictions: int) -> EdgeListing:
    """A positive pool whose pairs are all cleared shows that more than pairs is at work."""
    return listing.contradicted_by(contradictions) if contradictions else listing


def _without_items(listing: EdgeListing, alone: Array) -> EdgeListing:
    edges, likely = (x[~np.isin(x, alone).any(axis=1)] for x in (listing.edges, listing.likely))
    return attrs.evolve(listing, edges=edges, likely=likely, alone=alone.tolist())


def pooled_price(rounds: int, vertices: int, settings: Settings) -> Price:
    sizes = Pooling(vertices, settings, rounds).sizes
    if not sizes.pools or rounds == 1:
        return Price(sizes.queries, 1, sizes.queries)
    return Price(sizes.queries, rounds, sizes.pools, expected=True)


def pooled_edges(rounds: int, oracle: Oracle, settings: Settings) -> EdgeListing:
    first = Pooling(oracle.vertices, settings, rounds)
    if settings.edges is None:
        note(f"the pools are sized for {first.shape.edges:,} edges; --edges 0:M gives your bound")
    pools, [answers] = first.pools, oracle.ask(first.plan)
    if not len(pools):
        return first.decode([answers])
    found = first.evidence(pools, answers)
    if rounds == 3 and not found.is_proved.all():
        more = first.closed(repooled(first.shape, found, _likely_edges(first, answers)))
        answers = np.r_[answers, oracle.ask(first.of_pools(more))[0]]
        found = first.evidence(pools := np.vstack([pools, more]), answers)
    doubtful = found.suspects[~found.is_proved]
    proved, items = found.suspects[found.is_proved], doubtful[:0, 0]
    checks = Plan([])
    if box := real_test_behind(oracle, settings):
        # A real test may have erred, or an item may be positive by itself.
        has_passed = pools[answers == NO].any(axis=0)
        items = np.setdiff1d(found.suspects, np.flatnonzero(has_passed))
        items = np.array([x for x in items if len(settings.rules.closed(x[None])) == 1], np.int64)
        is_voted = box.false_yes or box.false_no
        checks = confirmations(proved[:0] if is_voted else proved, items, oracle.vertices, settings)
    last, *checked = oracle.ask(Plan([*first.of_pairs(doubtful).blocks, *checks.blocks]))
    listing = first.settled(proved, doubtful, last)
    if len(items):
        listing = _without_items(listing, items[checked[-1] == YES])
    left = found._replace(suspects=without(found.suspects, doubtful[last == NO]))
    return _checked(listing, left.empty_positives())


def _likely_edges(first: Pooling, answers: Array) -> int:
    """The bound, unless so few pools passed that it must be too low."""
    passed = (np.count_nonzero(answers == NO) + 0.5) / (np.count_nonzero(answers != UNKNOWN) + 1)
    share = min(first.sizes.held(first.shape) / first.shape.pairs, 0.9)
    return max(first.shape.edges, round(math.log(passed) / math.log1p(-share) / 1.2))
