"""The types that a user's program sees. mypy checks this file; it is not run.

`assert_type` fails if a type changes, which includes a change to `Any`.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from typing_extensions import assert_type

import hotx
from hotx.gym import HarvestOrTransmitEnvV1, HarvestOrTransmitVectorEnv

Doubles = NDArray[np.float64]
Status = Literal["optimal", "time-limit", "iteration-limit", "stalled", "feasible"]


def one_instance() -> None:
    solution = hotx.solve(h_ss=[0.1, 0.2], h_ps=0.1, noise_power="20 dBm", initial_energy=2)
    assert_type(solution.status, Status)
    assert_type(solution.rate, float)
    assert_type(solution.upper_bound, float | None)
    assert_type(solution.gap, float | None)
    assert_type(solution.iterations, int | None)
    assert_type(solution.note, str | None)
    assert_type(solution.power, Doubles)
    assert_type(solution.harvest, NDArray[np.bool_] | None)


def a_batch() -> None:
    batch = hotx.solve([[0.1, 0.2], [0.3, 0.4]], noise_power=0.1, initial_energy=2)
    assert_type(batch.status, NDArray[np.str_])
    assert_type(batch.rate, Doubles)
    assert_type(batch.iterations, NDArray[np.int64] | None)


def one_instance_or_a_batch(gains: Doubles) -> None:
    assert_type(hotx.solve(gains, noise_power=0.1, initial_energy=2).rate, float | Doubles)
    assert_type(hotx.solve(**hotx.draw(draws=5)).rate, float | Doubles)
    assert_type(hotx.solve(**hotx.read("gains.csv"), noise_power=0.1).rate, float | Doubles)
    assert_type(hotx.play("greedy", **hotx.draw()).rate, float | Doubles)
    mixed = hotx.solve([0.1, 0.2], weight=gains, noise_power=0.1, initial_energy=2)
    assert_type(mixed.rate, float | Doubles)


def a_misspelt_keyword() -> None:
    hotx.solve([0.1], noise_power=0.1, initial_energy=2, peak=1)  # type: ignore[call-overload]


def back_ends() -> None:
    master = hotx.backends.CvxpyMaster("HIGHS")
    assert_type(hotx.solve([0.1], noise_power=0.1, initial_energy=2, master=master).rate, float)
    hotx.run("backends", master=["microlp", master], primal=hotx.backends.CvxpyPrimal())
    assert_type(hotx.backends.check(master=master), int)


def scores() -> None:
    score = hotx.score(hotx.draw(), hotx.solve([0.1], noise_power=0.1, initial_energy=2))
    assert_type(score.feasible, bool | NDArray[np.bool_])
    assert_type(score.ratio, float | Doubles)
    assert_type(score.violation, hotx.Violation | None | NDArray[np.object_])
    assert_type(score.summary.ratio, float)


def tables() -> None:
    results = hotx.run("fig3")
    assert_type(results["mean"], Doubles)
    assert_type(results["method"], NDArray[np.str_])
    assert_type(results["draws"], NDArray[np.int64])
    ratios = hotx.benchmark(lambda now: now.battery)
    assert_type(ratios["online_ci_low"], Doubles)
    assert_type(ratios["setting"], NDArray[np.str_])


def environments(env: HarvestOrTransmitEnvV1, envs: HarvestOrTransmitVectorEnv) -> None:
    assert_type(env.optimum()["ratio"], float)
    assert_type(env.render(), NDArray[np.uint8] | None)
    assert_type(envs.optimum(0)["status"], Status)
    assert_type(envs.step(np.zeros(1))[1], Doubles)
