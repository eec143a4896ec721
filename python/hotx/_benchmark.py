"""A user's policy on the benchmark's named settings."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hotx import _hotx
from hotx._commands import example, run
from hotx._policy import Policy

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
) -> dict[str, NDArray[Any]]:
    """Plays a policy on the named settings, and returns its shares of the two optima.

    Args:
        policy: A function as `hotx.play` takes.
        settings: One or more of the names in `hotx.SETTINGS`; all of them by default.
        draws: The draws of each setting, for a quick look. A result to cite leaves it out.
        threads: The number of threads here; one a core by default.
        client: A Dask `Client`, whose workers then do the work.

    Returns:
        Columns with a row for each setting, ready for `pandas.DataFrame`:

        - `setting`, and the policy's mean `rate` in bit/s/Hz.
        - `ratio`, its share of the offline optimum, with its `standard_error` and its 95%
          interval from `ci_low` to `ci_high`. The rates are paired draw by draw.
        - `online_ratio`, its share of `online-optimal`, with `online_standard_error`,
          `online_ci_low` and `online_ci_high`.
        - `draws`, and how many of their offline optima are `unproven`.
        - `note`, which is empty where `online-optimal` is the online optimum.

    Raises:
        ValueError: If a name is unknown, or the policy raises or returns a wrong shape or NaN.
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
    return {column: np.array([row[column] for row in rows]) for column in rows[0]}


def _names(settings: str | Iterable[str] | None) -> list[str]:
    """All are checked before the first is played."""
    if settings is None:
        return list(SETTINGS)
    is_several = isinstance(settings, Iterable) and not isinstance(settings, str)
    names = [str(name) for name in (settings if is_several else [settings])]
    choices = f"choose from {', '.join(SETTINGS)}"
    if not names:
        raise ValueError(f"`settings` is empty; {choices}")
    for name in names:
        if name not in SETTINGS:
            raise ValueError(f"unknown setting `{name}`; {choices}")
    return names


def _without_baselines(setting: str) -> str:
    """The setting with the user's policy as its only method. The ratios bring their optima."""
    return re.sub(r"(?m)^methods = .*$", f'methods = ["{_NAME}"]', setting)


def _row(name: str, table: dict[str, NDArray[Any]]) -> dict[str, Any]:
    """One setting's row, from its experiment's row for each quantity."""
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
