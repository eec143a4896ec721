"""The paper's Algorithm 1 in CVXPY, with Clarabel and HiGHS standing in for CVX and MOSEK."""

import math
import time

import cvxpy as cp
import numpy as np

from problem import Answer, Problem


def solve(problem: Problem, time_limit: float) -> Answer:
    """Solves an instance with an unlimited battery to a gap of 1e-6."""
    began = time.perf_counter()
    floor, income = np.array(problem.floor), np.array(problem.income)
    cap = np.minimum(problem.cap, problem.big_m)
    count = len(floor)
    earlier = np.tril(np.ones((count, count)), -1) * income
    big_m = np.array([problem.initial] + [problem.big_m] * (count - 1))
    schedule = np.random.default_rng(1).integers(0, 2, count) * (income > 0)
    harvest, ceiling = cp.Variable(count, boolean=True), cp.Variable(nonneg=True)
    cuts = [harvest <= (income > 0)]
    lower, upper = 0.0, 1e30
    while upper - lower > 1e-6 * lower and time.perf_counter() - began < time_limit:
        power = cp.Variable(count, nonneg=True)
        switch = power <= big_m * (1 - schedule)
        energy = cp.cumsum(power) <= problem.initial + earlier @ schedule
        rate = cp.sum(cp.log1p(power / floor)) / math.log(2)
        value = cp.Problem(cp.Maximize(rate), [switch, energy, power <= cap]).solve(cp.CLARABEL)
        lower = max(lower, value)
        slope = energy.dual_value @ earlier - switch.dual_value * big_m
        cuts.append(ceiling <= value + slope @ (harvest - schedule))
        upper = cp.Problem(cp.Maximize(ceiling), cuts).solve(cp.HIGHS, mip_rel_gap=0)
        schedule = np.round(np.asarray(harvest.value))
    is_optimal = bool(upper - lower <= 1e-6 * lower)
    return Answer(float(lower), float(upper), is_optimal, time.perf_counter() - began)
