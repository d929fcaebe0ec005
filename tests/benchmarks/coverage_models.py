"""Models that are hard to sample, with values from closed forms or from plain solvers below."""
from math import comb, exp, expm1, gamma, inf, lgamma, log, prod
from typing import NamedTuple


class Case(NamedTuple):
    name: str
    model: str
    measure: str
    value: float
    runs: int = 2000


def mean_time(ups: list[float], downs: list[float]) -> float:
    """From 0 to the top of a birth and death chain. downs[i] leads from i + 1 to i."""
    steps = [1 / ups[0]]
    for up, down in zip(ups[1:], downs):
        steps.append((1 + down * steps[-1]) / up)
    return sum(steps)


def top_share(ups: list[float], downs: list[float]) -> float:
    weights = [prod(u / d for u, d in zip(ups[:i], downs)) for i in range(len(ups) + 1)]
    return weights[-1] / sum(weights)


def at_time(rates: dict[tuple[int, int], float], end: float, state: int) -> float:
    """The probability of a state, from state 0, by uniformization."""
    size = 1 + max(max(pair) for pair in rates)
    outs = [sum(r for (i, _), r in rates.items() if i == s) for s in range(size)]
    fastest = max(outs)
    mean = fastest * end
    now = [1.0] + [0.0] * (size - 1)
    total = 0.0
    for n in range(int(2 * mean) + 60):
        total += exp(n * log(mean) - mean - lgamma(n + 1)) * now[state]
        after = [p * (1 - out / fastest) for p, out in zip(now, outs)]
        for (i, j), rate in rates.items():
            after[j] += now[i] * rate / fastest
        now = after
    return total


def reached(ups: list[float], downs: list[float], end: float) -> float:
    rates = {(i, i + 1): up for i, up in enumerate(ups)}
    rates |= {(i + 1, i): down for i, down in enumerate(downs[:len(ups) - 1])}
    return at_time(rates, end, len(ups))


def reached_with_stages(ups: list[float], rate: float, end: float) -> float:
    """The same with one crew whose repair has two stages. State 2i + j has i down, in stage j."""
    top = 2 * len(ups)
    rates = {(0, 2): ups[0]}
    for i in range(1, len(ups)):
        rates |= {(2 * i + j, min(top, 2 * i + 2 + j)): ups[i] for j in (0, 1)}
        rates |= {(2 * i, 2 * i + 1): rate, (2 * i + 1, 2 * i - 2): rate}
    return at_time(rates, end, top)


def at_least(k: int, n: int, p: float) -> float:
    return sum(comb(n, i) * p**i * (1 - p)**(n - i) for i in range(k, n + 1))


def ladder(depth: int, rate: float) -> str:
    return f"""state down : 0..{depth} = 0  failure down = {depth}
      event fail when down < {depth} rate {rate} -> down := down + 1
      event mend when down > 0 rate 1 -> down := down - 1
      """


def units(n: int, k: int, fails: str, mends: str = "") -> str:
    mend = f"event mend[i in 1..{n}] when down[i] {mends} -> down[i] := false" if mends else ""
    return f"""state down[1..{n}] : bool = false  failure count(i in 1..{n}: down[i]) >= {k}
      event fail[i in 1..{n}] when not down[i] {fails} -> down[i] := true
      {mend}
      """


def one_unit(fails: str) -> str:
    return f"state up = true  failure not up  event fail when up {fails} -> up := false\n"


def switched(rules: str) -> str:
    return f"""state down : 0..2 = 0  state switching = false  failure down = 2
      event first when down = 0 rate 2e-6 -> switching := true
      event second when down = 1 rate 1e-6 -> down := 2
      event mend when down = 1 rate 1 -> down := 0
      {rules}"""


def outages(chance: float, short: str, long: str) -> str:
    return f"""state s : 0..2 = 0  failure s > 0
      event fail when s = 0 rate 1 {{ prob {chance} -> s := 2 otherwise -> s := 1 }}
      event brief when s = 1 {short} -> s := 0
      event lasting when s = 2 {long} -> s := 0"""


COMMON = """state common = false  failure common
  event strike when not common rate 1e-11 -> common := true
  event restore when common rate 1 -> common := false"""
BRANCH = """event switch when switching immediate {
  prob 1e-5 -> down := 2, switching := false otherwise -> down := 1, switching := false }"""
WEIGHTS = """event bad when switching immediate weight 1e-5 -> down := 2, switching := false
  event good when switching immediate weight 1 - 1e-5 -> down := 1, switching := false"""
SWITCHED = (5e5 + (1 - 1e-5) / (1 + 1e-6)) / (1e-5 + (1 - 1e-5) * 1e-6 / (1 + 1e-6))
DETOUR = """state s : 0..2 = 0  failure s = 2
  event fail when s = 0 rate 1 { prob 1e-6 -> s := 1 otherwise -> s := 2 }
  event late when s = 1 rate 1e-7 -> s := 2"""
ESCAPE = """state s : 0..2 = 0  failure s = 1
  event fail when s = 0 {} -> s := 1  event escape when s = 0 rate 1e-6 -> s := 2"""
BORN = """state s : 0..3 = 0  failure s = 3
  event make when s = 0 immediate { prob 1e-7 -> s := 2 otherwise -> s := 1 }
  event good when s = 1 rate 1e-9 -> s := 3  event bad when s = 2 rate 10 -> s := 3"""
FLICKER = "state on = false  event flip rate 10 -> on := not on"
CREW = """state down : 0..{0} = 0  failure down = {0}
  event fail when down < {0} rate {1} -> down := down + 1
  event mend when down > 0 after erlang(2, 1) -> down := down - 1"""
TESTED = "event test every 100 -> for i in 1..4 { down[i] := false }"
TRIPLE = [3e-6, 2e-6, 1e-6], [1.0, 2.0, 3.0]
MANY = [(30 - i) * 1e-3 for i in range(8)], [i + 1.0 for i in range(8)]

CASES = [
    Case("rare: triple, mean time", units(3, 3, "rate 1e-6", "rate 1"), "mttf()",
         mean_time(*TRIPLE)),
    Case("rare: triple, long run", units(3, 3, "rate 1e-6", "rate 1"), "unavailability()",
         top_share(*TRIPLE)),
    Case("rare: triple, early", units(3, 3, "rate 1e-6", "rate 1"), "unreliability(0.1)",
         reached(*TRIPLE, 0.1)),
    Case("rare: triple, frequency", units(3, 3, "rate 1e-6", "rate 1"), "mtbf()",
         1 / (3 * top_share(*TRIPLE))),
    Case("rare: immediate branch", switched(BRANCH), "mttf()", SWITCHED),
    Case("rare: immediate weight", switched(WEIGHTS), "mttf()", SWITCHED),
    Case("rare: born faulty", BORN, "unreliability(10)", 1e-7 - (1 - 1e-7) * expm1(-1e-8)),
    Case("rare: no repair", units(5, 4, "rate 1e-5"), "unreliability(10)",
         at_least(4, 5, -expm1(-1e-4))),
    Case("deep: 12, mean time", ladder(12, 0.01), "mttf()", mean_time([0.01] * 12, [1] * 12)),
    Case("deep: 12, by a time", ladder(12, 0.01), "unreliability(20)",
         reached([0.01] * 12, [1] * 12, 20)),
    Case("deep: 40, slow drift", ladder(40, 0.6), "mttf()", mean_time([0.6] * 40, [1] * 40), 500),
    Case("deep: 10 or a common cause", ladder(10, 0.1) + COMMON, "unavailability()",
         top_share([0.1] * 10, [1] * 10) + 1e-11),
    Case("deep: common cause, early", ladder(10, 0.5) + COMMON, "unreliability(0.3)",
         reached([0.5] * 10, [1] * 10, 0.3) + 3e-12),
    Case("deep: 8 of 30 units", units(30, 8, "rate 1e-3", "rate 1"), "mttf()",
         mean_time(*MANY), 500),
    Case("deep: 6, at a time", ladder(6, 0.1), "unavailability(5)",
         at_time({(i, i + 1): 0.1 for i in range(6)} | {(i + 1, i): 1 for i in range(6)}, 5, 6),
         500),
    Case("stiff: beside a fast cycle", ladder(3, 1e-4) + FLICKER, "mttf()",
         mean_time([1e-4] * 3, [1] * 3), 1000),
    Case("stiff: rare long outage", outages(1e-7, "rate 1000", "rate 1e-5"), "unavailability()",
         1 - 1 / (1 + (1 - 1e-7) / 1000 + 1e-2)),
    Case("stiff: rare long absence", outages(1e-7, "rate 1", "rate 1e-8"), "probability(s = 1)",
         (1 - 1e-7) / (12 - 1e-7)),
    Case("heavy: rare long detour", DETOUR, "mttf()", 11),
    Case("heavy: escape", ESCAPE.format("rate 1"), "mttf()", inf),
    Case("heavy: escape from a clock", ESCAPE.format("after weibull(2, 1)"), "mttf()", inf),
    Case("heavy: rare cost", ladder(4, 0.01), "mean(down + 1e10 * failure)",
         sum((i + 1e10 * (i == 4)) * 0.01**i for i in range(5)) / sum(0.01**i for i in range(5))),
    Case("heavy: rare cost, at a time", one_unit("rate 1e-6") + FLICKER,
         "mean(on + 1e7 * failure, 1)", 0.5 - 1e7 * expm1(-1e-6)),
    Case("heavy: lognormal 2", one_unit("after lognormal(1, 2)"), "mttf()", exp(2), 10000),
    Case("heavy: lognormal 3", one_unit("after lognormal(1, 3)"), "mttf()", exp(4.5), 10000),
    Case("heavy: Weibull 0.25", one_unit("after weibull(0.25, 1)"), "mttf()", gamma(5), 10000),
    Case("heavy: Pareto 1.5", one_unit("rate 1.5 / (1 + t)"), "mttf()", 2),
    Case("clocks: Weibull, 5 of 8", units(8, 5, "after weibull(2, 10)"), "unreliability(1.5)",
         at_least(5, 8, -expm1(-0.0225)), 500),
    Case("clocks: lognormal, 4 of 4", units(4, 4, "after lognormal(1, 1)"),
         "unreliability(exp(-2))", 0.022750131948179**4, 500),
    Case("clocks: Erlang crew", CREW.format(6, 0.1), "unreliability(10)",
         reached_with_stages([0.1] * 6, 2, 10), 500),
    Case("clocks: proof tests", units(4, 4, "rate 3e-4") + TESTED, "unreliability(300)",
         -expm1(3 * log(1 - expm1(-0.03)**4)), 500),
    Case("clocks: rates in t", units(4, 4, "rate 0.1 * t"), "unreliability(1)",
         expm1(-0.05)**4, 300),
    Case("clocks: rare long run", units(3, 3, "after weibull(2, 100)", "after fixed(0.5)"),
         "unavailability()", (1 + 200 * gamma(1.5))**-3, 200),
    Case("clocks: fixed repair", one_unit("rate 0.1") + "event mend when not up after fixed(2.5) "
         "-> up := true", "unavailability()", 0.2, 500),
    Case("clocks: overlapping", units(2, 2, "after weibull(2, 1)"), "mttf()",
         gamma(1.5) * (2 - 0.5**0.5)),
]
