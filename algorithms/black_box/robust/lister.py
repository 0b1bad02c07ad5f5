"""Clear every pair in sets that avoid what is known, and explain each set that does not pass."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import chain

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

#: So many fresh sets must pass in a row. One that deals its sides holds only half of the pairs.
_FRESH_SETS, _FRESH_DEALS = 6, 10
#: Of the edges that a search has inferred, so many are tried alone.
_MOST_CONFIRMED = 100
#: And so many are tried in a large set.
_MOST_IN_COMPANY = 5
#: Thorough passes: a set holds 1 in so many vertices, or at least so many; times for each order.
_THOROUGH = ((5, 6, 3), (10, 4, 1))
#: Up to this many vertices, a thorough run tries each ordered pair alone.
_FEW_VERTICES = 12
_MOST_AT_ONCE, _TRIES_WITH_FEWER, _UNCLEAR_PARTNERS = 16, 3, 3
_TESTED = "after each was cleared in both orders and in several sets"


class RobustLister:
    """A listing that copes with groups, order, dependencies and "cannot tell"."""

    def __init__(self, oracle: Oracle, settings: Settings, spent: tuple[int, int] = (0, 0)) -> None:
        """`spent` is the queries and rounds that a search has taken from the budget."""
        self._watch, self._spent = settings.watch, spent[0]
        limits = zip((self._watch.max_queries, self._watch.max_rounds), spent, strict=True)
        self._counted = Budgeted(oracle, *(x if x is None else x - used for x, used in limits))
        self._is_noisy = bool(oracle.false_yes or oracle.false_no)
        self._is_checked = oracle.is_black_box and not self._is_noisy
        voted = Repeating(self._counted, settings.delta / 2) if self._is_noisy else self._counted
        self._tester = tester = SetTester(voted, settings, self._report)
        self._conflicts = Conflicts(settings.rules, tester.right if tester.has_sides else None)
        self._coverage: PairCoverage | None = None
        #: Whether every pair outside the conflicts has been in a set that passed.
        self._is_clear = False
        self._contradictions = self._oversized = self._groups = 0

    def afresh(self, candidates: Array) -> EdgeListing:
        """List everything. The candidates are what a search had found before it was stuck."""
        return self._concluded(candidates, lambda: self._start_over(set(self._conflicts.failing)))

    def auditing(self, edges: Array) -> EdgeListing:
        """Test a search's finished list, and go on if that holds a surprise."""
        self._is_clear = True
        return self._concluded(edges, self._audit)

    def _concluded(self, edges: Array, work: Callable[[], None]) -> EdgeListing:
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
        if (
            not self._confirm(_MOST_CONFIRMED)
            or self._fresh_failures()
            or not self._premise_holds()
        ):
            self._start_over(listed, is_whole=True)

    def _start_over(self, listed: set[Cause], is_whole: bool = False) -> None:
        """What the search got wrong is a contradiction, unless something but a pair explains it."""
        self._clear_all()
        pairs = {cause for cause in self._conflicts.failing if len(cause) == 2}
        if not self._oversized and pairs == self._conflicts.failing:
            self._contradictions += max(len(listed - pairs), is_whole)
        self._contradictions += len(pairs - listed) * is_whole

    def _confirm(self, most: int | None = None) -> bool:
        """Try inferred pairs alone, and drop those that pass."""
        pairs = sorted(self._conflicts.failing)
        pairs = [pairs[at] for at in self._tester.shuffled(len(pairs))[:most]]
        trials = list(map(self._alone, pairs))
        self._tester.ask_all(trials)
        for pair, trial in zip(pairs, trials, strict=True):
            self._conflicts.drop(pair)
            # A search may have seen a one-sided BIS edge from its other end.
            ways = [trial, self._reversed(trial)] if self._tester.deals_sides else [trial]
            if any(map(self._fails, ways)):
                self._conflicts.add(pair)
            else:
                self._is_clear = False
        for vertex, _ in Counter(chain(*pairs)).most_common(_MOST_IN_COMPANY):
            # What fails without something that it needs looks like a hub.
            partners = list(self._conflicts.holding(vertex))
            if len(partners) > 2 and self._fails(Trial(np.array([vertex]), self._tester.right)):
                for pair in partners:
                    self._conflicts.drop(pair)
                self._conflicts.add([vertex])
        return self._conflicts.failing.issuperset(pairs)

    def _premise_holds(self) -> bool:
        """A pair that fails alone must fail in a large set too."""
        tester, trials = self._tester, []
        pairs = sorted(cause for cause in self._conflicts.failing if len(cause) == 2)
        for at in tester.shuffled(len(pairs))[:_MOST_IN_COMPANY]:
            if tester.ask(alone := self._alone(pairs[at])) == YES:
                others = self._conflicts.without_causes(tester.shuffled(tester.vertices))
                members = np.r_[alone.members, others[~np.isin(others, alone.members)]]
                trials.append(alone._replace(members=members[: tester.most]))
        self._contradictions += (hidden := tester.ask_all(trials).count(NO))
        return not hidden

    def _alone(self, pair: Cause) -> Trial:
        right = self._tester.right
        if self._tester.deals_sides:
            right = np.arange(len(right)) == pair[1]
        return Trial(np.array(pair), right)

    def _reversed(self, trial: Trial) -> Trial:
        return Trial(trial.members[::-1], ~trial.right if self._tester.deals_sides else trial.right)

    def _fresh_failures(self) -> list[Trial]:
        """Large random sets without a known cause, all of which ought to pass."""
        tester, trials = self._tester, []
        for turn in range(_FRESH_DEALS if tester.deals_sides else _FRESH_SETS):
            members = self._conflicts.without_causes(tester.shuffled(tester.vertices))[
                : tester.most
            ]
            right = (
                tester.shuffled(tester.vertices) % 2 == 1 if tester.deals_sides else tester.right
            )
            # One is left out, or with no known cause these would all be the same set.
            trials.append(Trial(members[: len(members) - (turn > 0)], right))
        answers = tester.ask_all(trials, again=True)
        return [trial for trial, answer in zip(trials, answers, strict=True) if answer == YES]

    def _clear_all(self) -> None:
        self._is_clear, tester = False, self._tester
        self._confirm()
        self._coverage = coverage = PairCoverage(tester, self._conflicts)
        for size, times in self._passes():
            coverage.want(times)
            count = 1
            while trials := coverage.next_sets(count, min(size, tester.most)):
                answers = tester.ask_all(trials)
                for trial, _ in sorted(zip(trials, answers, strict=True), key=lambda x: x[1] != NO):
                    self._settle(trial)
                count = 1 if any(answers) else min(2 * count, _MOST_AT_ONCE)
        self._is_clear = True
        while (self._is_checked or tester.is_thorough) and (trials := self._fresh_failures()):
            self._is_clear = False
            for trial in trials:
                self._settle(trial)
            self._is_clear = True
        if self._is_checked and not tester.is_thorough:
            self._premise_holds()

    def _passes(self) -> list[tuple[int, int]]:
        count = self._tester.vertices
        if not self._tester.is_thorough:
            return [(count, 1)]
        if count <= _FEW_VERTICES or self._tester.most == 2:
            return [(2, 1)]
        return [(max(count // share, least), times) for share, least, times in _THOROUGH]

    def _verdict(self, trial: Trial) -> int:
        return self._tester.verdict(trial, self._conflicts.is_free)

    def _fails(self, trial: Trial) -> bool:
        return self._verdict(trial) == YES

    def _answers(self, answer: int, trial: Trial) -> bool:
        return self._verdict(trial) == answer

    def _settle(self, trial: Trial) -> None:
        assert self._coverage is not None
        tester, answer = self._tester, self._tester.ask(trial)
        is_stale = len(trial.members) > tester.most or not self._conflicts.is_free(trial.members)
        if answer != NO and is_stale:
            return
        for _ in range(_TRIES_WITH_FEWER):  # The first two are the pair that it was grown from.
            if tester.ask(trial) == UNKNOWN and len(trial.members) > 2:
                trial = trial._replace(members=trial.members[:-1])
        if (answer := self._verdict(trial)) == NO:
            return self._coverage.credit(trial)
        cause = shrunk(trial, tester.rules, partial(self._answers, answer))
        self._groups += cause is not None and len(cause.members) > 2
        # Smaller sets hold fewer groups, and pairs hold none, so the listing ends.
        if cause is None or (self._groups > tester.vertices and len(cause.members) > 2):
            tester.most, self._groups = max(len(trial.members) // 2, 2), 0
            self._oversized += answer == YES
        elif not len(cause.members):
            raise InputError("the items of --always do not pass by themselves; leave some out")
        else:
            record = self._record_failing if answer == YES else self._record_unclear
            self._coverage.give_up([record(cause)])

    def _record_failing(self, trial: Trial) -> Cause:
        assert self._coverage is not None
        tester, members = self._tester, tuple(trial.members.tolist())
        is_pair, has_orders = len(members) == 2, tester.sees_inside or tester.deals_sides
        is_reversed = is_pair and has_orders and tester.is_thorough
        other_way = self._verdict(self._reversed(trial)) if is_reversed else UNKNOWN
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
        """A flaky pair can pass for a group, so a group's parts are asked again too."""
        size = len(cause.members)
        parts = [cause._replace(members=np.delete(cause.members, at)) for at in range(size)]
        trials = [cause, *(parts if size > 2 else [])]
        for _ in range(1 + (size > 2 and not self._tester.is_thorough)):
            before, after = self._tester.ask_all(trials), self._tester.ask_all(trials, again=True)
            self._contradictions += sum(
                {x, y} == {NO, YES} for x, y in zip(before, after, strict=True)
            )

    def _record_unclear(self, trial: Trial) -> Cause:
        """A vertex that no set has told of is given up after a few partners, not after all."""
        conflicts = self._conflicts
        cause = conflicts.add(trial.members.tolist(), is_unclear=True)
        for vertex in cause:
            is_hopeless = len(conflicts.holding(vertex)) >= _UNCLEAR_PARTNERS
            if is_hopeless and not self._tester.was_told[vertex] and self._tester.was_told.any():
                return conflicts.add([vertex], is_unclear=True)
        return cause

    def _report(self) -> None:
        if self._watch.report:
            found = plural(len(self._conflicts.failing), "conflict")
            self._watch.report(self._spent + self._counted.queries, f"{found} found")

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
