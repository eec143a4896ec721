"""Solvers for GBD's primal and master problems: those that CVXPY reaches, and your own.

Give one to `hotx.solve` or `hotx.run` as `master=` or `primal=`.

A master is a function of `constants`, one per cut, and `coefficients`, cuts by variables. It
returns the boolean `choice` that maximises `min(constants + coefficients @ choice)`, and an upper
bound on that maximum:

>>> import itertools
>>> import numpy as np
>>> def exhaustive(constants, coefficients):
...     choices = np.array(list(itertools.product([False, True], repeat=coefficients.shape[1])))
...     values = (constants + choices @ coefficients.T).min(axis=1)
...     return choices[values.argmax()], values.max()
>>> hotx.solve(**hotx.draw(), master=exhaustive).status
'optimal'

A primal is a function of `Slots` and the boolean `harvest`. It returns each slot's power and price
of energy, in the units of the slots. With a queue or a limit on a mean, the prices are a dictionary
of "energy" and of "data", "mean_power" or "mean_interference".

Either may have the parameter `time_limit`, which gets the seconds that are left, and the attribute
`name`. A master may have `tolerance`, the loosest of its solver's, which is 1e-9 by default. A
primal may have `covers`: the keys beyond the paper's that it takes into account.
"""

from hotx import _hotx
from hotx._backend import Backend, SolverFailure
from hotx._cvxpy_backends import CvxpyMaster, CvxpyPrimal
from hotx._slots import Slots

__all__ = ["CvxpyMaster", "CvxpyPrimal", "Slots", "SolverFailure", "check"]


def check(*, primal: Backend | None = None, master: Backend | None = None) -> int:
    """Runs hotx's conformance cases on a primal solver, a master solver, or both together.

    Returns:
        The number of cases. A primal gets only those whose keys it covers.

    Raises:
        AssertionError: With the first case that fails, and how.
    """
    if not (callable(primal) or callable(master)):
        raise ValueError("give a function as `primal` or as `master`")
    return _hotx.check_backends({"primal": primal, "master": master})
