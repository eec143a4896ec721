"""The fitted online optimum, and the battery's keys in policies and the environment."""

import pickle

import numpy as np
import pytest

import hotx
from hotx.gym import HarvestOrTransmitEnv, HarvestOrTransmitEnvV1, HarvestOrTransmitVectorEnv

ALONE = {"noise_power": 1, "primary_power": 0, "initial_energy": 0}
STICKY = ALONE | {
    "slots": 50,
    "fading_h_ss": "markov",
    "markov_gains_h_ss": [0.1, 2],
    "markov_transitions_h_ss": [[0.95, 0.05], [0.05, 0.95]],
    "harvest_power": 1,
    "efficiency": 1,
    "allowed_powers": [1, 2, 4],
    "battery_capacity": 8,
}
REAL = {
    "slots": 4,
    "slot_duration": [0.5, 2.0, 1.0, 3.0],
    "energy_arrival": 1.5,
    "arrival_probability": 0.5,
    "arrival_order": "use-first",
    "storage_efficiency": 0.7,
    "battery_leakage": 0.1,
    "battery_capacity": 3,
}


def test_a_markov_channel_has_its_exact_rate_and_its_states() -> None:
    best = hotx.OnlineOptimal(**STICKY)
    assert best.expected_rate == pytest.approx(26.198873, abs=1e-6)
    assert best.is_exact and best.note is None and best.discretisation_error == 0
    assert list(best.states) == ["h_ss", "probability"] and best.states["h_ss"].tolist() == [0.1, 2]
    assert best.battery.tolist() == list(range(9)) and best.value.shape == (50, 2, 9)
    assert best.value[0, :, 0] @ best.states["probability"] == pytest.approx(best.expected_rate)
    assert np.isnan(best.value[0, :, 1:]).all() and not np.isnan(best.value[8:]).any()


def test_it_plays_what_its_table_says() -> None:
    best, drawn = hotx.OnlineOptimal(**STICKY), hotx.draw(draws=30, **STICKY)
    played = hotx.play(best, **drawn)
    before = np.pad(played.battery[:, :-1], ((0, 0), (1, 0))).round().astype(int)
    state = (drawn["h_ss"] == 2).astype(int)
    assert np.array_equal(played.power, best.power[np.arange(50), state, before])
    told = hotx.play(lambda now: best(now, (now.floor < 1).astype(int)), **drawn)
    copied = hotx.play(pickle.loads(pickle.dumps(best)), **drawn)
    assert np.array_equal(told.power, played.power) and np.array_equal(copied.power, played.power)
    with pytest.raises(ValueError, match="has 2 states"):
        hotx.play(lambda now: best(now), **drawn)
    with pytest.raises(ValueError, match="from 0 to 1"):
        hotx.play(lambda now: best(now, 2), **drawn)


MARKOV_AMID_FADING = {key: value for key, value in STICKY.items() if key.endswith("h_ss")}
SUNNY_SPELLS = {
    "energy_arrival_distribution": "markov",
    "energy_arrival_levels": [0, 4],
    "energy_arrival_transitions": [[0.9, 0.1], [0.2, 0.8]],
}
SWITCHING_PRIMARY = {"primary_on_probability": 0.1, "primary_off_probability": 0.2}


@pytest.mark.parametrize(
    "parameters",
    [
        MARKOV_AMID_FADING | {"slots": 5},
        MARKOV_AMID_FADING | SUNNY_SPELLS | SWITCHING_PRIMARY | {"slots": 5},
        REAL,
        REAL | {"switching": "transmit-first"},
    ],
)
def test_it_is_the_policy_of_an_experiment_and_earns_what_it_expects(parameters) -> None:
    best = hotx.OnlineOptimal(**parameters)
    experiment = {"methods": ["online-optimal"], "draws": 5000, "parameters": parameters}
    table = hotx.run(experiment, policies={"mine": best})
    assert table["mean"][1] == pytest.approx(table["mean"][0], rel=1e-12)
    assert abs(table["mean"][0] - best.expected_rate) < 4 * table["standard_error"][0]
    assert not best.is_exact


def test_markov_arrivals_have_their_exact_rate() -> None:
    link = {"slots": 50, "h_ss": 2, "allowed_powers": [1, 2, 4], "battery_capacity": 8}
    best = hotx.OnlineOptimal(**ALONE, **link, **SUNNY_SPELLS)
    assert best.expected_rate == pytest.approx(64.173551, abs=1e-6) and best.is_exact
    assert best.states["energy_arrival"].tolist() == [0, 4]
    assert best.states["probability"] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize("others", [{}, SUNNY_SPELLS | SWITCHING_PRIMARY])
def test_it_is_the_policy_of_an_experiment_on_quantised_fading(others) -> None:
    parameters = {"slots": 6, "correlation": 0.99} | others
    best = hotx.OnlineOptimal(**parameters)
    experiment = {"methods": ["online-optimal"], "draws": 300, "parameters": parameters}
    table = hotx.run(experiment, policies={"mine": best})
    assert table["mean"][1] == pytest.approx(table["mean"][0], rel=1e-12)
    assert "`correlation`" in best.note and not best.is_exact
    assert best.value.shape == (6, len(best.states["h_ss"]), len(best.battery))


def test_a_final_energy_is_refused() -> None:
    with pytest.raises(ValueError, match="`final_energy`"):
        hotx.OnlineOptimal(final_energy=1)


def test_a_function_sees_enough_to_be_greedy() -> None:
    def spend_all(now: hotx.Observation) -> np.ndarray:
        return (now.battery + now.supply) / now.duration

    drawn = hotx.draw(draws=20, final_energy=0.5, bandwidth=1e3, **REAL)
    mine, greedy = hotx.play(spend_all, **drawn), hotx.play("greedy", **drawn)
    assert np.array_equal(mine.power, greedy.power) and np.all(mine.battery[:, -1] > 0.5 - 1e-9)
    assert mine.bits == pytest.approx(1e3 * 1.625 * mine.rate)


@pytest.mark.parametrize("switching", ["between-slots", "harvest-first"])
def test_an_agent_plays_as_it_does_in_the_environment(switching) -> None:
    keys = REAL | {"final_energy": 0.5, "bandwidth": 1e3, "switching": switching}
    env, info = HarvestOrTransmitEnvV1(**keys), {}

    def act(seen: np.ndarray) -> np.ndarray:
        return np.tile(np.sin(seen.sum(axis=1, keepdims=True)) ** 2, env.action_space.shape)

    observation, _ = env.reset(seed=3)
    while "rate" not in info:
        observation, *_, info = env.step(act(observation[None]))
    played = hotx.play(env.policy(act), **hotx.draw(seed=3, **keys))
    assert played.rate == pytest.approx(info["rate"], rel=1e-12) and played.rate > 0
    assert info["bits"] == pytest.approx(1e3 * 1.625 * played.rate)


def test_copies_report_bits_and_version_0_refuses_a_leak() -> None:
    envs = HarvestOrTransmitVectorEnv(2, slots=1, bandwidth=5)
    envs.reset(seed=1)
    info = envs.step(np.ones((2, 1)))[-1]
    assert info["bits"] == pytest.approx(5 * info["rate"])
    with pytest.raises(ValueError, match="`battery_leakage`"):
        HarvestOrTransmitEnv(battery_leakage=0.1)
