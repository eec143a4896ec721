"""Python functions as GBD's back ends."""

import itertools
import math
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import hotx
from hotx.backends import CvxpyMaster, CvxpyPrimal, SolverFailure, check

# With the paper's cuts, GBD calls both back ends several times.
KEYS = hotx.draw(slots=6) | {"cuts": "paper"}
BATCH = hotx.draw(draws=5, slots=6) | {"cuts": "paper"}
EXPERIMENT = {"draws": 6, "parameters": {"slots": 6}, "solver": {"cuts": "paper"}}
# A primal that covers every key has the same ones, but for 100 master problems.
MASTER_CASES = 525


def exhaustive(constants, coefficients):
    choices = np.array(list(itertools.product([False, True], repeat=coefficients.shape[1])))
    values = (constants + choices @ coefficients.T).min(axis=1)
    return choices[values.argmax()], values.max()


def paper_primal(slots, harvest):
    """Declares no key, so it may get none."""
    assert not slots.arrival.any() and not slots.mean_limits and slots.data_arrival is None
    power, prices = CvxpyPrimal()(slots, harvest)
    return power, prices["energy"]


def ways_to_solve(**backend):
    return [
        lambda: hotx.solve(**KEYS, **backend),
        lambda: hotx.solve(**BATCH, **backend),
        lambda: hotx.run(EXPERIMENT, **backend),
    ]


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP", "CBC"])
def test_conformance_of_masters(solver):
    assert check(master=CvxpyMaster(solver)) == MASTER_CASES


@pytest.mark.parametrize("solver", ["CLARABEL", "SCS"])
def test_conformance_of_primals(solver):
    assert check(primal=CvxpyPrimal(solver)) == MASTER_CASES - 100


def test_the_check_tells_a_right_master_from_a_wrong_one():
    def greedy(constants, coefficients):
        choice = coefficients[-1] > 0
        return choice, (constants + coefficients @ choice).min()

    assert check(master=exhaustive) == MASTER_CASES
    with pytest.raises(AssertionError, match="`greedy` failed on the master problem"):
        check(master=greedy)
    with pytest.raises(AssertionError, match="stalled"):
        check(primal=lambda slots, harvest: (slots.max_power, np.ones(len(harvest))))
    with pytest.raises(ValueError, match="give a function"):
        check()


def test_a_batch_with_two_functions():
    found, best = hotx.solve(**BATCH, master=exhaustive, primal=paper_primal), hotx.solve(**BATCH)
    assert set(found.status) == {"optimal"} and found.iterations.min() > 1
    assert found.rate == pytest.approx(best.rate, rel=1e-6)
    assert found.primal_seconds.min() > 0 and found.master_seconds.min() > 0


def test_a_function_sees_the_same_numbers_in_watts_and_in_picowatts():
    def seen(unit):
        calls = []

        def master(constants, coefficients):
            calls.extend([constants, coefficients.ravel()])
            return exhaustive(constants, coefficients)

        def primal(slots, harvest):
            calls.extend([slots.floor, slots.cap, slots.income])
            return paper_primal(slots, harvest)

        powers = ["noise_power", "primary_power", "initial_energy", "interference_limit"]
        keys = KEYS | {key: unit * KEYS[key] for key in powers}
        hotx.solve(**keys, master=master, primal=primal, iteration_limit=1)
        return np.concatenate(calls)

    assert seen(1e-12) == pytest.approx(seen(1.0), rel=1e-4, abs=1e-4)


def test_a_looser_tolerance_raises_the_bound():
    def loose(constants, coefficients):
        return exhaustive(constants, coefficients)

    loose.tolerance = 1e-4
    found = hotx.solve(**KEYS, master=loose)
    assert found.status == "stalled" and found.gap > 1e-5


@pytest.mark.parametrize("key", ["circuit_power", "mean_power_limit", "data_arrival", "discount"])
def test_a_primal_never_gets_a_key_that_it_does_not_cover(key):
    keys = hotx.draw(slots=6) | {key: 0.2}
    with pytest.raises(ValueError, match=f"`paper_primal` does not cover the key `{key}`"):
        hotx.solve(**keys, primal=paper_primal)
    found = hotx.solve(**keys, primal=CvxpyPrimal(), master=exhaustive)
    assert (found.status, found.rate) == ("optimal", pytest.approx(hotx.solve(**keys).rate, 2e-6))


def test_a_missing_price_is_named():
    def forgetful(slots, harvest):
        return slots.max_power, np.ones(len(harvest))

    forgetful.covers = {"mean_power_limit"}
    with pytest.raises(ValueError, match="`forgetful` returned the prices .* needs .*mean_power"):
        hotx.solve(**hotx.draw(), mean_power_limit=0.1, primal=forgetful)


@pytest.mark.parametrize(
    ("kind", "returned", "cause"),
    [
        ("master", None, "a NoneType, not two values"),
        ("master", ([True], 1.0), r"a choice of shape \(1,\), not \(6,\)"),
        ("master", ([0.5] * 6, 1.0), "a choice that is neither true nor false"),
        ("master", ([math.nan] * 6, 1.0), "NaN for a choice"),
        ("master", ([True] * 6, math.nan), "NaN for a bound"),
        ("master", ([True] * 6, "1"), "a bound of type"),
        ("primal", ([0.0] * 5, [0.0] * 6), "a power of shape"),
        ("primal", ([0.0] * 6, [math.nan] * 6), "NaN for a price of energy"),
        ("primal", (None, [0.0] * 6), "no power"),
    ],
)
def test_a_bad_answer_names_the_back_end(kind, returned, cause):
    def mine(first, second):
        return returned

    for solve in ways_to_solve(**{kind: mine}):
        with pytest.raises(ValueError, match=f"the {kind} solver `mine` returned {cause}"):
            solve()


@pytest.mark.parametrize("kind", ["primal", "master"])
def test_an_exception_ends_the_work_and_a_failure_only_the_instance(kind):
    calls = []

    def broken(first, second):
        calls.append(None)
        raise KeyError("oops")

    def failing(first, second):
        raise SolverFailure("no luck")

    for solve in ways_to_solve(**{kind: broken}):
        with pytest.raises(ValueError, match=f"{kind} solver `broken` raised KeyError") as raised:
            solve()
        assert isinstance(raised.value.__cause__, KeyError)
    assert len(calls) == 3
    found = hotx.solve(**BATCH, **{kind: failing})
    assert set(found.note) == {f"the {kind} solver `failing` failed: no luck"}
    assert set(found.status) == {"stalled"} and all(found.upper_bound >= hotx.solve(**BATCH).rate)


def test_a_bound_below_a_known_schedule_proves_nothing():
    found = hotx.solve(**KEYS, master=lambda c, a: (exhaustive(c, a)[0], -1.0))
    assert found.status == "stalled" and "bound is below" in found.note
    assert found.upper_bound >= hotx.solve(**KEYS).rate


@pytest.fixture
def never():
    """An event that is set only after the test, so that a function that waits for it hangs."""
    event = threading.Event()
    yield event
    event.set()


@pytest.mark.parametrize("kind", ["primal", "master"])
def test_the_time_limit_leaves_a_function_that_hangs(kind, never):
    limits = []

    def hanging(first, second, time_limit):
        limits.append(time_limit)
        never.wait()

    found = hotx.solve(**KEYS, **{kind: hanging}, time_limit=0.5)
    assert found.status == "time-limit" and found.upper_bound >= hotx.solve(**KEYS).rate
    assert all(0 < limit <= 0.5 for limit in limits) and len(limits) <= 1


@pytest.mark.parametrize("kind", ["primal", "master"])
def test_ctrl_c_leaves_a_function_that_hangs(kind, never):
    def hanging(first, second):
        os.kill(os.getpid(), signal.SIGINT)
        never.wait()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for solve in [*ways_to_solve(**{kind: hanging}), lambda: check(**{kind: hanging})]:
            with pytest.raises(KeyboardInterrupt):
                solve()
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP", "CBC"])
def test_a_solver_that_runs_out_of_time_gives_no_wrong_bound(solver):
    coefficients = np.random.default_rng(1).normal(size=(60, 150))
    try:
        _, bound = CvxpyMaster(solver)(np.zeros(60), coefficients, time_limit=0.1)
    except SolverFailure:
        bound = math.inf
    assert bound == math.inf


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP", "CBC"])
def test_ctrl_c_ends_a_solver_that_would_take_hours(solver):
    code = f"""
import os, signal, subprocess, numpy as np, hotx
signal.signal(signal.SIGINT, signal.default_int_handler)
master = hotx.backends.CvxpyMaster("{solver}")
def hard(constants, coefficients, time_limit):
    master(constants, coefficients)
    subprocess.Popen(f"sleep 0.5; kill -INT {{os.getpid()}}", shell=True)
    return master(np.zeros(60), np.random.default_rng(1).normal(size=(60, 150)), time_limit)
try:
    hotx.solve(**hotx.draw(), cuts="paper", master=hard, time_limit=np.inf)
except KeyboardInterrupt:
    print("interrupted")
"""
    assert subprocess.check_output([sys.executable, "-c", code], timeout=120) == b"interrupted\n"


def test_a_series_of_back_ends(tmp_path):
    costs = EXPERIMENT | {"quantities": ["rate", "primal-seconds", "master-seconds"]}
    masters = ["microlp", exhaustive, CvxpyMaster("HIGHS")]
    table = hotx.run(costs, master=masters, primal={"mine": paper_primal}, out=tmp_path)
    assert table["master"][::3].tolist() == ["microlp", "exhaustive", "cvxpy-highs"]
    assert set(table["primal"]) == {"mine"} and table["mean"].min() > 0
    assert table["mean"][::3] == pytest.approx(hotx.run(EXPERIMENT)["mean"][0], rel=1e-6)
    assert "cvxpy-highs" in (tmp_path / "plot.svg").read_text()
    inside = hotx.run(EXPERIMENT | {"series": {"master": masters[:2]}})
    assert inside["master"].tolist() == ["microlp", "exhaustive"]
    series = EXPERIMENT | {"series": {"master": ["microlp"], "primal": ["clarabel"]}}
    replaced = hotx.run(hotx.example("backends"), draws=2, master=CvxpyMaster())
    assert "master" not in hotx.run(series, master=exhaustive, primal="water-filling")
    assert "master" not in replaced and not replaced["unproven"].any()


def test_a_run_never_keeps_the_sums_of_another_function_of_the_same_name(tmp_path):
    def failing(constants, coefficients):
        raise SolverFailure("no luck")

    assert hotx.run(EXPERIMENT, master={"mine": exhaustive}, out=tmp_path)["unproven"] == [0]
    with pytest.warns(RuntimeWarning):
        assert hotx.run(EXPERIMENT, master={"mine": failing}, out=tmp_path)["unproven"] == [6]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: CvxpyMaster("CLARABEL"), "choose from HIGHS"),
        (lambda: CvxpyPrimal("HIGHS"), "choose from CLARABEL"),
        (lambda: hotx.solve(**KEYS, master=CvxpyMaster), "must be a function"),
        (lambda: hotx.solve(**KEYS, master=CvxpyPrimal()), "master solver `cvxpy-clarabel`"),
        (lambda: hotx.run(EXPERIMENT, master=3), "must be a function"),
        (lambda: hotx.run(EXPERIMENT, master=[exhaustive] * 2), "given twice"),
        (lambda: hotx.run(EXPERIMENT, master={"cbc": exhaustive}), "built-in master"),
        (lambda: hotx.run({"methods": ["dynamic"]}, master=exhaustive), "needs the method `gbd`"),
        (lambda: hotx.run("backends", client=object()), "leave out `client`"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_another_method_warns_that_it_ignores_a_function():
    with pytest.warns(UserWarning, match="ignores"):
        hotx.solve(**hotx.draw(), method="dynamic", master=exhaustive)
