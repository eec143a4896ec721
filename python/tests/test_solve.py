import json
import os
import pickle
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hotx

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = json.loads((ROOT / "data/examples/three-slots.json").read_text())


@pytest.mark.parametrize(("name", "count"), [("short", 140), ("battery", 36), ("long", 34)])
def test_reference_rates(name, count):
    lines = (ROOT / f"data/reference/{name}.jsonl").read_text().splitlines()
    assert len(lines) == count
    for case in map(json.loads, lines):
        solution = hotx.solve(**case["instance"])
        assert solution.status == "optimal"
        assert solution.rate == pytest.approx(case["rate"], rel=1e-6, abs=0), case["name"]


@pytest.mark.parametrize("method", ["auto", "gbd", "time-sharing", "myopic"])
def test_attributes_are_the_commands_keys(method):
    command = ["hotx", "solve", ROOT / "data/examples/three-slots.json", "--json", "--method"]
    printed = json.loads(subprocess.check_output([*command, method]))
    solution = pickle.loads(pickle.dumps(hotx.solve(**EXAMPLE, method=method)))
    assert set(printed) == {
        k for k in (*solution.__slots__, "format") if getattr(solution, k) is not None
    }
    for key in (key for key in printed if not key.endswith("seconds")):
        assert np.array_equal(getattr(solution, key), printed[key]), key


def test_every_kind_of_array():
    gains = np.array([1.0, 4.0, 9.0])
    unaligned = np.zeros(3, dtype=[("pad", "u1"), ("gain", "f8")])
    unaligned["gain"] = gains
    expected = hotx.solve(**EXAMPLE | {"h_ss": gains}).rate
    for h_ss in (
        [1, 4, 9],
        (1.0, 4.0, 9.0),
        gains.astype("f4"),
        gains.astype(">f8"),
        np.repeat(gains, 2)[::2],
        gains[::-1].copy()[::-1],
        unaligned["gain"],
        pd.Series(gains, index=[7, 5, 3]),
        pd.Series(gains, dtype="Float64"),
        np.array([1, 2j, -3]),
    ):
        assert hotx.solve(**EXAMPLE | {"h_ss": h_ss}).rate == expected
    scalars = {"initial_energy": "2000 mJ", "primary_slots": np.int64(2), "primary_known": np.True_}
    assert hotx.solve(**EXAMPLE | scalars).rate == hotx.solve(**EXAMPLE).rate


@pytest.mark.parametrize("method", ["auto", "gbd", "myopic"])
def test_a_batch_is_its_episodes(method):
    episodes = hotx.draw(draws=300, slots=7, primary_slots=5)
    episodes |= {"h_ss": np.asfortranarray(episodes["h_ss"]), "h_ps": episodes["h_ps"][0]}
    episodes["initial_energy"] = np.linspace(0, 3, 300)
    batch = pickle.loads(pickle.dumps(hotx.solve(**episodes, method=method, threads=3)))
    assert batch.power.shape == (300, 7) and batch.seconds.shape == batch.status.shape == (300,)
    for index in (0, 1, 150, 299):
        own = {key: episodes[key][index] for key in ("h_ss", "h_sp", "initial_energy")}
        single = hotx.solve(**episodes | own, method=method)
        for key in (key for key in (*single.__slots__, "battery") if not key.endswith("seconds")):
            whole = getattr(batch, key)
            assert np.array_equal(None if whole is None else whole[index], getattr(single, key)), (
                key
            )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"h_ss": [0.1, -3.0, 0.1]}, "`h_ss` in slot 2 is -3.0; a gain must be at least 0"),
        ({"h_ss": [[0.1] * 3, [0.1, np.nan, 0.1]]}, "episode 2: `h_ss` in slot 2 is NaN"),
        ({"h_ss": []}, "no slots"),
        ({"h_ss": np.ones((0, 3))}, "no episodes"),
        ({"h_ss": np.ones((2, 3)), "h_ps": np.ones((3, 3))}, "3 episodes"),
        ({"h_ss": np.ones((1, 1, 3))}, "3 dimensions"),
        ({"h_ss": [[1.0], [1.0, 2.0]]}, "array of numbers"),
        ({"h_ss": ["a", "b", "c"]}, "array of numbers"),
        ({"h_ss": np.ma.array([1.0, 2.0, 3.0], mask=[0, 1, 0])}, "masked"),
        ({"h_ps": [0.1]}, "length 1"),
        ({"efficiency": 1.5}, "at most 1"),
        ({"efficiency": [0.1, 0.2, 0.3]}, "one number"),
        ({"noise_power": None}, "is missing"),
        ({"noise_power": "-95 dB"}, "has the unit"),
        ({"noise_power": 10**400}, "finite"),
        ({"format": 2}, "newer"),
        ({"method": "simplex"}, "unknown method"),
        ({"time_limit": -1}, "`time_limit`"),
        ({"seed": -1}, "`seed`"),
        ({"cuts": "paper", "battery_capacity": 2.5}, "unlimited battery"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        hotx.solve(**EXAMPLE | change)


def test_a_misspelt_keyword():
    with pytest.raises(TypeError, match="did you mean `peak_power`"):
        hotx.solve(**EXAMPLE, peak_pwr=1)


@pytest.mark.parametrize("draws", [None, 50])
def test_ctrl_c_interrupts_a_solve_that_has_released_the_gil(draws):
    # The timer's thread can run only if the GIL is free, and the solve would never end by itself.
    instance = hotx.draw(draws=draws, slots=200)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    # A job in the background starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        hotx.solve(**instance, method="enumerate", time_limit=np.inf)
    signal.signal(signal.SIGINT, before)


def test_a_time_limit_gives_a_schedule():
    instance = hotx.draw(slots=200)
    solution = hotx.solve(**instance, method="enumerate", time_limit="50 ms")
    assert solution.status == "time-limit"
    assert solution.rate <= hotx.solve(**instance).rate <= solution.upper_bound
