"""Continuous stochastic logic on a dense chain, by backward equations, unlike samc."""

import math
from collections.abc import Sequence

Vector = list[float]
States = Sequence[bool]


class Chain:
    """rates[i][j] may hold self-loops."""

    def __init__(self, rates: list[Vector]) -> None:
        self.rates = rates
        self.states = range(len(rates))

    def step(self, values: Sequence[float]) -> Vector:
        return [sum(rate * value for rate, value in zip(row, values) if rate) / sum(row)
                if any(row) else values[i] for i, row in enumerate(self.rates)]

    def after(self, time: float, values: Sequence[float], moving: States) -> Vector:
        """exp(Q time) values, where only the moving states are left."""
        fastest = max(sum(row) for row in self.rates) + 1
        term, total = list(map(float, values)), [0.0] * len(values)
        weight = math.exp(-fastest * time)
        for steps in range(1, int(4 * fastest * time) + 60):
            total = [old + weight * new for old, new in zip(total, term)]
            term = [(sum(rate * value for rate, value in zip(row, term))
                     + (fastest - sum(row)) * term[i]) / fastest if moving[i] else term[i]
                    for i, row in enumerate(self.rates)]
            weight *= fastest * time / steps
        return total

    def until(self, before: States, goal: States, low: float, high: float) -> Vector:
        moving = [a and not b for a, b in zip(before, goal)]
        if math.isinf(high):
            values = list(map(float, goal))
            for _ in range(3000):
                values = [new if moves else old
                          for old, new, moves in zip(values, self.step(values), moving)]
        else:
            values = self.after(high - low, goal, moving)
        if low == 0:
            return values
        return self.after(low, [value * a for value, a in zip(values, before)], before)
