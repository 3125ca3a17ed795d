"""Circuits G and I: real functions, which are no networks."""

from collections.abc import Iterator

import numpy as np

from immit.builtin.circuits.place import number
from immit.builtin.elements import real
from immit.builtin.elements.distributions import bell, flank
from immit.builtin.elements.integral import average
from immit.builtin.elements.real import AMPLITUDE, nonzero
from immit.model.quadrature import Grid, Nodes, response
from immit.plugin import Element, ImmitError, Node, Quantity, Real, Slots, circuit, element, part, seconds, series

_ANY = number("")
_FIXED = number("", fixed=True)
_WAVES: dict[float, str] = {-16: "sin", -32: "arctan", -64: "tanh"}


@element("Vogel", a=AMPLITUDE, n=_ANY, B=_ANY, x1=_ANY, x0=_ANY, axis="x")
def _vogel(x: Real, a: float, n: float, B: float, x1: float, x0: float) -> Real:
    """Vogel law about x1: a x^n exp(B (x1 - x) / (x1 (x - x0)))."""
    return np.asarray(a * nonzero(x) ** n * np.exp(_hyperbola(x, B, x1, x0)))


@element("Hyperbola", a=_ANY, x1=_ANY, x0=_ANY, axis="x")
def _hyperbola(x: Real, a: float, x1: float, x0: float) -> Real:
    """Hyperbola: a (x1 - x) / (x1 (x - x0))."""
    return a * (x1 - x) / (x1 * (nonzero(x) - x0))


@element("Line", scale=_FIXED, a=_ANY, b=_ANY, axis="x")
def _line(x: Real, scale: float, a: float, b: float) -> Real:
    """Straight line: scale (a + b x)."""
    return scale * (a + b * x)


@element("Step", a=AMPLITUDE, x0=_ANY, alpha=_ANY, beta=_ANY, rate=_ANY, axis="x")
def _step(x: Real, a: float, x0: float, alpha: float, beta: float, rate: float) -> Real:
    """Step: a / (1 + rate x + (x / x0)^alpha)^beta."""
    return a / (1 + rate * x + (nonzero(x) / x0) ** alpha) ** beta


@element("Wave", a=_ANY, b=_ANY, n=_ANY, axis="x", options={"function": tuple(_WAVES.values())})
def _wave(x: Real, a: float, b: float, n: float, function: str) -> Real:
    """A function of a power: a f(b x^n)."""
    return np.asarray(a * getattr(np, function)(b * nonzero(x) ** n))


@element("Pulse", a=AMPLITUDE, n=_ANY, rate=_ANY, beta=_ANY, axis="x")
def _pulse(x: Real, a: float, n: float, rate: float, beta: float) -> Real:
    """Power law times a stretched exponential: a x^n exp(-(rate x)^beta)."""
    return np.asarray(a * nonzero(x) ** n * np.exp(-((rate * nonzero(x)) ** beta)))


def _tilted_bell(grid: Grid, xi: float, gamma: float, delta: float, low: float, high: float) -> Nodes:
    ends = sorted([-gamma * low, gamma * high])
    return bell(grid, gamma * (xi - gamma) * delta**2 / 2, gamma * delta, *ends)


@element("Gaussian", a=AMPLITUDE, tau=real.SCALE, xi=_ANY, gamma=_ANY, delta=_ANY, low=_FIXED, high=_FIXED, axis="x")
def _gaussian(x: Real, a: float, tau: float, xi: float, gamma: float, delta: float, low: float, high: float) -> Real:
    """Transient of a Gaussian distribution of activation energies."""
    return a * average(_tilted_bell, x, tau, xi, gamma, delta, low, high)


@circuit(
    "G",
    example={9: 2.0, 17: 50, 18: 3, 19: 10, 20: 40, 21: 0.6},
    slots=dict.fromkeys(range(1, 6), "the P1 term") | dict.fromkeys(range(6, 9), "the P6 term")
    | dict.fromkeys(range(11, 14), "the straight line") | dict.fromkeys(range(14, 17), "the step")
    | dict.fromkeys(range(22, 25), "the P22 term") | dict.fromkeys(range(25, 30), "the Gaussian transient")
    | dict.fromkeys(range(41, 45), "the term that P40 adds") | dict.fromkeys(range(46, 50), "the P46 term")
    | {
        30: "below zero: P4, P18 and P20 are rates. Above zero: τ of the Gaussian transient",
        40: "the form of the step, or one more term",
    },
)  # fmt: skip
def circuit_g(slots: Slots) -> Node | None:
    """Real functions of x: the sum of the terms that are present.

        P1 exp(-x / P4), or if P5 ≠ 0, P1 x^P2 exp(P3 (P4 - x) / (P4 (x - P5)))
        P6 (P7 - x) / (P7 (x - P8))
        P9 x^P10
        P13 (P11 + P12 x)
        P14 / d                                   if P15 ≠ 0 and P30 = 0
        P14 ∫ w exp(-(x / P30) exp(-P26 v)) dv    if P30 > 0
        P17 exp(-x / P18)
        P19 exp(-(x / P20)^P21)
        P22 (P23 / P24) (x / P24)^(P23 - 1) exp(-(x / P24)^P23)
        P41 + P42 z + P43 z² + P44 z³             z = x if P40 = -4, and 1 / x if P40 = -8
        P41 f(P42 x^P43)                          f = sin, atan, tanh if P40 = -16, -32, -64

    A term is absent if its first slot is zero. With u = x / P15, d is 1 + u^P16 if P40 = 0,
    (1 + u)^P16 if P40 > 0, (1 + u^P16)^P17 if P40 = -1, and else (1 + x / P18 + u^P16)^P17. The weight w
    is exp((P25 - P26) v - (v / P27)²), normalised from v = -P28 to P29. If P30 < 0, x is multiplied by
    P4, P18 and P20, not divided. P40 = -128 replaces the sum by P46 x^P47 exp(-(P48 x)^P49).
    """
    if slots[40] == -128:
        return _term(_pulse, 46, 47, 48, 49)
    return series(*_terms(slots), *_added_terms(slots))


def _term(function: Element, *given: int | str | float, uses: dict[str, Quantity] | None = None) -> Node:
    """A term with its parameters in order. An int is a slot, and the first one names the term."""
    values = [f"P{each}" if isinstance(each, int) else each for each in given]
    arguments = dict(zip([*function.parameters, *function.options], values, strict=False))
    return part(function, f"{function.name}{given[0]}", uses=uses, **arguments)


def _decay(slots: Slots, function: Element, first: int, scale: int, *rest: int) -> Node:
    name, label = f"P{scale}", f"{function.name}{first}"
    if slots[30] < 0:
        return _term(function, first, f"1/{name}", *rest, uses={name: Quantity(1.0, about=f"rate of {label}")})
    if not slots[scale]:
        raise ImmitError(f"the P{first} term divides by {name}, which is zero", f"Give it a value, or clear P{first}.")
    return _term(function, first, scale, *rest)


def _terms(slots: Slots) -> Iterator[Node]:
    if slots[1]:
        yield _term(_vogel, 1, 2, 3, 4, 5) if slots[5] else _decay(slots, real.decay, 1, 4)
    if slots[6]:
        yield _term(_hyperbola, 6, 7, 8)
    if slots[9]:
        yield _term(real.power, 9, 10)
    if slots[13]:
        yield _term(_line, 13, 11, 12)
    if slots[15] and not slots[30]:
        yield _step_term(slots[40])
    if slots[14] and slots[30] > 0:
        yield _term(_gaussian, 14, 30, 25, 26, 27, 28, 29)
    if slots[17] and slots[18]:
        yield _decay(slots, real.decay, 17, 18)
    if slots[19]:
        yield _decay(slots, real.stretched, 19, 20, 21)
    if slots[22]:
        yield _term(real.stretched_current, 22, 24, 23)


def _step_term(form: float) -> Node:
    if form >= 0:
        return _term(_step, 14, 15, 1.0, 16, 0.0) if form else _term(_step, 14, 15, 16, 1.0, 0.0)
    return _term(_step, 14, 15, 16, 17, 0.0 if form == -1 else "1/P18", uses={"P18": number("x1 of Step14")})


def _added_terms(slots: Slots) -> Iterator[Node]:
    form = slots[40]
    if form in (-4, -8):
        # A coefficient that starts at zero may still be free.
        yield from (_term(real.power, 41 + n, float(n if form == -4 else -n)) for n in range(4))
    if form in _WAVES:
        yield _term(_wave, 41, 42, 43, _WAVES[form])


@element(
    "Transient",
    a=AMPLITUDE,
    tau=seconds(),
    phi1=Quantity(0.5, about="exponent toward short times", lower=-np.inf),
    phi2=Quantity(0.5, about="exponent toward long times", lower=-np.inf),
    least=Quantity(1e-2, about="least rate, times tau", fixed=True),
    most=Quantity(1e2, about="greatest rate, times tau", fixed=True),
    axis="time",
)
def _transient(t: Real, a: float, tau: float, phi1: float, phi2: float, least: float, most: float) -> Real:
    """Transient of a two-sided EDAE: a ∫ u^-phi exp(-u t / tau) du, phi1 from 1 to most, phi2 from least to 1."""
    grid, total = Grid.around(t, tau), np.zeros_like(t)
    for phi, limit, sign in ((phi1, most, 1), (phi2, least, -1)):
        # With y = -ln u, u^-phi du is exp((phi - 1) y) dy.
        end = -np.log(max(limit, 1e-130) if limit >= 0 else np.nan)
        if end:
            nodes = flank(grid, end, np.sign(end) * (1 - phi))
            total -= sign * np.sign(end) * response(t, tau, nodes.times, np.exp(nodes.log_weight))
    return a * total


@circuit("I", example={1: 2.0, 2: 1e-3, 3: 0.45, 4: 0.6, 5: 0.01, 6: 300})
def circuit_i(slots: Slots) -> Node:
    """The transient of a two-sided exponential distribution of activation energies.

        P1 (∫ u^-P3 exp(-u t / P2) du from 1 to P6 + ∫ u^-P4 exp(-u t / P2) du from P5 to 1)

    x is the time t, and the value is real.
    """
    return part(_transient, "EDAE", a="P1", tau="P2", phi1="P3", phi2="P4", least="P5", most="P6")
