"""A formula as a function of a complex ball, in the way that FLINT's integration asks for."""

from collections.abc import Callable
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import acb, arb

from symrel.algebra.conversions import complex_roots
from symrel.algebra.evaluate.balls import Enclosure
from symrel.algebra.powers import bare
from symrel.errors import SymrelError

#: The functions of their last argument. One with a branch cut is true where a ball is off it.
FUNCTIONS: dict[Any, tuple[Callable[..., acb], Callable[[acb], bool] | None]] = {
    sp.exp: (acb.exp, None),
    sp.sin: (acb.sin, None),
    sp.cos: (acb.cos, None),
    sp.erfc: (acb.erfc, None),
    sp.erfi: (acb.erfi, None),
    sp.gamma: (acb.gamma, None),
    sp.log: (acb.log, lambda z: _is_off_the_axis(z)),
    sp.uppergamma: (lambda a, z: z.gamma_upper(a), lambda z: _is_off_the_axis(z)),
    sp.atan: (acb.atan, lambda z: abs(z.imag) < 1 or not z.real.contains(0)),
}

_SPELLINGS: dict[Any, Callable[..., sp.Expr]] = {
    sp.erf: lambda z: 1 - sp.erfc(z),
    sp.factorial: lambda z: sp.gamma(z + 1),
    sp.lowergamma: lambda a, z: sp.gamma(a) - sp.uppergamma(a, z, evaluate=False),
    sp.expint: lambda n, z: z ** (n - 1) * sp.uppergamma(1 - n, z, evaluate=False),
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: 1 - 2 / (1 + sp.exp(2 * z)),
    sp.Abs: lambda z: sp.Piecewise((z, z > 0), (-z, True)),
    sp.sign: lambda z: sp.Piecewise((1, z > 0), (-1, z < 0), (0, True)),
    sp.Heaviside: lambda z, at_zero: sp.Piecewise((1, z > 0), (0, z < 0), (at_zero, True)),
    sp.Min: lambda *z: reduce(lambda a, b: sp.Piecewise((a, a < b), (b, True)), z),
    sp.Max: lambda *z: reduce(lambda a, b: sp.Piecewise((a, a > b), (b, True)), z),
}


def in_few_functions(formula: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The formula in ``FUNCTIONS`` and ``Piecewise``, as far as ``x`` goes and rules are known."""
    return formula.replace(
        lambda part: part.func in _SPELLINGS and part.has(x),
        lambda call: _SPELLINGS[call.func](*call.args),
    )


def in_real_modes(
    formula: sp.Expr, x: sp.Symbol, constant: Callable[[sp.Expr], arb]
) -> tuple[sp.Expr, Callable[[sp.Expr], arb]]:
    """With damped waves for each sum of c(r)·exp(r·x) over roots, as a Markov chain gives.

    Their sizes and rates are new symbols, which the function that comes with it knows too.
    """
    known: dict[sp.Basic, arb] = {}
    rates: dict[tuple[sp.Poly, int], sp.Dummy] = {}

    def named(ball: arb, name: sp.Dummy | None = None) -> sp.Expr:
        known[name := name or sp.Dummy()] = ball
        return sp.S.Zero if ball.is_zero() else name

    def waves(total: sp.RootSum) -> sp.Expr:
        (r,) = total.fun.variables
        size, mode = total.fun.expr.as_independent(x, as_Add=False)
        is_mode = isinstance(mode, sp.exp) and not (time := mode.exp / r).has(r)
        if not (is_mode and size.is_rational_function(r) and total.poly.domain in (sp.ZZ, sp.QQ)):
            return total
        terms, size_at = [], analytic(size, r, constant)
        for index, (root, count) in enumerate(complex_roots(total.poly)):
            # The imaginary parts of conjugate terms cancel.
            weight, angle = size_at(root, False) * count, named(root.imag) * time
            wave = named(weight.real) * sp.cos(angle) - named(weight.imag) * sp.sin(angle)
            # Sums over the same roots share their rates, so that their modes can cancel.
            rate = named(root.real, rates.setdefault((total.poly, index), sp.Dummy()))
            terms.append(sp.exp(rate * time) * wave)
        return sp.Add(*terms)

    def ball_of(number: sp.Expr) -> arb:
        return Enclosure({}, known).of(number) if number.has(*known) else constant(number)

    sums = (total for total in formula.atoms(sp.RootSum) if x in total.free_symbols)
    return formula.xreplace({total: waves(total) for total in sums}), ball_of


def truth(condition: sp.Basic, sign: Callable[[sp.Expr], int]) -> bool | None:
    """Whether a condition holds, by a function that gives a formula's sign, or 0 if in doubt."""
    if condition.is_Relational:
        side = sign(condition.lhs - condition.rhs)
        return bool(condition.func(side, 0)) if side else None
    if isinstance(condition, sp.And | sp.Or | sp.Not | sp.ITE):
        known = {part: truth(part, sign) for part in condition.args}
        condition = condition.func(*(part if it is None else it for part, it in known.items()))
    return bool(condition) if condition in (sp.true, sp.false) else None


def analytic(
    formula: sp.Expr, x: sp.Symbol, constant: Callable[[sp.Expr], arb]
) -> Callable[[acb, bool], acb]:
    """A function of a ball and a flag. With the flag, it is NaN unless analytic all over the ball.

    ``constant`` gives the ball of a part without ``x``.
    """
    steps: dict[sp.Expr, Callable[[dict, bool], acb]] = {}

    def step(part: sp.Expr) -> Callable[[dict, bool], acb]:
        if part not in steps:
            steps[part] = compiled(bare(part))
        return steps[part]

    def compiled(part: sp.Expr) -> Callable[[dict, bool], acb]:
        if not part.has(x):
            value = acb(constant(part))
            return lambda known, strict: value
        if part == x:
            return lambda known, strict: known[None]
        compute = (_pieces if isinstance(part, sp.Piecewise) else _operation)(part, step, x)

        def once(known: dict, strict: bool) -> acb:
            if compute not in known:
                known[compute] = compute(known, strict)
            return known[compute]

        return once

    whole = step(formula)
    return lambda ball, strict: whole({None: ball}, strict)


def _operation(part: sp.Expr, step: Callable, x: sp.Symbol) -> Callable[[dict, bool], acb]:
    is_known = part.func in FUNCTIONS and not sp.Tuple(*part.args[:-1]).has(x)
    if not (part.is_Add or part.is_Mul or part.is_Pow or is_known):
        raise SymrelError(f"An integrand that holds {part.func.__name__}(...) can't be enclosed.")
    parts = [step(argument) for argument in part.args]
    if part.is_Add or part.is_Mul:
        join = add if part.is_Add else mul
        return lambda known, strict: reduce(join, [inner(known, strict) for inner in parts])
    if part.is_Pow:
        (base, exponent), has_cut = parts, not part.exp.is_Integer
        return lambda k, strict: base(k, strict).pow(exponent(k, strict), strict and has_cut)
    function, is_analytic = FUNCTIONS[part.func]

    def called(known: dict, strict: bool) -> acb:
        values = [inner(known, strict) for inner in parts]
        return (
            _nan() if strict and is_analytic and not is_analytic(values[-1]) else function(*values)
        )

    return called


def _pieces(part: sp.Piecewise, step: Callable, x: sp.Symbol) -> Callable[[dict, bool], acb]:
    def chosen(known: dict, strict: bool) -> acb:
        def sign(gap: sp.Expr) -> int:
            real = step(gap)(known, strict).real
            return (real > 0) - (real < 0)

        possible = []
        for value, condition in part.args:
            holds = truth(condition, sign)
            if holds is None and strict:
                break
            if holds is not False:
                possible.append(step(value)(known, strict))
            if holds:
                return reduce(acb.union, possible)
        return _nan()

    return chosen


def _is_off_the_axis(z: acb) -> bool:
    return z.real > 0 or not z.imag.contains(0)


def _nan() -> acb:
    return acb(arb.nan(), arb.nan())
