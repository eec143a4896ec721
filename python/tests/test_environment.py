"""Version 1 of the environment, single and vector."""

import copy
import pickle

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import hotx
from hotx.gym import HarvestOrTransmitEnvV1 as Env
from hotx.gym import HarvestOrTransmitVectorEnv as VectorEnv

NAME = "hotx.gym:hotx/HarvestOrTransmit-v1"
GAINS = ("h_ss", "h_ps", "h_sp")
TRACE = pd.DataFrame({key: hotx.draw(seed=5, slots=120)[key] for key in GAINS})
PLAIN = {
    "paper": {"primary_slots": 6},
    "levels": {"power_levels": 3, "battery_capacity": 3},
    "trace": {"trace": TRACE},
}
EXTENSIONS = {
    "arrivals": {
        "primary_power": 0,
        "energy_arrival": 1.5,
        "arrival_probability": 0.3,
        "battery_capacity": 2,
    },
    "circuit": {"circuit_power": 0.3, "discount": 0.9, "weight": 2},
    "powers": {"allowed_powers": [0.25, 0.5, 1, 2], "battery_capacity": 5},
    "steps": {"step_snr": [0.25, 1, 3], "step_rate": [0.25, 0.75, 1.5], "circuit_power": 0.05},
    "harvest-first": {"switching": "harvest-first", "circuit_power": 0.1},
    "transmit-first": {"switching": "transmit-first", "battery_capacity": 2, "power_levels": 4},
    "markov": {
        "fading_h_ss": "markov",
        "markov_gains_h_ss": [0.1, 2],
        "markov_transitions_h_ss": [[0.9, 0.1], [0.2, 0.8]],
    },
}


def over(cases):
    return pytest.mark.parametrize("keywords", cases.values(), ids=cases)


def play(env, seed=None):
    """A random episode: its observations, its rewards and its infos."""
    observations, rewards, infos, is_over = [env.reset(seed=seed)[0]], [], [], False
    env.action_space.seed(seed)
    while not is_over:
        observation, reward, is_over, _, info = env.step(env.action_space.sample())
        observations.append(observation)
        rewards.append(reward)
        infos.append(info)
    return np.array(observations), np.array(rewards), pd.DataFrame(infos)


def parameters(keywords):
    return {key: value for key, value in keywords.items() if key != "power_levels"}


@pytest.mark.filterwarnings("error")
@over(PLAIN | {"transmit-first": EXTENSIONS["transmit-first"]})
def test_gymnasiums_checker_gives_no_warning(keywords):
    env = gymnasium.make(NAME, **keywords)
    assert env.spec.version == 1
    check_env(env.unwrapped)


@over({"paper": PLAIN["paper"]} | EXTENSIONS)
def test_rewards_are_the_score_of_what_was_played(keywords):
    env = Env(**keywords)
    for seed in range(5):
        observations, rewards, infos = play(env, seed)
        schedule = {key: infos[key].to_numpy() for key in ("harvest_fraction", "power")}
        if "switching" not in keywords:
            schedule["harvest"] = schedule.pop("harvest_fraction") == 1
        score = hotx.score(hotx.draw(seed=seed, **parameters(keywords)), schedule)
        assert score.feasible and rewards.sum() == pytest.approx(score.rate, rel=1e-12)
        assert infos["rate"].iloc[-1] == pytest.approx(score.rate, rel=1e-12)
        assert env.optimum()["optimal_rate"] == pytest.approx(score.optimal_rate, rel=1e-6)
        assert all(observation in env.observation_space for observation in observations)


@over({"levels": PLAIN["levels"]} | EXTENSIONS)
def test_a_learner_earns_as_a_policy_what_it_earns_in_the_environment(keywords):
    envs, seen = VectorEnv(6, **keywords), []

    def act(observations):
        seen.append(observations)
        shares = np.tanh(observations[:, : envs.single_action_space.sample().size] - 0.5)
        return np.ceil(3 * shares.clip(0)) if "power_levels" in keywords else shares

    observations, _ = envs.reset(seed=1)
    for _ in range(10):
        observations, *_, info = envs.step(act(observations))
    drawn = [hotx.draw(seed=seed, **parameters(keywords)) for seed in range(1, 7)]
    rates = [hotx.play(envs.policy(act), **instance).rate for instance in drawn]
    assert rates == pytest.approx(info["rate"], rel=1e-12) and max(rates) > 0
    assert np.array_equal(np.array(seen[:10])[:, 0], np.array(seen[10:20])[:, 0])


def test_a_learner_appears_in_an_experiments_table():
    policy = pickle.loads(pickle.dumps(Env().policy(send_all)))
    table = hotx.run({"methods": ["greedy"]}, draws=50, policies={"mine": policy})
    assert table["mean"][1] == pytest.approx(table["mean"][0], rel=1e-9)


def send_all(observations):
    return np.ones(len(observations))


def test_the_observations_of_v1_never_change():
    env = Env(primary_slots=6, battery_capacity=5)
    seen = [env.reset(seed=1)[0], env.step([0.0])[0], env.step([1.0])[0]]
    pinned = [
        [1.46545, 0.6814, 0.69315, 1.30906, 1.0, 0.69315, 0.0],
        [1.17149, 1.65488, 0.69315, 1.59309, 0.9, 0.69315, 0.0],
        [0.31959, 0.0, 0.69315, 0.0, 0.8, 0.69315, 0.0],
    ]
    assert np.array(seen) == pytest.approx(np.array(pinned), abs=1e-5)


def test_microwatts_are_observed_as_watts_are():
    def observations(unit):
        keys = {"noise_power": 0.1, "primary_power": 1, "interference_limit": 0.1}
        keys = {key: value * unit for key, value in (keys | {"initial_energy": 2}).items()}
        return play(Env(slots=200, primary_slots=120, **keys), 1)[0]

    assert np.allclose(observations(1e-6), observations(1.0), atol=1e-5)
    assert (observations(1e-6)[:, :5].std(axis=0) > 0.1).all()


def test_nothing_is_observed_of_later_slots():
    env = Env(trace=TRACE[:10])
    changed = Env(trace=pd.concat([TRACE[:4], TRACE[50:56]]), scales=env.scales)
    seen, other = play(env, 1)[0], play(changed, 1)[0]
    assert np.array_equal(seen[:4], other[:4]) and not np.array_equal(seen[4], other[4])


def test_a_trace_has_its_own_order_for_each_seed():
    def order(seed):
        env = Env(trace=TRACE)
        return [env.reset(seed=None if index else seed)[0][0] for index in range(12)]

    orders = np.array([order(seed) for seed in range(8)])
    assert len(set(orders[:, 0])) == 8
    assert all(len(set(one)) == 12 and set(one) == set(orders[0]) for one in orders)


def test_a_trace_may_hold_arrivals_and_weights_and_no_primary():
    trace = {"h_ss": [0.1, 0.1], "energy_arrival": [1.0, 3.0], "weight": [2.0, 0.5]}
    env = Env(trace=trace, slots=2, primary_power=0, initial_energy=0)
    env.reset()
    assert [env.step([1.0])[1] for _ in range(2)] == pytest.approx([2.0, 1.0])


def test_the_optimum_is_solved_only_when_asked():
    assert "optimal_rate" not in play(Env(), 1)[2]
    last = play(Env(optimum_time_limit=10), 1)[2].iloc[-1]
    assert (last["optimal_rate"], last["status"]) == (hotx.solve(**hotx.draw()).rate, "optimal")
    assert last["ratio"] == last["rate"] / last["optimal_rate"]
    env = Env(optimum_time_limit=0, slots=33_000, battery_capacity=3)
    env.reset(seed=1)
    hurried = [env.step([slot % 2])[4] for slot in range(33_000)][-1]
    assert hurried["status"] == "time-limit" and 0 < hurried["ratio"] <= 1


def test_a_setting_gives_its_parameters_and_other_draws(monkeypatch):
    with pytest.raises(ValueError, match="no sweep or series"):
        Env(setting="fig2")
    with pytest.raises(ValueError, match="unknown example `nowhere`"):
        Env(setting="nowhere")
    monkeypatch.setattr(hotx, "example", {"short": "seed = 1\n[parameters]\nslots = 4"}.get)
    env, scored = Env(setting="short"), hotx.solve(**hotx.draw(draws=100, slots=4)).rate
    assert len(play(env, 1)[1]) == 4 and env.optimum()["optimal_rate"] not in scored
    assert len(play(Env(setting="short", slots=6), 1)[1]) == 6


def test_a_frame_grows_with_the_episode():
    env = gymnasium.make(NAME, render_mode="rgb_array", slots=3)
    env.reset(seed=1)
    blank = env.render()
    env.step(np.ones(1, np.float32))
    frame = env.render()
    assert frame.shape == blank.shape and frame.shape[2] == 3 and frame.dtype == np.uint8
    assert frame.mean() < blank.mean() and (frame[0, 0] == 255).all()


@pytest.mark.parametrize("mode", AutoresetMode)
@over({"trace": PLAIN["trace"], "split": EXTENSIONS["transmit-first"], "levels": PLAIN["levels"]})
def test_the_vector_environment_is_gymnasiums_own_vector_of_single_ones(mode, keywords):
    keywords = keywords | {"slots": 3, "optimum_time_limit": 1.0 if "trace" in keywords else None}
    ours = gymnasium.make_vec(NAME, 3, autoreset_mode=mode, **keywords)
    theirs = SyncVectorEnv([lambda: Env(**keywords)] * 3, autoreset_mode=mode)
    assert isinstance(ours, VectorEnv) and ours.action_space == theirs.action_space

    def both(method, *arguments, **named):
        own, other = (
            getattr(e, method)(*arguments, **copy.deepcopy(named)) for e in (ours, theirs)
        )
        assert data_equivalence(own, other, exact=True), (own, other)
        return own

    both("reset", seed=7)
    ours.action_space.seed(1)
    for step in range(14):
        terminated = both("step", ours.action_space.sample())[2]
        if step == 0:
            both("reset", options={"reset_mask": np.array([False, True, False])})
        elif mode == AutoresetMode.DISABLED and terminated.any():
            both("reset", options={"reset_mask": terminated})
    both("reset")
    both("reset", seed=[4, None, 2])


@pytest.mark.parametrize("env", [Env(trace=TRACE), VectorEnv(2, primary_slots=6)])
def test_a_pickled_copy_continues_from_the_same_slot(env):
    env.reset(seed=1)
    action = np.full(env.action_space.shape, 0.5)
    env.step(action)
    twin = pickle.loads(pickle.dumps(env))
    assert data_equivalence(twin.step(action), env.step(action), exact=True)
    assert np.array_equal(twin.reset()[0], env.reset()[0])


@pytest.mark.parametrize(
    "keywords",
    [
        {"power_levels": 0},
        {"power_levels": "3"},
        {"render_mode": "human"},
        {"optimum_time_limit": -1},
        {"scales": {"floor": 1}},
        {"num_envs": 0},
        {"efficiency": 2},
    ],
)
def test_a_bad_keyword_is_named(keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        VectorEnv(**keywords)


def test_a_bad_step_is_refused_and_changes_nothing():
    env = VectorEnv(2, slots=1, autoreset_mode="Disabled")
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(np.zeros((2, 1)))
    env.reset(seed=1)
    for actions, cause in [([1.0, np.nan], "NaN"), (np.zeros((3, 1)), "shape")]:
        with pytest.raises(ValueError, match=cause):
            env.step(actions)
    assert env.step(np.ones((2, 1)))[1].all()
    with pytest.raises(RuntimeError, match="over"):
        env.step(np.ones((2, 1)))
