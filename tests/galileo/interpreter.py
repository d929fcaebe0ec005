"""A dynamic fault tree run step by step, as docs/galileo.md tells it."""
import copy
import math
from dataclasses import dataclass, field
from typing import Iterator


@dataclass
class Event:
    rate: float = 0
    dorm: float | None = None
    phases: int = 1
    prob: float | None = None


@dataclass
class Tree:
    top: str
    events: dict[str, Event]
    gates: dict[str, tuple[str, list[str]]]  # in file order
    dependencies: list[tuple[float, str, list[str]]]  # the probability, trigger and dependents
    restrictions: list[tuple[str, list[str]]]

    def inputs(self, name: str) -> list[str]:
        return self.gates[name][1] if name in self.gates else []

    def height(self, name: str) -> int:
        return max((1 + self.height(each) for each in self.inputs(name)), default=0)

    def below(self, name: str) -> set[str]:
        return {name}.union(*map(self.below, self.inputs(name)))

    def dormancy(self, name: str) -> float:
        stated = self.events[name].dorm
        cold = any(kind == "csp" and name in self.below(gate)
                   for gate, (kind, _) in self.gates.items())
        return stated if stated is not None else 0 if cold else 1


@dataclass
class State:
    using: dict[str, str]
    active: set[str]
    claimed: set[str]
    failed: set[str] = field(default_factory=set)
    broken: set[str] = field(default_factory=set)
    wear: dict[str, int] = field(default_factory=dict)
    coins: dict[int, bool] = field(default_factory=dict)

    def key(self) -> str:
        return repr([sorted(part.items() if isinstance(part, dict) else part)
                     for part in vars(self).values()])


def activate(tree: Tree, state: State) -> None:
    for gate in sorted(tree.gates, key=tree.height, reverse=True):
        if gate in state.active:
            state.active.update([state.using[gate]] if gate in state.using else tree.inputs(gate))


def gate_fails(tree: Tree, gate: str, before: set[str], state: State) -> bool:
    kind, inputs = tree.gates[gate]
    down = [each in state.failed for each in inputs]
    if gate in state.using:
        if state.using[gate] not in state.failed:
            return False
        free = [each for each in inputs if each not in state.failed | state.claimed]
        if free:
            state.using[gate] = free[0]
            state.claimed.add(free[0])
        return not free
    if kind.startswith("pand"):
        tie = sum(down) - sum(each in before for each in inputs) > 1
        if down != sorted(down, reverse=True) or (tie and kind.endswith("excl")):
            state.broken.add(gate)
        return all(down) and gate not in state.broken
    if kind.startswith("por"):
        rivals = state.failed if kind.endswith("excl") else before
        return down[0] and inputs[0] not in before and not rivals.intersection(inputs[1:])
    return sum(down) >= (len(inputs) if kind == "and" else 1 if kind == "or" else int(kind[3:]))


def step(tree: Tree, before: State, event: str) -> State | None:
    """The state after the event's failure, or none if that breaks a restriction."""
    state = copy.deepcopy(before)
    state.failed.add(event)
    for gate in sorted(tree.gates, key=tree.height):
        if gate not in state.failed and gate_fails(tree, gate, before.failed, state):
            state.failed.add(gate)
    activate(tree, state)
    for kind, inputs in tree.restrictions:
        down = [each in state.failed for each in inputs]
        if sum(down) > 1 if kind == "mutex" else down != sorted(down, reverse=True):
            return None
    return state


def settle(tree: Tree, state: State, weight: float) -> Iterator[tuple[State, float]]:
    """Lets all that waits fail, the first each time."""
    draws = [(event.prob, "", [name])
             for name, event in tree.events.items() if event.prob is not None]
    for number, (chance, trigger, dependents) in enumerate(draws + tree.dependencies):
        if trigger and trigger not in state.failed:
            continue
        if number not in state.coins:
            for coin, share in (True, chance), (False, 1 - chance):
                if share > 0:
                    tossed = copy.deepcopy(state)
                    tossed.coins[number] = coin
                    yield from settle(tree, tossed, weight * share)
            return
        for name in dependents if state.coins[number] else []:
            if name not in state.failed and (after := step(tree, state, name)):
                yield from settle(tree, after, weight)
                return
    yield state, weight


def moves(tree: Tree, state: State) -> Iterator[tuple[State, float]]:
    for name, event in tree.events.items():
        rate = event.rate * (1 if name in state.active else tree.dormancy(name))
        if rate == 0 or name in state.failed or not (after := step(tree, state, name)):
            continue
        if state.wear.get(name, 1) < event.phases:
            after = copy.deepcopy(state)
            after.wear[name] = state.wear.get(name, 1) + 1
        yield from settle(tree, after, rate)


def probabilities(tree: Tree, time: float) -> dict[str, float]:
    """That each event and gate has failed by the time, by uniformization."""
    using = {gate: inputs[0] for gate, (kind, inputs) in tree.gates.items() if kind.endswith("sp")}
    names = [*tree.events, *tree.gates]
    roots = set(names).difference(*map(tree.inputs, tree.gates))
    start = State(using, roots | {tree.top}, set(using.values()))
    activate(tree, start)
    states: list[State] = []
    numbers: dict[str, int] = {}

    def numbered(found: Iterator[tuple[State, float]]) -> list[tuple[int, float]]:
        row = []
        for state, weight in found:
            row.append((numbers.setdefault(state.key(), len(states)), weight))
            if row[-1][0] == len(states):
                states.append(state)
        return row

    first = numbered(settle(tree, start, 1))
    rows = [numbered(moves(tree, state)) for state in states]  # the list grows meanwhile
    fastest = 1 + sum(event.rate for event in tree.events.values())
    for source, row in enumerate(rows):
        row.append((source, fastest - sum(rate for _, rate in row)))
    now = [sum(share for target, share in first if target == each) for each in range(len(states))]
    total = [0.0] * len(states)
    for jumps in range(60):
        poisson = math.exp(-fastest * time) * (fastest * time) ** jumps / math.factorial(jumps)
        then = [0.0] * len(states)
        for source, row in enumerate(rows):
            total[source] += poisson * now[source]
            for target, rate in row:
                then[target] += now[source] * rate / fastest
        now = then
    return {name: sum(share for state, share in zip(states, total) if name in state.failed)
            for name in names}
