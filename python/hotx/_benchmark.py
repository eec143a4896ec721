"""A user's policy on the benchmark's named settings."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from hotx import _hotx
from hotx._commands import example, run
from hotx._policy import Policy
from hotx._types import BenchmarkTable, ExperimentTable

SETTINGS: tuple[str, ...] = tuple(_hotx.SETTINGS)

_NAME = "mine"
_INTERVAL = ("standard_error", "ci_low", "ci_high")


def benchmark(
    policy: Policy,
    settings: str | Iterable[str] | None = None,
    *,
    draws: int | None = None,
    threads: int | None = None,
    client: Any = None,
) -> BenchmarkTable:
    """Runs a policy on the named settings, and compares it with the offline and online optima.

    Args:
        policy: A function of the kind that `hotx.play` takes.
        settings: One or more of the names in `hotx.SETTINGS`; all of them by default.
        draws: The number of draws per setting, for a quick check. Omit it for a result to cite.
        threads: The number of local threads; one per core by default.
        client: A Dask `Client`, whose workers then do the work.

    Returns:
        Columns with a row for each setting, ready for `pandas.DataFrame`:

        - `setting`, and the policy's mean `rate` in bit/s/Hz.
        - `ratio`, its rate divided by the offline optimum, with its `standard_error` and its
          95% interval from `ci_low` to `ci_high`. The rates are paired draw by draw.
        - `online_ratio`, its rate divided by that of `online-optimal`, with
          `online_standard_error`, `online_ci_low` and `online_ci_high`.
        - `draws`, and how many of their offline optima are `unproven`.
        - `note`, which is empty where `online-optimal` is the online optimum.

    Raises:
        ValueError: If a name is unknown, or the policy raises or returns a wrong shape or NaN.

    Examples:
        >>> table = hotx.benchmark(lambda now: now.battery / 2, "bench-markov", draws=20)
        >>> table["setting"].tolist(), bool(0 < table["ratio"][0] < 1)
        (['bench-markov'], True)
    """
    if not callable(policy):
        raise ValueError("the policy must be a function of an observation")
    rows = []
    for name in _names(settings):
        try:
            table = run(
                _without_baselines(example(name)),
                policies={_NAME: policy},
                draws=draws,
                threads=threads,
                client=client,
            )
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from error
        rows.append(_row(name, table))
    return BenchmarkTable({column: np.array([row[column] for row in rows]) for column in rows[0]})


def _names(settings: str | Iterable[str] | None) -> list[str]:
    """Checks all the names before the first setting is run."""
    if settings is None:
        return list(SETTINGS)
    is_several = isinstance(settings, Iterable) and not isinstance(settings, str)
    choices = f"choose from {', '.join(SETTINGS)}"
    names = []
    for name in map(str, settings if is_several else [settings]):
        if name not in SETTINGS:
            raise ValueError(f"unknown setting `{name}`; {choices}")
        names.append(name)
    if not names:
        raise ValueError(f"`settings` is empty; {choices}")
    return names


def _without_baselines(setting: str) -> str:
    """Makes the user's policy the only method. The ratios still compute both optima."""
    return re.sub(r"(?m)^methods = .*$", f'methods = ["{_NAME}"]', setting)


def _row(name: str, table: ExperimentTable) -> dict[str, Any]:
    """Merges an experiment's rows, one per quantity, into one row for the setting."""
    quantities = {
        quantity: {column: values[index] for column, values in table.items()}
        for index, quantity in enumerate(table["quantity"])
    }
    offline, online = quantities["ratio"], quantities["online-ratio"]
    return {
        "setting": name,
        "rate": quantities["rate"]["mean"],
        "ratio": offline["mean"],
        **{key: offline[key] for key in _INTERVAL},
        "online_ratio": online["mean"],
        **{f"online_{key}": online[key] for key in _INTERVAL},
        "draws": offline["draws"],
        "unproven": offline["unproven"],
        "note": online.get("note", ""),
    }
