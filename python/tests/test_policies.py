import pickle
import threading

import numpy as np
import pandas as pd
import pytest

import hotx

EXPERIMENT = {
    "methods": ["auto", "greedy"],
    "quantities": ["rate", "ratio"],
    "draws": 400,
    "sweep": {"slots": [4, 9]},
}


def spend_all(now):
    return np.minimum(now.cap, now.battery)


def numbers(table, method):
    rows = pd.DataFrame(table).query("method == @method")
    return rows[["mean", "standard_error", "ci_low", "ci_high", "draws"]].to_numpy()


def test_a_function_gets_the_rows_of_a_built_in_policy(tmp_path):
    calls = []

    def watched(now):
        calls.append((threading.get_ident(), len(now.floor), now.slots_left[0]))
        return spend_all(now)

    table = hotx.run(EXPERIMENT, policies={"mine": watched}, out=tmp_path)
    assert np.array_equal(numbers(table, "mine"), numbers(table, "greedy"))
    slots_left = [*range(4, 0, -1), *range(9, 0, -1)]
    assert calls == [(threading.get_ident(), 400, left) for left in slots_left]
    assert "mine" in (tmp_path / "plot.svg").read_text()
    alone = hotx.run(EXPERIMENT | {"methods": ["mine"]}, policies={"mine": spend_all})
    assert np.array_equal(numbers(alone, "mine"), numbers(table, "mine"))


def test_a_resumed_run_never_mixes_two_functions(tmp_path):
    def fails_at_the_second_point(now):
        return 0.5 * now.battery if now.slots_left[0] < 9 else 1 / 0

    with pytest.raises(ValueError, match="ZeroDivisionError"):
        hotx.run(EXPERIMENT, policies={"mine": fails_at_the_second_point}, out=tmp_path)
    resumed = hotx.run(tmp_path / "record.toml", policies={"mine": spend_all}, out=tmp_path)
    fresh = hotx.run(EXPERIMENT, policies={"mine": spend_all})
    assert pd.DataFrame(resumed).equals(pd.DataFrame(fresh))
    with pytest.raises(ValueError, match="differ in `policies`"):
        hotx.run(EXPERIMENT, out=tmp_path)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda now: now.future, "raised AttributeError"),
        (lambda now: now.battery[:, None], "shape"),
        (lambda now: 1.0, "shape"),
        (lambda now: None, "no power"),
        (lambda now: now.battery * np.nan, "NaN"),
        (lambda now: now.battery + 1j, "complex"),
        (lambda now: {"power": now.battery}, "keys"),
        (lambda now: {"power": now.cap, "harvest_fraction": 0 * now.income + 0.5}, "`switching`"),
    ],
)
def test_an_error_names_the_policy_and_the_slot(fault, cause):
    def mine(now):
        return fault(now) if now.slots_left[0] == 2 else spend_all(now)

    message = f"policy `mine`, in slot 3, .*{cause}"
    with pytest.raises(ValueError, match=message):
        hotx.run(EXPERIMENT, policies={"mine": mine})
    with pytest.raises(ValueError, match=message):
        hotx.play(mine, **hotx.draw(slots=4))


def test_ctrl_c_inside_a_policy_is_not_wrapped():
    def interrupted(now):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hotx.run(EXPERIMENT, policies={"mine": interrupted})


@pytest.mark.parametrize("policies", [{"greedy": spend_all}, {"mine": 3}, {4: spend_all}, [min]])
def test_bad_policies_are_refused(policies):
    with pytest.raises(ValueError, match="polic"):
        hotx.run(EXPERIMENT, policies=policies)


def test_play_gives_a_schedule_for_one_instance_or_a_batch():
    episodes = hotx.draw(draws=30, slots=6, primary_slots=4)
    played = hotx.play(spend_all, **episodes)
    assert hotx.score(episodes, played).rate == pytest.approx(played.rate)
    assert np.array_equal(hotx.solve(**episodes, method="greedy").power, played.power)
    first = hotx.play(spend_all, **hotx.draw(slots=6, primary_slots=4))
    assert (first.status, first.rate, first.gap) == ("feasible", played.rate[0], None)
    assert np.array_equal(first.harvest, played.harvest[0])
    table = hotx.run({"methods": ["random"], "draws": 30}, seed=5)
    by_name = hotx.play("random", seed=5, **hotx.draw(draws=30, seed=5))
    assert by_name.rate.mean() == pytest.approx(table["mean"][0])
    with pytest.raises(ValueError, match="training draws"):
        hotx.solve(**episodes, method="threshold")


def test_a_function_sees_the_extensions_and_may_split_slots():
    instance = {"h_ss": [1.0, 1.0], "noise_power": 1, "primary_power": 0, "initial_energy": 0}
    instance |= {"energy_arrival": [9, 0], "battery_capacity": 2, "circuit_power": 1}
    instance |= {"harvest_power": 1, "discount": 0.5, "switching": "transmit-first"}
    seen = []

    def bursts(now):
        seen.append([now.battery[0], now.arrival[0], now.weight[0], now.capacity[0]])
        return {"power": now.cap, "harvest_fraction": np.full(1, 0.5)}

    played = hotx.play(bursts, **instance)
    assert seen == [[2, 2, 1, 2], [0.5, 0, 0.5, 2]]
    assert (played.rate, played.harvest, played.power.tolist()) == (1, None, [3, 0])
    assert (played.harvest_fraction.tolist(), played.battery.tolist()) == ([0.5, 1], [0.5, 1.5])


def test_a_solution_has_its_gap_and_its_battery_in_joules():
    episodes = hotx.draw(draws=5, slots=6, slot_duration=0.5)
    best = pickle.loads(pickle.dumps(hotx.solve(**episodes)))
    change = 0.5 * np.where(best.harvest, 0.9, -best.power)
    assert best.battery == pytest.approx(2 + np.cumsum(change, axis=1), abs=1e-12)
    assert best.gap == pytest.approx(best.upper_bound / best.rate - 1, abs=1e-12)
    silent = hotx.solve(**hotx.draw(slots=1, initial_energy=0))
    assert (silent.gap, silent.battery.tolist()) == (0, [0.9])
