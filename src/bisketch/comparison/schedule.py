"""Which of a sweep's runs are still to be made, given those that are done."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import attrs

from bisketch.comparison.jobs import Job
from bisketch.comparison.rows import Run
from bisketch.comparison.verdicts import delta_of, is_settled, next_look, point_of

#: What a run finds, as against which run it is.
_FIGURES = (
    "queries", "rounds", "error", "seconds", "estimate", "ran", "reason", "cap", "missing",
    "sketch_bytes", "low", "high", "truth",
)  # fmt: skip


class Schedule:
    """Hands out a sweep's jobs in waves, so that a point can stop once its verdict is settled.

    A point stops only after a whole wave of its first seeds. So its rows do not depend on the
    number of processes, or on where a sweep was killed. Of the jobs that would be the very same
    run, one is made, and the others get its figures.
    """

    def __init__(self, jobs: Sequence[Job], earlier_runs: Iterable[Run]) -> None:
        self._jobs = {job.row.place: job for job in jobs}
        self._done = {run.place: run for run in earlier_runs if run.place in self._jobs}
        self._earlier = len(self._done)
        #: For each point that has not stopped, its jobs in the order of their seeds.
        self._points: dict[Hashable, list[Job]] = {}
        for job in self._jobs.values():
            self._points.setdefault(point_of(job.row), []).append(job)
        #: By their identity, the jobs of this wave that wait for one run.
        self._waiting: dict[Hashable, list[Job]] = {}
        #: How many jobs there are at most, without those of the points that have stopped.
        self.total = len(self._jobs)

    @property
    def finished(self) -> int:
        return len(self._done)

    @property
    def made(self) -> int:
        return len(self._done) - self._earlier

    def runs(self) -> list[Run]:
        """Those that are done, in the order of the plan."""
        return [self._done[place] for place in self._jobs if place in self._done]

    def waves(self) -> Iterator[list[Job]]:
        """Each run of a wave must be given to `record` before the next wave is asked for."""
        while self._points:
            self._waiting = {}
            for point, jobs in list(self._points.items()):
                wanted = self._next_jobs(jobs)
                for job in wanted:
                    self._waiting.setdefault(job.identity, []).append(job)
                if not wanted:
                    del self._points[point]
                    self.total -= sum(job.row.place not in self._done for job in jobs)
            yield [first for first, *_ in self._waiting.values()]

    def _next_jobs(self, jobs: list[Job]) -> list[Job]:
        """The missing jobs of one point, up to where it may next stop."""
        seeds = 0
        while seeds < len(jobs):
            seeds = next_look(seeds, delta_of(jobs[0].row))
            missing = [job for job in jobs[:seeds] if job.row.place not in self._done]
            if missing or is_settled([self._done[job.row.place] for job in jobs[:seeds]]):
                return missing
        return []

    def record(self, run: Run) -> list[Run]:
        """Take in a run, and return its rows: one for each job that waited for it."""
        made = self._jobs[run.place]
        figures = {name: getattr(run, name) for name in _FIGURES}
        if made.seeks_epsilon:
            figures |= {"epsilon": run.epsilon, "target": run.target}
        rows = []
        for job in self._waiting[made.identity]:
            # What is allowed beyond epsilon stays as it was, if only epsilon differs.
            allowed = run.allowed and run.allowed + (job.row.asked_epsilon - run.asked_epsilon)
            rows.append(attrs.evolve(job.row, allowed=allowed, **figures))
            self._done[job.row.place] = rows[-1]
        return rows
