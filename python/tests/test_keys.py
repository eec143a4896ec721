"""The keys of the extensions, as keywords and as parameters of the draws."""

import json
import pickle

import numpy as np
import pytest

import hotx

ALONE = {"noise_power": 1, "initial_energy": 0, "method": "enumerate"}


def test_a_radio_with_no_primary_spends_its_arrivals():
    best = hotx.solve([1, 1], energy_arrival=[7, 0], circuit_power="500 mW", **ALONE)
    assert best.rate == pytest.approx(4)
    assert best.power == pytest.approx([3, 3])


@pytest.mark.parametrize("snr", [[1, 10], np.array([1, 10]), ("0 dB", "10 dB"), "0dB, 10dB"])
def test_a_list_of_steps_is_one_value_for_a_whole_batch(snr):
    gains = [[1, 1], [10, 10]]
    best = hotx.solve(gains, energy_arrival=1, step_snr=snr, step_rate=[1, 5], **ALONE)
    assert best.rate.tolist() == [2, 10]


def test_each_episode_may_have_its_own_scalar_or_list():
    keys = {"discount": [1, 0.5], "allowed_powers": [[1, 2], [3, 4]], "energy_arrival": 3}
    assert hotx.solve(np.ones((2, 2)), **keys, **ALONE).rate == pytest.approx([2 * np.log2(3), 3])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"discount": 0}, "`discount` is 0"),
        ({"switching": "first"}, "choose from between-slots"),
        ({"allowed_powers": []}, "`allowed_powers` has 0 entries"),
        ({"step_snr": [2, 1], "step_rate": [1, 2]}, "`step_snr` must rise"),
        ({"weight": [1, 2], "method": "myopic"}, "does not cover the key `weight`"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        hotx.solve([1, 1], **{**ALONE, **keys})


@pytest.mark.parametrize("draws", [None, 3])
def test_drawn_keys_are_ready_to_solve(draws):
    drawn = hotx.draw(
        draws=draws,
        slots=5,
        energy_arrival="2 J",
        arrival_probability=0.5,
        weight=(1, 2),
        allowed_powers=np.array([0.5, 1]),
        fading_h_ss="markov",
        markov_gains_h_ss=[0.1, 2],
        markov_transitions_h_ss=np.full((2, 2), 0.5),
    )
    assert set(drawn["h_ss"].flat) <= {0.1, 2} and set(drawn["energy_arrival"].flat) == {0, 2}
    assert np.all(drawn["weight"] == [1, 2, 1, 2, 1]) and drawn["allowed_powers"] == [0.5, 1]
    assert set(hotx.solve(**drawn, method="enumerate").power.flat) <= {0, 0.5, 1}


LINK = {"noise_power": 1, "initial_energy": 6}


def test_bits_come_only_with_a_bandwidth():
    assert hotx.solve([1, 1], **LINK).bits is None and hotx.solve([[1, 1]], **LINK).bits is None
    best = hotx.solve([1, 1], slot_duration=[1, 4], final_energy=1, bandwidth="2 kHz", **LINK)
    assert pickle.loads(pickle.dumps(best)).bits == pytest.approx(10_000)
    assert hotx.solve(np.ones((2, 2)), bandwidth=[1, 3], **LINK).bits == pytest.approx([4, 12])
    played = hotx.solve([1], bandwidth=2, method="greedy", **LINK)
    assert played.bits == pytest.approx(2 * played.rate)


@pytest.mark.parametrize(
    ("episodes", "durations", "powers"),
    [
        (2, [1, 3], [3, 1]),
        (3, [1, 2, 3], [3, 1.5, 1]),
        (1, [1, 3], [3, 1]),
        (3, [3], [1, 1, 1]),
        (2, [[1], [3]], [3, 1]),
        (3, [1, 3], [1.5, 1.5, 1.5]),
        (2, [[1, 3]], [1.5, 1.5]),
        (2, [[1, 3], [1, 2]], [1.5, 2]),
    ],
)
def test_flat_durations_are_per_episode_wherever_they_can_be(episodes, durations, powers):
    best = hotx.solve(np.ones((episodes, 2)), slot_duration=durations, **LINK)
    assert best.power[:, 0] == pytest.approx(powers)


def test_durations_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="one value per episode or one per slot"):
        hotx.solve(np.ones((3, 2)), slot_duration=[1, 2, 3, 4], **LINK)
    with pytest.raises(ValueError, match="`slot_duration` has length 3, but `h_ss` has 2"):
        hotx.solve([1, 1], slot_duration=[1, 2, 3], **LINK)


@pytest.mark.parametrize(
    ("in_file", "given", "powers"),
    [
        ([1, 3], None, [3, 1]),
        ([1, 1], [1, 3], [3, 1]),
        ([[1, 3], [1, 3]], None, [1.5, 1.5]),
        ([[1, 3], 1], None, [1.5, 3]),
    ],
)
def test_durations_that_are_read_keep_their_meaning(tmp_path, in_file, given, powers):
    lines = [json.dumps({"h_ss": [1, 1], "slot_duration": own, **LINK}) for own in in_file]
    (tmp_path / "two.jsonl").write_text("\n".join(lines))
    keys = hotx.read(tmp_path / "two.jsonl", slot_duration=given)
    assert hotx.solve(**keys).power[:, 0] == pytest.approx(powers)


def test_drawn_battery_keys_are_solved_and_scored():
    keys = {"arrival_order": "use-first", "storage_efficiency": 0.7, "battery_leakage": "5%"}
    drawn = hotx.draw(
        draws=4, slots=4, slot_duration=[1, 2], energy_arrival=0.2, final_energy=3, **keys
    )
    assert np.all(drawn["slot_duration"] == [1, 2, 1, 2])
    best = hotx.solve(**drawn)
    assert np.all(best.battery[:, -1] >= 3 - 1e-9)
    assert hotx.score(drawn, best).ratio == pytest.approx(1)
    spent = hotx.score(drawn, hotx.solve(**drawn | {"final_energy": 0}))
    assert {violation.constraint for violation in spent.violation} == {"final-energy"}
