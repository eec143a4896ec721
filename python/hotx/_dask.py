"""Hands an experiment's tasks to Dask's workers, and their tallies back in order.

A task's numbers depend only on the record and the task's number, so one that is lost with its
worker is simply run again.
"""

import os
import pickle
import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

from hotx import _hotx
from hotx._policy import Checked

# A task takes milliseconds, so several go into one job.
_MOST_TASKS = 128
_LEAST_JOBS = 512
# A user's policy is sent with each job, and is called for no more episodes than the job has.
_LEAST_JOBS_WITH_POLICIES = 32
# Dask gives a job up when a few workers have died under it, which wall times make ordinary. The
# bound ends a run whose job is what kills them.
_MOST_RESUBMISSIONS = 5
# A worker's threads share one experiment, and so its fitted policies.
_LOADING = threading.Lock()


@dataclass
class _Job:
    """The tasks from `first` up to `end`, on their way."""

    client: Any
    shared: tuple[str, bytes, int]
    """The first arguments of `work`, which all jobs of a run share."""
    first: int
    end: int
    future: Any = None

    def submit(self) -> "_Job":
        arguments = (*self.shared, self.first, self.end)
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
    experiment: _hotx.Experiment,
    policies: dict[str, Checked],
    client: Any,
    out: str | os.PathLike[str] | None,
    force: bool,
) -> dict[str, list[Any]]:
    """Runs the experiment on `client`, and returns its table."""
    pickled = _pickled(policies)
    ongoing = experiment.open(out, force)
    jobs: deque[_Job] = deque()
    try:
        first, end = ongoing.pending()
        shared = (experiment.record, pickled, ongoing.kept())
        least_jobs = _LEAST_JOBS_WITH_POLICIES if policies else _LEAST_JOBS
        size = max(1, min(_MOST_TASKS, (end - first) // least_jobs))
        starts = iter(range(first, end, size))
        window = 0
        while True:
            # Workers may join at any time, as they do under a batch scheduler.
            if len(jobs) <= window // 2:
                window = max(16, 8 * sum(client.nthreads().values()))
                for start in islice(starts, max(1, window - len(jobs))):
                    jobs.append(_Job(client, shared, start, start + size).submit())
            if not jobs:
                return ongoing.finish()
            ongoing.absorb(jobs[0].result())
            jobs.popleft()
    finally:
        ongoing.close()
        if jobs:
            client.cancel([job.future for job in jobs])


def work(record: str, policies: bytes, kept: int, first: int, end: int) -> str:
    """Runs on a worker: the tallies of the tasks from `first` up to `end`."""
    with _LOADING:
        experiment = _load(record, policies)
    return experiment.work(first, end, kept)


@lru_cache(maxsize=1)
def _load(record: str, policies: bytes) -> _hotx.Experiment:
    experiment = _hotx.Experiment("toml", record, {}, pickle.loads(policies))
    if experiment.record != record:
        raise RuntimeError(f"a worker has hotx {_hotx.__version__}, but the client has another")
    return experiment


def _pickled(policies: dict[str, Checked]) -> bytes:
    from distributed.protocol.pickle import dumps

    try:
        return bytes(dumps(policies))
    except Exception as error:
        names = ", ".join(f"`{name}`" for name in policies)
        raise ValueError(f"the policies {names} cannot be sent to the workers: {error}") from error
