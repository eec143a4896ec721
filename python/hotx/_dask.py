"""Hands an experiment's tasks to Dask's workers, and their tallies back in order.

A task's numbers depend only on the record and the task's number, so one that is lost with its
worker is simply run again.
"""

import os
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

from hotx import _hotx

# A task takes milliseconds, so several go into one job.
_MOST_TASKS = 128
_LEAST_JOBS = 512
# Dask gives a job up when a few workers have died under it, which wall times make ordinary. The
# bound ends a run whose job is what kills them.
_MOST_RESUBMISSIONS = 5


@dataclass
class _Job:
    """The tasks from `first` up to `end`, on their way."""

    client: Any
    record: str
    first: int
    end: int
    future: Any = None

    def submit(self) -> "_Job":
        arguments = (self.record, self.first, self.end)
        self.future = self.client.submit(work, *arguments, pure=False, priority=-self.first)
        return self

    def result(self) -> Any:
        from distributed import KilledWorker

        for _ in range(_MOST_RESUBMISSIONS):
            with suppress(KilledWorker):
                return self.future.result()
            self.submit()
        return self.future.result()


def run(
    experiment: _hotx.Experiment, client: Any, out: str | os.PathLike[str] | None, force: bool
) -> dict[str, list[Any]]:
    """Runs the experiment on `client`, and returns its table."""
    ongoing = experiment.open(out, force)
    jobs: deque[_Job] = deque()
    try:
        first, end = ongoing.pending()
        size = max(1, min(_MOST_TASKS, (end - first) // _LEAST_JOBS))
        starts = iter(range(first, end, size))
        window = 0
        while True:
            # Workers may join at any time, as they do under a batch scheduler.
            if len(jobs) <= window // 2:
                window = max(16, 8 * sum(client.nthreads().values()))
                for start in islice(starts, max(1, window - len(jobs))):
                    jobs.append(_Job(client, experiment.record, start, start + size).submit())
            if not jobs:
                return ongoing.finish()
            ongoing.absorb(jobs[0].result())
            jobs.popleft()
    finally:
        ongoing.close()
        if jobs:
            client.cancel([job.future for job in jobs])


def work(record: str, first: int, end: int) -> str:
    """Runs on a worker: the tallies of the tasks from `first` up to `end`."""
    return _load(record).work(first, end)


@lru_cache(maxsize=1)
def _load(record: str) -> _hotx.Experiment:
    experiment = _hotx.Experiment("toml", record, {})
    if experiment.record != record:
        raise RuntimeError(f"a worker has hotx {_hotx.__version__}, but the client has another")
    return experiment
