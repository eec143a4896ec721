"""Sends an experiment's tasks to Dask workers, and collects their partial sums in order.

A task's result depends only on the experiment's record and the task's index. A task that is lost
with its worker can therefore be run again.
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
from hotx._backend import CheckedBackend
from hotx._policy import Checked

# A task takes milliseconds, so several go into one job.
_MAX_TASKS_PER_JOB = 128
_MIN_JOBS = 512
# A user's policy is sent with each job, and sees only that job's episodes, so use larger jobs.
_MIN_JOBS_WITH_POLICIES = 32
# Dask abandons a job after a few workers have died while running it. That is common on clusters
# with a wall-time limit, so we resubmit. This maximum ends a run whose job kills the workers.
# The tests of earlier releases patch it by this name.
_MOST_RESUBMISSIONS = 5
# A worker's threads share one experiment, and so its fitted policies.
_LOADING = threading.Lock()


@dataclass
class _Job:
    """A Dask job that runs the tasks from `first` up to, but not including, `end`."""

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
    backends: list[CheckedBackend],
    client: Any,
    out: str | os.PathLike[str] | None,
    force: bool,
) -> dict[str, list[Any]]:
    """Runs the experiment on `client`, and returns its table."""
    pickled = _pickled(policies, backends)
    ongoing = experiment.open(out, force)
    jobs: deque[_Job] = deque()
    try:
        first, end = ongoing.pending()
        shared = (experiment.record, pickled, ongoing.kept())
        min_jobs = _MIN_JOBS_WITH_POLICIES if policies else _MIN_JOBS
        size = max(1, min(_MAX_TASKS_PER_JOB, (end - first) // min_jobs))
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


def work(record: str, functions: bytes, kept: int, first: int, end: int) -> str:
    """Runs on a worker: returns the partial sums of the tasks from `first` up to `end`."""
    with _LOADING:
        experiment = _load(record, functions)
    return experiment.work(first, end, kept)


@lru_cache(maxsize=1)
def _load(record: str, functions: bytes) -> _hotx.Experiment:
    policies, backends = pickle.loads(functions)
    experiment = _hotx.Experiment("toml", record, {}, policies, "{}", backends)
    if experiment.record != record:
        raise RuntimeError(
            f"a worker has hotx {_hotx.__version__}, but the client's version differs"
        )
    return experiment


def _pickled(policies: dict[str, Checked], backends: list[CheckedBackend]) -> bytes:
    from distributed.protocol.pickle import dumps

    try:
        return bytes(dumps((policies, backends)))
    except Exception as error:
        names = [f"the policies {', '.join(f'`{name}`' for name in policies)}"] if policies else []
        listed = " and ".join([*names, *map(str, backends)])
        raise ValueError(f"{listed} cannot be sent to the workers: {error}") from error
