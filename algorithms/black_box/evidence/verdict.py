"""The one place that decides what a listing may claim. Methods only propose.

- A pair is certain if it failed with nothing else present but what the rules add, every other
  pair in that set is cleared, and neither of its items fails alone.
- A pair is cleared if a set that held it passed. A list with any other pair is not complete.
- A failed set that holds no possible cause is a contradiction.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from bisketch.algorithms.black_box.evidence.answered_sets import AnsweredSets
from bisketch.algorithms.outcomes import EdgeListing, as_pairs, without
from bisketch.algorithms.settings import Settings
from bisketch.core.jit import Array
from bisketch.oracles.black_box.transcript import Transcript

#: Passes to test again are sought for so many contradictions, in sets up to this size.
_MOST_EXPLAINED, _LARGEST_EXPLAINED = 10, 1000
_MOST_PASSES_NAMED = 50


@attrs.frozen(kw_only=True)
class Standard:
    """How much proof a kind of oracle calls for."""

    #: Whether a pair must fail by itself. If not, being a failed set's only uncleared one will do.
    confirms: bool
    #: Whether an item may fail alone.
    has_lone_items: bool


class Verdict:
    """A proposed listing, held against the transcript of its run."""

    def __init__(
        self,
        proposal: EdgeListing,
        transcript: Transcript,
        vertices: int,
        settings: Settings,
        standard: Standard,
        left_out: Sequence[int] = (),
    ) -> None:
        self._proposal, self._transcript, self._settings = proposal, transcript, settings
        self._standard, asked = standard, transcript.asked()
        first_side = settings.sides[0] if settings.sides else 0
        self._sets = sets = AnsweredSets(asked, vertices, settings.kind.sees_inside, first_side)
        lone = sets.members_of(sets.failed & (sets.sizes == 1))
        self._alone = np.union1d(lone, np.array(left_out, np.int64))
        self._pairs = self._candidates()
        self._uncleared, self._uncleared_counts = sets.uncleared(self._alone, not proposal.missing)
        # Each of these has an entry for each query with each candidate that it holds.
        self._query, self._pair = sets.holding(self._pairs)
        self._failed, self._passed = sets.failed[self._query], sets.passed[self._query]
        own_sizes = np.full(len(self._pairs), 2)
        if settings.rules:
            own_sizes[:] = [len(settings.rules.closed(pair)) for pair in self._pairs]
        self._is_own_set = sets.sizes[self._query] <= own_sizes[self._pair]
        self._is_cleared = self._any(self._passed)
        self._failed_by_itself = self._any(self._failed & self._is_own_set)
        self._is_certain = self._certain()

    @property
    def has_disputes(self) -> bool:
        """Whether the very same query has both failed and passed."""
        return bool(self._sets.disputed.any())

    def listing(self) -> EdgeListing:
        """The listing with the claims that the answers bear out."""
        is_listed = self._listed()
        edges, likely = self._pairs[is_listed], self._pairs[is_listed & ~self._is_certain]
        undecided = without(self._uncleared, edges)
        contradictions, retest = self._contradictions()
        is_open = self._proposal.missing or len(likely) or len(undecided) or contradictions
        return attrs.evolve(
            self._proposal,
            edges=edges,
            likely=likely,
            undecided=undecided,
            alone=self._alone.tolist(),
            complete=not is_open,
            contradictions=contradictions,
            retest=[self._transcript.names[query] for query in retest],
            evidence=self._evidence(is_listed),
        )

    def unconfirmed(self) -> tuple[Array, Array]:
        """The listed pairs and their items that have yet to be asked by themselves."""
        is_doubtful = self._listed() & ~self._is_certain
        items = np.unique(self._pairs[is_doubtful])
        items = np.setdiff1d(items[self._may_fail_alone(items)], self._asked_alone())
        return self._pairs[is_doubtful & ~self._any(self._is_own_set)], items

    def _asked_alone(self) -> Array:
        return self._sets.members_of(self._sets.sizes == 1)

    def _any(self, entries: Array) -> Array:
        """For each candidate, whether any of its entries is true."""
        return np.bincount(self._pair[entries], minlength=len(self._pairs)) > 0

    def _candidates(self) -> Array:
        sets, rules = self._sets, self._settings.rules
        failed_pairs = sets.members_of(sets.failed & (sets.sizes == 2)).reshape(-1, 2)
        # An item that fails with just what it needs may conflict with any of that.
        with_needs = as_pairs(
            (item, other)
            for item in self._proposal.alone
            for other in rules.closed(np.array([item])).tolist()
            if other != item
        )
        proposed = np.reshape(self._proposal.edges, (-1, 2)).astype(np.int64)
        pairs = np.unique(np.sort(np.vstack([proposed, failed_pairs, with_needs])), axis=0)
        if sides := self._settings.sides:
            pairs = pairs[(pairs[:, 0] < sides[0]) & (pairs[:, 1] >= sides[0])]
        return np.asarray(pairs[~np.isin(pairs, self._alone).any(axis=1)])

    def _may_fail_alone(self, items: Array) -> Array:
        """An item that is never without others cannot be said to."""
        rules, flat = self._settings.rules, items.ravel()
        may = ~np.isin(flat, self._sets.members_of(self._sets.passed))
        if rules:
            may &= np.array([len(rules.closed(flat[[at]])) == 1 for at in range(len(flat))], bool)
        return np.asarray(may & self._standard.has_lone_items).reshape(items.shape)

    def _certain(self) -> Array:
        others_uncleared = self._uncleared_counts[self._query] - ~self._is_cleared[self._pair]
        proves = self._failed & (others_uncleared == 0) & ~self._sets.disputed[self._query]
        proves &= self._sets.count_among(self._alone)[self._query] == 0
        if self._standard.confirms:
            proves &= self._is_own_set
        else:
            proves &= self._is_own_set | ~self._is_cleared[self._pair]
        # A thorough run expects that order or a third item may hide a pair.
        is_consistent = ~self._is_cleared | bool(self._settings.thorough)
        may_be_lone = self._may_fail_alone(self._pairs).any(axis=1)
        return np.asarray(self._any(proves) & is_consistent & ~may_be_lone)

    def _holds(self, candidates: Array) -> Array:
        """For each query, whether it holds one of these candidates or an item that fails alone."""
        holds = self._sets.count_among(self._alone) > 0
        holds[self._query[candidates[self._pair]]] = True
        return holds

    def _listed(self) -> Array:
        """The certain pairs, and those that would explain a failure that nothing certain does."""
        is_unexplained = self._failed & ~self._holds(self._is_certain)[self._query]
        is_possible = ~self._is_cleared | self._failed_by_itself
        return np.asarray(self._is_certain | (self._any(is_unexplained) & is_possible))

    def _contradictions(self) -> tuple[int, list[int]]:
        """How many failures contradict passes, and the queries that are worth repeating."""
        sets, proposal = self._sets, self._proposal
        has_cause = self._holds(self._failed_by_itself) | (self._uncleared_counts > 0)
        for group in proposal.groups:
            has_cause |= sets.count_among(np.array(group)) == len(group)
        has_cause |= sets.sizes > (proposal.size_limit or sets.vertices)
        causeless = np.flatnonzero(sets.failed & ~has_cause)
        suspect = sets.disputed.copy()
        suspect[causeless] = True
        if not self._settings.thorough:
            is_hidden = (self._failed_by_itself & self._is_cleared)[self._pair]
            suspect[self._query[is_hidden & (self._passed | self._is_own_set)]] = True
        count = int(np.count_nonzero(suspect & sets.failed))
        for query in causeless[np.argsort(sets.sizes[causeless], kind="stable")][:_MOST_EXPLAINED]:
            if sets.sizes[query] <= _LARGEST_EXPLAINED:
                suspect[self._likeliest_slips(query, causeless)] = True
        return count, np.flatnonzero(suspect).tolist()

    def _likeliest_slips(self, query: int, causeless: Array) -> Array:
        """The passes that cleared the pairs which would best explain a failure without a cause."""
        pairs = self._sets.pairs_in(query)
        queries, rows = self._sets.holding(pairs)
        is_pass = self._sets.passed[queries]
        passes = np.bincount(rows[is_pass], minlength=len(pairs))
        explained = np.bincount(rows[np.isin(queries, causeless)], minlength=len(pairs))
        is_best = passes == passes.min(initial=len(self._sets.sizes))
        is_best &= explained == explained[is_best].max(initial=0)
        return np.unique(queries[is_pass & is_best[rows]])[:_MOST_PASSES_NAMED]

    def _evidence(self, is_listed: Array) -> list[tuple[int, int, str | None]]:
        failures, passes = (
            np.bincount(self._pair[entries], minlength=len(self._pairs))
            for entries in (self._failed, self._passed)
        )
        # The smallest set that failed says most about the pair.
        outputs, entries = dict[int, str](), np.flatnonzero(self._failed)
        if self._transcript.outputs:
            for entry in entries[
                np.argsort(-self._sets.sizes[self._query[entries]], kind="stable")
            ]:
                outputs[self._pair[entry]] = self._transcript.outputs.get(self._query[entry], "")
        rows = np.flatnonzero(is_listed).tolist()
        return [(int(failures[row]), int(passes[row]), outputs.get(row) or None) for row in rows]
