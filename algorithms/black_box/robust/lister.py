"""Clear every pair in sets that avoid what is known, and explain each set that does not pass."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import NamedTuple

import attrs
import numpy as np

from bisketch.algorithms.black_box.robust.conflicts import Cause, Conflicts
from bisketch.algorithms.black_box.robust.coverage import PairCoverage
from bisketch.algorithms.black_box.robust.set_tester import SetTester
from bisketch.algorithms.black_box.robust.shrinking import LARGEST_CAUSE, shrunk
from bisketch.algorithms.outcomes import PREMISE, EdgeListing, Interrupted
from bisketch.algorithms.settings import Settings
from bisketch.core.errors import BudgetError, InputError, TooLargeError, warn
from bisketch.core.jit import Array
from bisketch.core.output.wording import plural
from bisketch.oracles.blocks.trials import NO, UNKNOWN, YES, Trial
from bisketch.oracles.protocol import Oracle
from bisketch.oracles.wrappers.noise import Repeating
from bisketch.oracles.wrappers.reductions import Budgeted

#: So many fresh sets must pass in a row.
_FRESH_SETS = 6
#: A set whose members are dealt to two sides holds only half of their pairs, so it takes more.
_FRESH_DEALS = 10
#: Of the edges that a search has inferred, so many are tried alone.
_MOST_CONFIRMED = 100
#: And so many are tried in a large set.
_MOST_IN_COMPANY = 5
#: Up to this many vertices, a thorough run tries each ordered pair alone.
_FEW_VERTICES = 12
#: The most sets in one round.
_MOST_AT_ONCE = 16
#: A set for which the test cannot tell is tried so often again, with one member fewer each time.
_TRIES_WITH_FEWER = 3
#: A vertex is given up once the test could not tell with so many of its partners.
_UNCLEAR_PARTNERS = 3
_TESTED = "after each was cleared in both orders and in several sets"


class _Pass(NamedTuple):
    """One pass over all pairs: the size of its sets, and how often each pair is to be cleared."""

    set_size: int
    times: int


class RobustLister:
    """A listing that copes with groups, order, dependencies and "cannot tell"."""

    def __init__(
        self, oracle: Oracle, settings: Settings, spent_queries: int = 0, spent_rounds: int = 0
    ) -> None:
        """A lister for what is left of the budget, after what a search has spent."""
        self._limits = settings.after(spent_queries, spent_rounds).watch
        self._spent_queries = spent_queries
        self._counted = Budgeted(oracle, self._limits.max_queries, self._limits.max_rounds)
        self._is_noisy = bool(oracle.false_yes or oracle.false_no)
        self._is_checked = oracle.is_black_box and not self._is_noisy
        voted = Repeating(self._counted, settings.delta / 2) if self._is_noisy else self._counted
        self._tester = SetTester(voted, settings, self._report)
        right_side = self._tester.right if self._tester.has_sides else None
        self._conflicts = Conflicts(settings.rules, right_side)
        self._coverage: PairCoverage | None = None
        #: Whether every pair outside the conflicts has been in a set that passed.
        self._is_clear = False
        self._contradictions = 0
        #: How many sets failed without a small cause.
        self._oversized = 0
        #: How many causes of three or more were found since sets were last made smaller.
        self._groups = 0

    def list_from_scratch(self, candidates: Array) -> EdgeListing:
        """List everything. The candidates are what a search had found before it was stuck."""
        return self._run_to_end(candidates, lambda: self._start_over(set(self._conflicts.failing)))

    def audit_listing(self, edges: Array) -> EdgeListing:
        """Test a search's finished list, and go on if that holds a surprise."""
        self._is_clear = True
        return self._run_to_end(edges, self._audit)

    def _run_to_end(self, edges: Array, work: Callable[[], None]) -> EdgeListing:
        """Do the work, starting from these edges, and list what is known however it ends."""
        for pair in edges.tolist():
            self._conflicts.add(pair)
        try:
            work()
        except (BudgetError, TooLargeError) as error:
            stop = "stopped by the budget" if isinstance(error, BudgetError) else str(error)
            return self._listing(None if self._is_clear else stop)
        except KeyboardInterrupt:
            raise Interrupted(self._listing("interrupted")) from None
        return self._listing(None)

    def _audit(self) -> None:
        listed = set(self._conflicts.failing)
        is_sound = (
            self._confirm(_MOST_CONFIRMED) and not self._fresh_failures() and self._premise_holds()
        )
        if not is_sound:
            self._start_over(listed, is_whole=True)

    def _start_over(self, listed: set[Cause], is_whole: bool = False) -> None:
        """Clear every pair anew, and count where that contradicts what was `listed`.

        A difference is no contradiction if something other than a pair explains it.
        """
        self._clear_all()
        pairs = {cause for cause in self._conflicts.failing if len(cause) == 2}
        if not self._oversized and pairs == self._conflicts.failing:
            self._contradictions += max(len(listed - pairs), is_whole)
        if is_whole:
            self._contradictions += len(pairs - listed)

    def _confirm(self, most: int | None = None) -> bool:
        """Try inferred pairs alone, drop those that pass, and say whether all were kept."""
        pairs = sorted(self._conflicts.failing)
        pairs = [pairs[at] for at in self._tester.shuffled(len(pairs))[:most]]
        trials = list(map(self._trial_of_pair, pairs))
        self._tester.ask_all(trials)
        for pair, trial in zip(pairs, trials, strict=True):
            self._conflicts.drop(pair)
            # A search may have seen a one-sided BIS edge from its other end.
            ways = [trial, self._reverse_trial(trial)] if self._tester.deals_sides else [trial]
            if any(map(self._answers_yes, ways)):
                self._conflicts.add(pair)
            else:
                self._is_clear = False
        for vertex, _ in Counter(chain(*pairs)).most_common(_MOST_IN_COMPANY):
            # What fails without something that it needs looks like a hub.
            partners = list(self._conflicts.holding(vertex))
            if len(partners) > 2 and self._answers_yes(
                Trial(np.array([vertex]), self._tester.right)
            ):
                for pair in partners:
                    self._conflicts.drop(pair)
                self._conflicts.add([vertex])
        return self._conflicts.failing.issuperset(pairs)

    def _premise_holds(self) -> bool:
        """Whether a few pairs that fail alone also fail in a large set, as they should."""
        tester = self._tester
        pairs = sorted(cause for cause in self._conflicts.failing if len(cause) == 2)
        trials = []
        for at in tester.shuffled(len(pairs))[:_MOST_IN_COMPANY]:
            alone = self._trial_of_pair(pairs[at])
            if tester.ask(alone) == YES:
                others = self._conflicts.without_causes(tester.shuffled(tester.vertices))
                members = np.r_[alone.members, others[~np.isin(others, alone.members)]]
                trials.append(alone._replace(members=members[: tester.most]))
        hidden = tester.ask_all(trials).count(NO)
        self._contradictions += hidden
        return not hidden

    def _trial_of_pair(self, pair: Cause) -> Trial:
        right = self._tester.right
        if self._tester.deals_sides:
            right = np.arange(len(right)) == pair[1]
        return Trial(np.array(pair), right)

    def _reverse_trial(self, trial: Trial) -> Trial:
        return Trial(trial.members[::-1], ~trial.right if self._tester.deals_sides else trial.right)

    def _fresh_failures(self) -> list[Trial]:
        """Ask large random sets without a known cause, and return those that fail."""
        tester = self._tester
        trials = []
        for turn in range(_FRESH_DEALS if tester.deals_sides else _FRESH_SETS):
            members = self._conflicts.without_causes(tester.shuffled(tester.vertices))
            members = members[: tester.most]
            if turn > 0:  # Or, with no known cause, these would all be the same set.
                members = members[:-1]
            right = tester.right
            if tester.deals_sides:
                right = tester.shuffled(tester.vertices) % 2 == 1
            trials.append(Trial(members, right))
        answers = tester.ask_all(trials, again=True)
        return [trial for trial, answer in zip(trials, answers, strict=True) if answer == YES]

    def _clear_all(self) -> None:
        """Ask sets until each pair has been in one that passed, or is a known cause."""
        tester = self._tester
        self._is_clear = False
        self._confirm()
        self._coverage = PairCoverage(tester, self._conflicts)
        for one_pass in self._passes():
            self._cover_pairs(self._coverage, one_pass)
        self._is_clear = True
        while self._is_checked or tester.is_thorough:
            failures = self._fresh_failures()
            if not failures:
                break
            self._is_clear = False
            for trial in failures:
                self._settle(trial)
            self._is_clear = True
        if self._is_checked and not tester.is_thorough:
            self._premise_holds()

    def _cover_pairs(self, coverage: PairCoverage, one_pass: _Pass) -> None:
        """Make one pass. A round asks twice as many sets as the last, as long as all pass."""
        coverage.want(one_pass.times)
        count = 1
        while trials := coverage.next_sets(count, min(one_pass.set_size, self._tester.most)):
            answers = self._tester.ask_all(trials)
            answered = zip(trials, answers, strict=True)
            passing_first = sorted(answered, key=lambda pair: pair[1] != NO)
            for trial, _ in passing_first:
                self._settle(trial)
            count = 1 if any(answers) else min(2 * count, _MOST_AT_ONCE)

    def _passes(self) -> list[_Pass]:
        vertices = self._tester.vertices
        if not self._tester.is_thorough:
            return [_Pass(set_size=vertices, times=1)]
        if vertices <= _FEW_VERTICES or self._tester.most == 2:
            return [_Pass(set_size=2, times=1)]
        # A fifth and then a tenth of the vertices, so that a third item seldom hides a pair.
        return [
            _Pass(set_size=max(vertices // 5, 6), times=3),
            _Pass(set_size=max(vertices // 10, 4), times=1),
        ]

    def _verdict(self, trial: Trial) -> int:
        return self._tester.verdict(trial, self._conflicts.is_free)

    def _answers_yes(self, trial: Trial) -> bool:
        return self._verdict(trial) == YES

    def _has_verdict(self, answer: int, trial: Trial) -> bool:
        return self._verdict(trial) == answer

    def _settle(self, trial: Trial) -> None:
        """Credit the pairs of a set that passed, or else find and record the cause."""
        assert self._coverage is not None
        tester = self._tester
        answer = tester.ask(trial)
        is_stale = len(trial.members) > tester.most or not self._conflicts.is_free(trial.members)
        if answer != NO and is_stale:
            return
        for _ in range(_TRIES_WITH_FEWER):  # The first two are the pair that it was grown from.
            if tester.ask(trial) == UNKNOWN and len(trial.members) > 2:
                trial = trial._replace(members=trial.members[:-1])
        answer = self._verdict(trial)
        if answer == NO:
            self._coverage.credit(trial)
            return
        cause = shrunk(trial, tester.rules, partial(self._has_verdict, answer))
        self._groups += cause is not None and len(cause.members) > 2
        # Smaller sets hold fewer groups, and pairs hold none, so the listing ends.
        if cause is None or (self._groups > tester.vertices and len(cause.members) > 2):
            tester.most = max(len(trial.members) // 2, 2)
            self._groups = 0
            self._oversized += answer == YES
        elif not len(cause.members):
            raise InputError("the items of --always do not pass by themselves; leave some out")
        else:
            record = self._record_failing if answer == YES else self._record_unclear
            self._coverage.give_up([record(cause)])

    def _record_failing(self, trial: Trial) -> Cause:
        assert self._coverage is not None
        tester = self._tester
        members = tuple(trial.members.tolist())
        is_pair = len(members) == 2
        has_orders = tester.sees_inside or tester.deals_sides
        is_reversed = is_pair and has_orders and tester.is_thorough
        other_way = self._verdict(self._reverse_trial(trial)) if is_reversed else UNKNOWN
        if other_way == NO:
            by_side = sorted(members, key=lambda vertex: bool(trial.right[vertex]))
            self._conflicts.ordered.append(members if tester.sees_inside else tuple(by_side))
        if self._is_checked and other_way != YES:
            self._repeat(trial)
        if is_pair and not tester.is_thorough:
            self._contradictions += bool(self._coverage.cleared[members])
        for larger in [x for x in self._conflicts.holding(members[0]) if set(x) > set(members)]:
            self._conflicts.drop(larger)
        return self._conflicts.add(members)

    def _repeat(self, cause: Trial) -> None:
        """Ask a cause again, and count each changed answer as a contradiction.

        A flaky pair can pass for a group, so a group's parts are asked again too.
        """
        size = len(cause.members)
        parts = [cause._replace(members=np.delete(cause.members, at)) for at in range(size)]
        trials = [cause, *(parts if size > 2 else [])]
        repeats = 2 if size > 2 and not self._tester.is_thorough else 1
        for _ in range(repeats):
            before = self._tester.ask_all(trials)
            after = self._tester.ask_all(trials, again=True)
            self._contradictions += sum(
                {x, y} == {NO, YES} for x, y in zip(before, after, strict=True)
            )

    def _record_unclear(self, trial: Trial) -> Cause:
        """Record a cause of "cannot tell".

        A vertex that no set has told of is given up after a few partners, not after all.
        """
        conflicts = self._conflicts
        cause = conflicts.add(trial.members.tolist(), is_unclear=True)
        for vertex in cause:
            is_hopeless = len(conflicts.holding(vertex)) >= _UNCLEAR_PARTNERS
            if is_hopeless and not self._tester.was_told[vertex] and self._tester.was_told.any():
                return conflicts.add([vertex], is_unclear=True)
        return cause

    def _report(self) -> None:
        if self._limits.report:
            found = plural(len(self._conflicts.failing), "conflict")
            self._limits.report(self._spent_queries + self._counted.queries, f"{found} found")

    def _listing(self, stop: str | None) -> EdgeListing:
        if self._oversized:
            warn(
                f"large sets failed with no cause of {LARGEST_CAUSE} or fewer items, so sets were "
                f"cut to {self._tester.most:,}. If the test has a limit, give it as --max-set-size"
            )
        listing = self._conflicts.listing()
        if self._coverage is not None:
            listing = attrs.evolve(listing, undecided=self._coverage.undecided())
        listing = attrs.evolve(
            listing,
            complete=not (stop or self._contradictions or len(listing.undecided)),
            contradictions=self._contradictions,
            size_limit=self._tester.most if self._oversized else None,
            missing=stop and f"{stop}, so there may be more edges",
            basis=_TESTED if self._tester.is_thorough else PREMISE if self._is_checked else None,
        )
        return listing.doubted() if self._is_noisy else listing
