"""`hotx.to_cvxpy`, against the solved cases."""

import json
import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import hotx

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")

REFERENCE = Path(__file__).resolve().parents[2] / "data/reference"
LINK = {"h_ss": [1.0, 1.0], "noise_power": 1.0, "initial_energy": 2.0}


def cases(file):
    """The cases of a radio with continuous power."""
    found = map(json.loads, (REFERENCE / f"{file}.jsonl").read_text().splitlines())
    return [case for case in found if not {"allowed_powers", "step_snr"} & set(case["instance"])]


def is_split(case):
    return case["instance"].get("switching", "between-slots") != "between-slots"


def solved(model):
    assert not model.problem.is_mixed_integer()
    return model.problem.solve(solver="CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-9)


def close_to(case):
    return pytest.approx(case["rate"], rel=2e-6, abs=2e-7)


@pytest.mark.parametrize("file", ["short", "battery", "extended", "general"])
def test_the_optimal_schedule_gives_the_optimum(file):
    for case in cases(file):
        model = hotx.to_cvxpy(**case["instance"], schedule=hotx.solve(**case["instance"]))
        assert solved(model) == close_to(case), case["name"]


def test_split_slots_need_no_schedule():
    split = [case for case in cases("extended") + cases("general") if is_split(case)]
    assert len(split) > 30
    for case in split:
        assert solved(hotx.to_cvxpy(**case["instance"])) == close_to(case), case["name"]


@pytest.mark.parametrize("switching", ["harvest-first", "transmit-first"])
def test_split_slots_with_every_key(switching):
    for case in cases("general")[::2]:
        keys = case["instance"] | {"switching": switching}
        assert solved(hotx.to_cvxpy(**keys)) == close_to({"rate": hotx.solve(**keys).rate}), keys


def test_the_mixed_integer_problem_is_best_at_the_optimum():
    """No free solver takes it reliably, so each schedule in turn replaces its variable."""
    short = [c for c in cases("general") + cases("extended") if len(c["instance"]["h_ss"]) == 3]
    whole = [case for case in short if not is_split(case)]
    assert len(whole) > 15
    for case in whole:
        model, schedule = hotx.to_cvxpy(**case["instance"]), cp.Parameter(3)
        assert model.problem.is_mixed_integer() and model.harvest.attributes["boolean"]
        replaced = {id(model.harvest): schedule}
        constraints = [constraint.tree_copy(replaced) for constraint in model.problem.constraints]
        fixed, rates = cp.Problem(model.problem.objective.tree_copy(replaced), constraints), []
        for schedule.value in np.array(list(np.ndindex(2, 2, 2))):
            rates.append(fixed.solve(solver="CLARABEL"))
        assert max(rates) == close_to(case), case["name"]


def test_the_variables_are_in_physical_units():
    keys = hotx.draw(setting="bench-microwatt", draws=1) | {"battery_leakage": 0.01}
    best = hotx.solve(**keys)
    model = hotx.to_cvxpy(**keys, schedule=best.harvest[0])
    assert solved(model) == pytest.approx(best.rate[0], rel=1e-6)
    assert model.data.value.sum() == pytest.approx(best.rate[0], rel=1e-6)
    for found, expected in [(model.power, best.power[0]), (model.battery, best.battery[0])]:
        assert found.value == pytest.approx(expected, abs=1e-3 * expected.max())
    assert model.queue is None
    late = hotx.to_cvxpy(**LINK, data_arrival=[1, 0], weight=[1, 2], schedule=[0, 0])
    assert solved(late) == pytest.approx(2, rel=1e-6)
    assert late.queue.value == pytest.approx([1, 0], abs=1e-6)


def test_a_tolerance_earns_nothing_where_there_is_no_energy():
    empty = {"noise_power": 1e-12, "initial_energy": 0, "switching": "harvest-first"}
    assert solved(hotx.to_cvxpy(**LINK | empty)) == pytest.approx(0, abs=1e-9)


def test_a_schedule_that_cannot_be_paid_for_is_infeasible():
    model = hotx.to_cvxpy(**LINK, circuit_power=1.5, schedule=[False, False])
    assert solved(model) == -np.inf


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"allowed_powers": [1]}, "does not cover the key `allowed_powers`"),
        ({"step_snr": [1], "step_rate": [1]}, "does not cover the key `step_snr`"),
        ({"h_ss": np.ones((2, 2))}, "not a batch"),
        ({"noise_power": -1}, "noise_power"),
        ({"method": "gbd"}, "no key of an instance"),
        ({"schedule": [0]}, r"shape \(1,\), not \(2,\)"),
        ({"schedule": [0, np.nan]}, "from 0 to 1"),
        ({"schedule": [0, 0.5]}, "splits a slot"),
    ],
)
def test_bad_input(change, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        hotx.to_cvxpy(**LINK | change)


def test_without_cvxpy_the_package_works_and_names_the_extra():
    code = f"import sys; sys.modules['cvxpy'] = None; import hotx; hotx.to_cvxpy(**{LINK})"
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ended.stderr.endswith('ImportError: this needs CVXPY: pip install "hotx[cvxpy]"\n')
