"""Arrays that take no memory, but have more values than any machine can hold."""

import numpy as np
import pytest

import hotx
from hotx.gym import HarvestOrTransmitEnv, HarvestOrTransmitEnvV1, HarvestOrTransmitVectorEnv

RADIO = {"noise_power": 1, "initial_energy": 1}
ONE = {"h_ss": [1.0], **RADIO}


def step(environment, action):
    environment.reset(seed=1)
    environment.step(action)


CALLS = {
    "solve": lambda huge: hotx.solve(huge, **RADIO),
    "a per-slot key": lambda huge: hotx.solve(**ONE, weight=huge),
    "a list": lambda huge: hotx.solve(**ONE, allowed_powers=huge),
    "a scalar": lambda huge: hotx.solve([[1.0]], **RADIO, peak_power=huge),
    "play": lambda huge: hotx.play("greedy", h_ss=huge, **RADIO),
    "a policy's powers": lambda huge: hotx.play(lambda now: huge, **ONE),
    "scored instances": lambda huge: hotx.score({"h_ss": huge, **RADIO}, {"power": [0.0]}),
    "scored schedules": lambda huge: hotx.score(ONE, {"power": huge}),
    "read": lambda huge: hotx.read(h_ss=huge),
    "draw": lambda huge: hotx.draw(h_ss=huge),
    "run": lambda huge: hotx.run({"parameters": {"h_ss": huge}}),
    "a trace of v0": lambda huge: HarvestOrTransmitEnv(trace={"h_ss": huge}, mean_gain=1),
    "a trace of v1": lambda huge: HarvestOrTransmitEnvV1(trace={"h_ss": huge}, mean_gain=1),
    "an action": lambda huge: step(HarvestOrTransmitEnvV1(), huge),
    "actions": lambda huge: step(HarvestOrTransmitVectorEnv(2), huge),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("shape", [(10**15,), (10**9, 10**6), (10**14, 2), (10**5,) * 3])
@pytest.mark.parametrize("value", [1.0, np.float32(1), 1])
def test_an_enormous_broadcast_array_is_refused(call, shape, value):
    with pytest.raises(
        ValueError, match="too large|the limit is|dimensions|shape|per slot|one row"
    ):
        CALLS[call](np.broadcast_to(value, shape))


@pytest.mark.parametrize("row", [[1, 3], [1.0, 3.0], [1j, 3**0.5]])
def test_a_small_broadcast_array_is_solved(row):
    rates = hotx.solve(np.broadcast_to(row, (3, 2)), **RADIO).rate
    assert rates == pytest.approx([hotx.solve([1, 3], **RADIO).rate] * 3)
