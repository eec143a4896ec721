"""The queue and the limits on means: in results, scores, policies and the environment."""

import pickle

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import hotx
from hotx.gym import HarvestOrTransmitEnv, HarvestOrTransmitEnvV1, HarvestOrTransmitVectorEnv

LINK = {"noise_power": 1, "initial_energy": 9}
# The best powers are 1 W, which empties the queue, and the 3 W that the mean has left.
TWO_SLOTS = LINK | {"data_arrival": [1, 5], "queue_capacity": 4, "mean_power_limit": "2 W"}
PACKETS = {
    "slots": 8,
    "data_arrival": 1.5,
    "data_arrival_distribution": "bernoulli",
    "data_arrival_probability": 0.4,
    "queue_capacity": 2,
}


@pytest.mark.parametrize("shape", [(2,), (3, 2)])
def test_a_result_has_the_queue_and_the_prices(shape):
    best = pickle.loads(pickle.dumps(hotx.solve(np.ones(shape), gap=1e-8, **TWO_SLOTS)))
    assert best.queue.shape == best.data_prices.shape == shape
    assert np.allclose(best.queue, [0, 2], atol=1e-4)
    assert np.allclose(best.data_prices, [0.5, 0], atol=1e-4)
    assert np.shape(best.mean_power_price) == shape[:-1] and best.mean_interference_price is None
    assert np.allclose(best.mean_power_price, 0.5 / np.log(2), atol=1e-4)
    plain = hotx.solve(np.ones(shape), **LINK)
    assert plain.queue is plain.data_prices is plain.mean_power_price is None


def test_draws_that_limit_only_the_mean_interference_are_solved_and_scored():
    drawn = hotx.draw(draws=4, interference_limit="unlimited", mean_interference_limit=0.005)
    best = hotx.solve(**drawn)
    assert "interference_limit" not in drawn and np.all(best.mean_interference_price > 0)
    assert hotx.score(drawn, best).ratio == pytest.approx(1)
    loud = hotx.score(drawn, hotx.solve(**drawn | {"mean_interference_limit": 0.01}))
    assert {violation.constraint for violation in loud.violation} == {"mean-interference-limit"}


def test_a_score_counts_only_delivered_data():
    mine = {"harvest": [False, False], "power": [3, 1]}
    assert hotx.score({"h_ss": [1, 1], **TWO_SLOTS}, mine).rate == pytest.approx(2)


def test_a_policy_sees_the_queue_and_its_power_is_cut():
    seen = []

    def spend_all(now):
        seen.append((now.queue.item(), now.queue_capacity.item()))
        return now.battery

    played = hotx.play(spend_all, h_ss=[1, 1], **TWO_SLOTS)
    assert seen == [(1, 4), (4, 4)]
    assert played.power == pytest.approx([1, 3]) and played.queue == pytest.approx([0, 2])
    hotx.play(spend_all, h_ss=[1], **LINK)
    assert seen[-1] == (np.inf, np.inf)


@pytest.mark.parametrize("switching", ["between-slots", "harvest-first"])
def test_the_environment_observes_the_queue_as_a_policy_does(switching):
    env = HarvestOrTransmitEnvV1(switching=switching, render_mode="rgb_array", **PACKETS)
    check_env(HarvestOrTransmitEnvV1(switching=switching, **PACKETS), skip_render_check=True)

    def act(rows):
        return np.tile(rows[..., 7:] - 0.3, env.action_space.shape)

    drawn = hotx.draw(seed=5, switching=switching, **PACKETS)
    played = hotx.play(env.policy(act), **drawn)
    waiting = np.minimum(np.append(0, played.queue[:-1]) + drawn["data_arrival"], 2)
    observation, info = env.reset(seed=5)
    for queue in waiting:
        assert observation[7] == pytest.approx(np.log1p(queue / 1.5), abs=1e-6)
        env = pickle.loads(pickle.dumps(env))
        observation, *_, info = env.step(act(observation))
    assert 0 < info["rate"] == pytest.approx(played.rate) and env.optimum()["ratio"] <= 1
    assert env.render().ndim == 3


def test_only_a_queue_adds_an_observation_and_a_scale():
    queued, plain = HarvestOrTransmitVectorEnv(3, **PACKETS), HarvestOrTransmitEnvV1()
    assert queued.reset(seed=1)[0].shape == (3, 8) and plain.reset(seed=1)[0].shape == (7,)
    assert queued.scales["data"] == 1.5 and "data" not in plain.scales
    assert HarvestOrTransmitEnvV1(scales=queued.scales, data_arrival=9).scales == queued.scales
    assert HarvestOrTransmitEnvV1(scales=plain.scales, data_arrival=9).scales["data"] == 9


def test_a_trace_gives_the_environment_its_data():
    trace, keys = {"h_ss": [1, 1], "data_arrival": [3, 0]}, {"slots": 2, "primary_power": 0}
    env = HarvestOrTransmitEnvV1(trace=trace, queue_capacity=1, **keys)
    env.reset(seed=0)
    assert env.step([1.0])[1] == pytest.approx(1)
    with pytest.warns(UserWarning, match="`data_arrival_time` is ignored"):
        HarvestOrTransmitEnvV1(trace={"h_ss": [1, 1], "data_arrival_time": [3, 4]}, **keys)
    with pytest.warns(UserWarning, match="ignores the column `data_arrival`"):
        HarvestOrTransmitEnv(trace=trace | {"h_ps": [1, 1], "h_sp": [1, 1]}, slots=2)


@pytest.mark.parametrize(
    ("make", "key"),
    [
        (HarvestOrTransmitEnv, "data_arrival"),
        (HarvestOrTransmitEnv, "mean_power_limit"),
        (HarvestOrTransmitEnvV1, "mean_power_limit"),
        (HarvestOrTransmitEnvV1, "mean_interference_limit"),
        (hotx.OnlineOptimal, "data_arrival"),
        (hotx.OnlineOptimal, "mean_interference_limit"),
    ],
)
def test_what_does_not_cover_a_key_names_it(make, key):
    with pytest.raises(ValueError, match=f"does not cover the key `{key}`"):
        make(**{key: 0.01})
