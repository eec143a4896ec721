"""Provably optimal harvest-or-transmit schedules for an energy-harvesting cognitive radio.

>>> import hotx
>>> round(hotx.solve(h_ss=[1.0, 1.0], noise_power=1.0, initial_energy=2.0).rate, 3)
2.0

`draw` and `read` return keywords for `solve`. With one row per episode, they make a batch:

>>> instances = hotx.draw(draws=100, slots=10, primary_slots=6)
>>> hotx.solve(**instances).power.shape
(100, 10)
>>> from pathlib import Path
>>> _ = Path("gains.csv").write_text("h_ss_db\\n0\\n10\\n")
>>> gains = hotx.read("gains.csv")
>>> hotx.solve(**gains, noise_power=1.0, initial_energy=2.0).power.round(3).tolist()
[0.55, 1.45]

The Gymnasium environment is in `hotx.gym`, and other solvers for GBD are in `hotx.backends`.
"""

from hotx import backends
from hotx._benchmark import SETTINGS, benchmark
from hotx._commands import draw, example, run, score
from hotx._cvxpy_model import CvxpyModel, to_cvxpy
from hotx._hotx import __version__, read, solve
from hotx._online_optimal import OnlineOptimal
from hotx._policy import Observation, play
from hotx._results import Score, Solution, Summary, Violation

__all__ = [
    "SETTINGS",
    "CvxpyModel",
    "Observation",
    "OnlineOptimal",
    "Score",
    "Solution",
    "Summary",
    "Violation",
    "__version__",
    "backends",
    "benchmark",
    "draw",
    "example",
    "play",
    "read",
    "run",
    "score",
    "solve",
    "to_cvxpy",
]
