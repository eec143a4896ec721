"""The convex MINLP, handed whole to SCIP."""

import math
import time

from pyscipopt import Expr, Model, log, quicksum

from problem import Answer, Problem

Sending = tuple[Expr | float, Expr | float, Expr | float]
"""The share of a slot that sends, the energy that it spends, and its rate."""


def solve(problem: Problem, time_limit: float) -> Answer:
    """Solves to a gap of 1e-6. The time leaves out building the model."""
    model = Model()
    model.hideOutput()
    model.setParam("limits/gap", 1e-6)
    model.setParam("limits/time", time_limit)
    # SCIP's tolerances are absolute, so rates far under 1 are scaled up.
    unit = min(1.0, max(math.log1p(1 / floor) for floor in problem.floor)) or 1.0
    send = _send_split if problem.switching != "between-slots" else _send_whole
    rates, radiated = [], []
    battery, most = problem.initial, problem.initial
    for slot, income in enumerate(problem.income):
        if problem.arrival[slot] > 0:
            most = min(most + problem.arrival[slot], problem.capacity)
            battery = _at_most(model, battery + problem.arrival[slot], most)
        share, spent, rate = send(model, problem, slot, most, unit)
        if problem.switching == "transmit-first" and isinstance(spent, Expr):
            model.addCons(spent <= battery)
        most = min(most + income, problem.capacity)
        battery = _at_most(model, battery - spent + income * (1 - share), most)
        rates.append(rate)
        radiated.append(spent - problem.circuit * share)
    for factors, budget in problem.mean_limits:
        model.addCons(_weighted_sum(factors, radiated) <= budget)
    if problem.data is not None:
        rates = _deliver(
            model, rates, [a / unit for a in problem.data], problem.queue_capacity / unit
        )
    model.setObjective(_weighted_sum(problem.weight, rates), "maximize")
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


def _at_most(model: Model, value: Expr, limit: float) -> Expr:
    variable = model.addVar(lb=0, ub=limit)
    model.addCons(variable <= value)
    return variable


def _weighted_sum(factors: list[float], terms: list[Expr | float]) -> Expr:
    return quicksum(factor * term for factor, term in zip(factors, terms, strict=True))


def _deliver(
    model: Model, rates: list[Expr | float], arrivals: list[float], capacity: float
) -> list[Expr | float]:
    """What each slot takes from the queue, given the most that it can carry."""
    queue, most, delivered = 0.0, 0.0, []
    for rate, arrival in zip(rates, arrivals, strict=True):
        most = min(most + arrival, capacity)
        delivered.append(_at_most(model, rate, most))
        waiting = _at_most(model, queue + arrival, most)
        queue = _at_most(model, waiting - delivered[-1], most)
    return delivered


def _send_whole(model: Model, problem: Problem, slot: int, most: float, unit: float) -> Sending:
    if problem.levels is not None:
        chosen = [(level, model.addVar(vtype="B")) for level in problem.levels[slot]]
        sends = quicksum(is_chosen for _, is_chosen in chosen)
        if chosen:
            model.addCons(sends <= 1)
        power = quicksum(level.power * is_chosen for level, is_chosen in chosen)
        rate = quicksum(level.rate / unit * is_chosen for level, is_chosen in chosen)
        return sends, power + problem.circuit * sends, rate
    floor, limit = problem.floor[slot], min(problem.cap[slot], most)
    if floor == math.inf or limit == 0:
        return 0, 0, 0
    power, sends = model.addVar(lb=0, ub=limit), 1
    if problem.income[slot] > 0 or problem.circuit > 0:
        sends = model.addVar(vtype="B")
        model.addCons(power <= limit * sends)
    rate = _at_most(model, log(1 + power / floor) / unit, math.log1p(limit / floor) / unit)
    return sends, power + problem.circuit * sends, rate


def _send_split(model: Model, problem: Problem, slot: int, most: float, unit: float) -> Sending:
    """The rate is the logarithm's perspective, in the share of the slot and the energy sent."""
    floor, limit = problem.floor[slot], most + problem.income[slot]
    if floor == math.inf or limit == 0:
        return 0, 0, 0
    share, energy = model.addVar(lb=1e-7, ub=1), model.addVar(lb=0, ub=limit)
    if problem.cap[slot] < math.inf:
        model.addCons(energy <= problem.cap[slot] * share)
    earned = share * log(1 + energy / (floor * share)) / unit
    rate = _at_most(model, earned, math.log1p(limit / floor) / unit)
    return share, energy + problem.circuit * (share - 1e-7), rate
