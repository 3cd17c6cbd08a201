"""Sums to ∞ between numbers: those that end, and geometric and exponential series."""

from contextlib import suppress

import sympy as sp

from symrel.algebra.bounded import attempt
from symrel.algebra.induction.binders import Binder, apart, renamed
from symrel.algebra.induction.cases import Case, Split, Unproved
from symrel.algebra.induction.settling import Settler
from symrel.algebra.prove.regions import Region


def summed_to_infinity(whole: sp.Sum, region: Region) -> sp.Expr | None:
    """The sum's value, if it has a closed form and surely converges all over the region.

    >>> j, x = sp.symbols("j x")
    >>> summed_to_infinity(sp.Sum(x**j / sp.factorial(j), (j, 1, sp.oo)), Region())
    exp(x) - 1
    """
    with suppress(Split, Unproved):
        settled = Settler(Case({}), region).of(renamed(whole))
        tails = {x: _tail(Binder.of(x), region) for x in settled.atoms(sp.Sum) if x.has(sp.oo)}
        return settled.xreplace(tails)
    return None


def _tail(whole: Binder, region: Region) -> sp.Expr:
    """For a polynomial times zʲ, perhaps over j!, from Newton's series of the polynomial."""
    if not whole.first.is_Integer or whole.last is not sp.oo:
        raise Unproved
    j = whole.index
    below = (x.base.args[0] for x in whole.term.atoms(sp.Pow) if isinstance(x.base, sp.gamma))
    shift = max((x - 1 - j for x in below if (x - j).is_Integer), default=-whole.first)
    for own, is_exponential in ((whole.moved(-whole.first), False), (whole.moved(shift), True)):
        constant, rest = apart(own.term, j)
        powers = sp.Mul(*(x for x in sp.Mul.make_args(rest) if x.as_base_exp()[1].has(j)))
        z = sp.Mul(
            *(b ** e.diff(j) for b, e in (x.as_base_exp() for x in sp.Mul.make_args(powers)))
        )
        polynomial = attempt(
            sp.gammasimp, rest / powers * (sp.gamma(j + 1) if is_exponential else 1)
        )
        converges = is_exponential or region.sign(1 - z) == region.sign(1 + z) == 1
        if z.has(j) or not converges or polynomial is None or not polynomial.is_polynomial(j):
            continue
        total, step, order = sp.S.Zero, polynomial, 0
        while step != 0:
            kernel = sp.exp(z) / sp.factorial(order) if is_exponential else (1 - z) ** (-order - 1)
            total += step.xreplace({j: 0}) * z**order * kernel
            step, order = sp.expand(step.xreplace({j: j + 1}) - step), order + 1
        before = (polynomial.xreplace({j: i}) * z**i / sp.factorial(i) for i in range(own.first))
        return constant * (total - sp.Add(*before))
    raise Unproved
