"""Parameters that have no effect, and keys that do not exist."""

import numpy as np
import pytest

import hotx
from hotx.gym import HarvestOrTransmitEnv, HarvestOrTransmitEnvV1, HarvestOrTransmitVectorEnv

TAKERS = [
    hotx.draw,
    lambda **parameters: hotx.run({"parameters": parameters}, draws=2),
    HarvestOrTransmitEnv,
    HarvestOrTransmitEnvV1,
    HarvestOrTransmitVectorEnv,
]


@pytest.mark.parametrize("take", TAKERS)
def test_a_parameter_with_no_effect_is_named(take):
    with pytest.warns(UserWarning, match="`efficiency` has no effect") as caught:
        take(primary_power=0, efficiency=0.5, mean_h_ss=1)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_a_trace_can_give_a_parameter_its_effect():
    trace = {"h_ss": np.ones(10), "harvest_power": np.ones(10)}
    HarvestOrTransmitEnvV1(trace=trace, primary_power=0, efficiency=0.5)


@pytest.mark.parametrize(
    "take",
    [
        *TAKERS,
        hotx.read,
        lambda **keys: hotx.solve([1], **keys),
        lambda **keys: hotx.play("greedy", **keys),
        lambda **keys: hotx.score(keys, {}),
    ],
)
def test_only_a_misspelling_gets_a_suggestion(take):
    with pytest.raises((TypeError, ValueError), match="no such key; .* lists"):
        take(idle_power=1)
    with pytest.raises((TypeError, ValueError), match="did you mean `noise_power`"):
        take(nosie_power=1)
