"""Provably optimal harvest-or-transmit schedules for an energy-harvesting cognitive radio.

>>> import hotx
>>> instances = hotx.draw(draws=100, slots=10, primary_slots=6)
>>> hotx.solve(**instances).power.shape
(100, 10)

The Gymnasium environment is in `hotx.gym`.
"""

from hotx._benchmark import SETTINGS, benchmark
from hotx._commands import draw, example, run, score
from hotx._hotx import __version__, read, solve
from hotx._policy import Observation, play
from hotx._results import Score, Solution, Summary, Violation

__all__ = [
    "SETTINGS",
    "Observation",
    "Score",
    "Solution",
    "Summary",
    "Violation",
    "__version__",
    "benchmark",
    "draw",
    "example",
    "play",
    "read",
    "run",
    "score",
    "solve",
]
