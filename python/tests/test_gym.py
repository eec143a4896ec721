import copy

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env

import hotx
from hotx.gym import HarvestOrTransmitEnv


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"power_levels": 3, "battery_capacity": 3},
        {"trace": {"h_ss": np.ones(25)}, "mean_gain": 0.1},
    ],
)
def test_check_env(settings):
    check_env(gymnasium.make("hotx.gym:hotx/HarvestOrTransmit-v0", **settings).unwrapped)


@pytest.mark.filterwarnings("error", "ignore:.*Using the latest versioned environment")
@pytest.mark.parametrize("version", ["-v0", "", "-v1"])
def test_the_render_mode_that_stable_baselines_asks_for_is_accepted(version):
    # `make_vec_env` makes each copy with this keyword.
    name = f"hotx.gym:hotx/HarvestOrTransmit{version}"
    env, plain = gymnasium.make(name, render_mode="rgb_array"), gymnasium.make(name)
    assert np.array_equal(env.reset(seed=1)[0], plain.reset(seed=1)[0])
    before, action = env.render(), np.ones(1, np.float32)
    assert env.step(action)[1] == plain.step(action)[1]
    after = env.render()
    assert before.shape == after.shape and before.shape[2] == 3 and (before != after).any()
    assert plain.unwrapped.render() is None


def play(env, observation, power):
    """Sends these powers, and returns the rewards' sum and the last info."""
    total = 0.0
    for slot, wanted in enumerate(power, 1):
        observation, reward, is_over, _, info = env.step([wanted and wanted / observation[1]])
        total += reward
        assert is_over == (slot == len(power)) == ("optimal_rate" in info)
    return total, info


def test_episodes_are_the_draws_and_the_optimum_can_be_played():
    env = HarvestOrTransmitEnv(slots=8, primary_slots=5)
    best = hotx.solve(**hotx.draw(draws=4, seed=3, slots=8, primary_slots=5))
    for index in range(4):
        total, info = play(env, env.reset(seed=None if index else 3)[0], best.power[index])
        assert info["optimal_rate"] == best.rate[index]
        assert total == info["rate"] == pytest.approx(best.rate[index], rel=1e-6)
    with pytest.raises(RuntimeError, match="over"):
        env.step([0.0])


def test_a_trace_is_played_in_turn():
    drawn = hotx.draw(draws=2, slots=5)
    trace = pd.DataFrame({key: drawn[key].ravel() for key in ("h_ss", "h_ps", "h_sp")})
    env, best = HarvestOrTransmitEnv(trace=trace, slots=5), hotx.solve(**drawn)
    for index in (0, 1, 0):
        assert play(env, env.reset()[0], np.zeros(5))[1]["optimal_rate"] == best.rate[index]
    with pytest.raises(ValueError, match="no `h_sp`"):
        HarvestOrTransmitEnv(trace=trace[["h_ss", "h_ps"]])
    with pytest.raises(ValueError, match="must be named `harvest_power`"):
        HarvestOrTransmitEnv(trace=trace.assign(**{"harvest_power (mW)": 5}))
    with pytest.raises(ValueError, match="`h_ss` in row 1"):
        HarvestOrTransmitEnv(trace=-trace)


def test_a_copy_continues_from_the_same_slot():
    env = HarvestOrTransmitEnv()
    env.reset(seed=1)
    env.step([0.5])
    assert np.array_equal(copy.deepcopy(env).step([1.0])[0], env.step([1.0])[0])


@pytest.mark.parametrize(
    "key, value",
    [
        ("energy_arrival", 1.0),
        ("circuit_power", 0.1),
        ("weight", 2.0),
        ("discount", 0.9),
        ("allowed_powers", [1.0, 2.0]),
        ("switching", "harvest-first"),
    ],
)
def test_extensions_are_refused_by_name(key, value):
    with pytest.raises(ValueError, match=f"`{key}`.*-v1"):
        HarvestOrTransmitEnv(**{key: value})


def test_columns_of_extensions_are_not_silently_dropped():
    with pytest.raises(ValueError, match="`energy_arrival`"):
        HarvestOrTransmitEnv(trace={"energy_arrival": np.ones(10)}, mean_gain=0.1)
    with pytest.warns(UserWarning, match="`weight`"):
        HarvestOrTransmitEnv(trace={"h_ss": np.ones(10), "weight": np.ones(10)}, mean_gain=0.1)
