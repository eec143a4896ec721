"""The convex MINLP, handed whole to SCIP."""

import math
import time

from pyscipopt import Model, log, quicksum

from problem import Answer, Problem


def solve(problem: Problem, time_limit: float) -> Answer:
    """Solves to a gap of 1e-6. The time leaves out building the model."""
    model = Model()
    model.hideOutput()
    model.setParam("limits/gap", 1e-6)
    model.setParam("limits/time", time_limit)
    # SCIP's tolerances are absolute, so rates far under 1 are scaled up.
    unit = min(1.0, max(math.log1p(1 / floor) for floor in problem.floor)) or 1.0
    rates = []
    battery, most = problem.initial, problem.initial
    for floor, cap, income in zip(problem.floor, problem.cap, problem.income, strict=True):
        limit = min(cap, most) if floor < math.inf else 0.0
        power = model.addVar(lb=0, ub=limit)
        most = min(most + income, problem.capacity)
        after = model.addVar(lb=0, ub=most)
        if income > 0:
            harvest = model.addVar(vtype="B")
            model.addCons(power <= limit * (1 - harvest))
            model.addCons(after <= battery - power + income * harvest)
        else:
            model.addCons(after <= battery - power)
        battery = after
        if limit > 0:
            rate = model.addVar(lb=0, ub=math.log1p(limit / floor) / unit)
            model.addCons(rate <= log(1 + power / floor) / unit)
            rates.append(rate)
    model.setObjective(quicksum(rates), "maximize")
    began = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - began
    to_bits = unit / math.log(2)
    return Answer(
        rate=model.getObjVal() * to_bits if model.getNSols() else 0.0,
        upper_bound=model.getDualbound() * to_bits,
        is_optimal=model.getStatus() in ("optimal", "gaplimit"),
        seconds=seconds,
    )
