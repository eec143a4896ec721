"""`draw`, `score`, `run` and `example`, which match the commands with the same names."""

import json
import math
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from hotx import _dask, _hotx, _trace
from hotx._backend import Backends, NamedBackends
from hotx._policy import Checked, Policy
from hotx._results import Score, Solution, Summary, Violation
from hotx._types import ExperimentTable, InstanceKeys

Path = str | os.PathLike[str]

# An experiment's value is held as a Python object, as text, and in several TOML tables.
_BYTES_PER_VALUE = 600


def draw(
    *,
    draws: int | None = None,
    seed: int | None = None,
    setting: str | None = None,
    training: bool = False,
    **parameters: Any,
) -> InstanceKeys:
    """Draws instances: the same ones as `hotx draw`, and as an experiment with this seed.

    Args:
        draws: The number of episodes. Each is a row of the per-slot arrays. With `None` there is
            one episode, and the arrays have one dimension.
        seed: The seed; 1 by default.
        setting: One of `SETTINGS`, whose parameters, seed and draws are then the defaults.
        training: Use training draws, which no experiment is scored on, whatever its seed.
        **parameters: Experiment parameters, such as `slots=100` or `fading="rician"`.

    Returns:
        The instance's keys, ready for `hotx.solve(**instances)`.

    Examples:
        >>> instances = hotx.draw(draws=4, slots=10, fading="rician", rician_k="6 dB")
        >>> instances["h_ss"].shape
        (4, 10)
    """
    text = None if setting is None else example(setting)
    sampler = _hotx.Sampler(parameters, text)
    _trace.warn_of_unused(sampler, {})
    if text is not None:
        experiment = _hotx.Experiment("toml", text, {}, {})
        seed = experiment.seed if seed is None else seed
        draws = experiment.draws if draws is None else draws
    keys = sampler.draw(1 if seed is None else seed, 1 if draws is None else draws, training)
    if draws is None:
        return InstanceKeys({k: v[0] if isinstance(v, np.ndarray) else v for k, v in keys.items()})
    return keys


def score(
    instances: Mapping[str, Any] | Path,
    schedules: Mapping[str, Any] | Solution | Path,
    *,
    tolerance: float = _hotx.TOLERANCE,
    gap: float | None = None,
    time_limit: float | str | None = None,
    threads: int | None = None,
) -> Score:
    """Scores schedules against the optimum.

    Args:
        instances: An instance's keys, for one episode or a batch, or a .json or .jsonl file.
        schedules: `harvest` (or `harvest_fraction`) and `power`, or a `Solution`, or a file.
        tolerance: The relative excess over a limit that is accepted as rounding error.
        gap: The gap to which the optimum is proven; 1e-6 by default.
        time_limit: The time limit for each optimum; 60 seconds by default.
        threads: The number of threads; one per core by default.

    Examples:
        >>> instance = {"h_ss": [1.0, 1.0], "noise_power": 1.0, "initial_energy": 2.0}
        >>> score = hotx.score(instance, {"harvest": [False, False], "power": [2.0, 0.0]})
        >>> score.feasible, round(score.ratio, 3)
        (True, 0.792)
        >>> hotx.score(instance, {"harvest": [False, False], "power": [2.0, 1.0]}).violation
        Violation(slot=2, constraint='energy-causality', amount=1.0)
    """
    if isinstance(schedules, Solution):
        keys = ("harvest", "harvest_fraction", "power")
        schedules = {key: getattr(schedules, key) for key in keys}
    options = {"gap": gap, "time_limit": time_limit, "threads": threads}
    scores = _hotx.score(_source(instances), _source(schedules), tolerance, options)
    columns = scores["columns"]
    columns["violation"] = [fields and Violation(**fields) for fields in columns["violation"]]

    def column(values: list[Any]) -> Any:
        return np.array(values) if scores["is_batch"] else values[0]

    fields = {name: column(values) for name, values in columns.items()}
    return Score(**fields, summary=Summary(**scores["summary"]))


def _source(source: Any) -> Any:
    if isinstance(source, str | os.PathLike):
        return source
    if not hasattr(source, "keys"):
        raise ValueError("give a file, or one dictionary whose arrays have one row per episode")
    return dict(source)


def run(
    experiment: Mapping[str, Any] | Path,
    *,
    out: Path | None = None,
    draws: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    force: bool = False,
    client: Any = None,
    policies: Mapping[str, Policy] | None = None,
    plot: Mapping[str, Any] | None = None,
    primal: Backends | None = None,
    master: Backends | None = None,
) -> ExperimentTable:
    """Runs an experiment.

    Args:
        experiment: The path of an experiment file, its text (several lines), a dictionary of its
            keys, or the name of a built-in experiment.
        out: A folder for the table, the plots and the record. A stopped run resumes from it.
        draws: The number of draws per point. It overrides the experiment's.
        seed: The seed. It overrides the experiment's.
        threads: The number of local threads; one per core by default.
        force: Start again, and replace any results in `out`.
        client: A Dask `Client`, whose workers then do the work. The numbers are the same.
        policies: Your own policies by name, as functions that `hotx.play` takes. They come after
            the experiment's methods, unless `methods` names them. A resumed run evaluates them
            again from the first draw.
        plot: Keys of `[plot]` that override the experiment's, such as `{"size": "one-column"}`.
        primal: GBD's primal solver, in place of the experiment's: a name, or a function as in
            `hotx.backends`. A list makes a series, and so does a dictionary, which names its
            functions. A run with a function uses one thread, and starts from the first draw.
        master: The master solver, likewise.

    Returns:
        The columns of results.csv, ready for `pandas.DataFrame`.

    Examples:
        >>> table = hotx.run({"methods": ["auto", "greedy"], "quantities": ["ratio"]}, draws=100)
        >>> table["method"].tolist()
        ['auto', 'greedy']
        >>> bool(table["mean"][1] < table["mean"][0] == 1)
        True
    """
    backends = NamedBackends()
    sections = backends.sections({"primal": primal, "master": master})
    if isinstance(experiment, Mapping):
        kind, source = "json", json.dumps(_to_toml_types(backends.within(experiment)))
    else:
        source = os.fspath(experiment)
        kind = "toml" if "\n" in source else "path"
    if not isinstance(policies, Mapping | None):
        raise ValueError('`policies` must be a dictionary, such as {"mine": function}')
    if not isinstance(plot, Mapping | None):
        raise ValueError('`plot` must be a dictionary, such as {"size": "one-column"}')
    changes = json.dumps(_to_toml_types(sections | {"plot": plot or {}}))
    own = {name: Checked(name, function) for name, function in (policies or {}).items()}
    overrides = {"draws": draws, "seed": seed}
    checked = _hotx.Experiment(kind, source, overrides, own, changes, backends.checked)
    for warning in checked.warnings:
        warnings.warn(warning, UserWarning, stacklevel=2)
    if client is None:
        columns = checked.run(out, force, threads)
    elif checked.is_timed:
        raise ValueError("workers would disturb one another's times; leave out `client`")
    else:
        columns = _dask.run(checked, own, backends.checked, client, out, force)
    if flagged := np.count_nonzero(columns["unproven"]):
        message = f"in {flagged} of the rows, some optima are not proven; see `unproven`"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return ExperimentTable({name: np.array(values) for name, values in columns.items()})


def _to_toml_types(value: Any, name: str = "experiment") -> Any:
    """Converts `value` to the types that TOML has. Keys whose value is `None` are omitted."""
    if isinstance(value, Mapping):
        return {k: _to_toml_types(item, str(k)) for k, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        _hotx.check_memory(name, len(value), _BYTES_PER_VALUE * len(value))
        return [_to_toml_types(item, name) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        count = math.prod(max(length, 1) for length in array.shape)
        _hotx.check_memory(name, count, _BYTES_PER_VALUE * count)
        return _to_toml_types(array.tolist(), name)
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, str | int):
        return value
    raise ValueError(f"an experiment cannot contain {value!r}")


def example(name: str) -> str:
    """The text of a built-in experiment: "fig2" to "fig6", "policies", "backends" or a setting.

    Examples:
        >>> "[sweep]" in hotx.example("fig3")
        True
    """
    texts = dict(_hotx.EXAMPLES)
    if name not in texts:
        raise ValueError(f"unknown example `{name}`; choose from {', '.join(texts)}")
    return texts[name]
