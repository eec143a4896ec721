"""Hands an experiment's tasks to Dask's workers, and their tallies back in order.

A task's numbers depend only on the record and the task's number, so one that is lost with its
worker is simply run again.
"""

import os
from collections import deque
from functools import lru_cache
from itertools import islice
from typing import Any

from hotx import _hotx

# A task takes milliseconds, so several go into one job.
_MOST_TASKS = 128
_LEAST_JOBS = 512


def run(
    experiment: _hotx.Experiment, client: Any, out: str | os.PathLike[str] | None, force: bool
) -> dict[str, list[Any]]:
    """Runs the experiment on `client`, and returns its table."""
    ongoing = experiment.open(out, force)
    futures: deque[Any] = deque()
    try:
        first, end = ongoing.pending()
        size = max(1, min(_MOST_TASKS, (end - first) // _LEAST_JOBS))
        starts = iter(range(first, end, size))
        window = 0
        while True:
            # Workers may join at any time, as they do under a batch scheduler.
            if len(futures) <= window // 2:
                window = max(16, 8 * sum(client.nthreads().values()))
                for start in islice(starts, max(1, window - len(futures))):
                    arguments = (experiment.record, start, start + size)
                    futures.append(client.submit(work, *arguments, pure=False, priority=-start))
            if not futures:
                return ongoing.finish()
            ongoing.absorb(futures[0].result())
            futures.popleft()
    finally:
        ongoing.close()
        if futures:
            client.cancel(list(futures))


def work(record: str, first: int, end: int) -> str:
    """Runs on a worker: the tallies of the tasks from `first` up to `end`."""
    return _load(record).work(first, end)


@lru_cache(maxsize=1)
def _load(record: str) -> _hotx.Experiment:
    experiment = _hotx.Experiment("toml", record, {})
    if experiment.record != record:
        raise RuntimeError(f"a worker has hotx {_hotx.__version__}, but the client has another")
    return experiment
