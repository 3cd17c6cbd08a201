"""Powers as they were typed, for printing: (t/1000)^1.5, which SymPy holds as √10·t^(3/2)/100000.

A result has SymPy's own form where that is short. Here the exponent is a stand-in that SymPy can't
see into. What comes out is for printers only.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from math import gcd, lcm, log, prod
from typing import NamedTuple

import sympy as sp

from symrel.algebra.powers import Intact, bare, is_radical

#: A positive number as the exponent of each of its primes.
Primes = dict[int, Fraction]

_TRIAL_DIVISORS = 10**4
_HIGHEST_INDEX = 2000
_MOST_BITS = 400
# One base may be e to this power times as long as the primes that it gathers.
_LONGER_BASE = 9


class _Term(NamedTuple):
    """``rest`` times ``size`` times time to the ``degree``."""

    size: Primes
    time: sp.Symbol | None
    degree: Fraction
    rest: sp.Expr


def with_scales(formula: sp.Basic, numeral: Callable[[sp.Rational], sp.Expr]) -> sp.Basic:
    """The formula with each fractional power of time over its scale, and roots of primes gathered.

    ``numeral`` gives the stand-in for a number, or else the number.

    >>> t = sp.Symbol("t")
    >>> decay = sp.exp(-2 * (t / 1000) ** sp.Rational(3, 2))
    >>> with_scales(decay, lambda number: sp.Symbol(f"{float(number):g}"))
    exp(-2*(t/1000)**1.5)
    """
    formula = _as_typed(formula, numeral)
    if not any(map(is_radical, formula.atoms(sp.Pow))):
        return formula
    formula = formula.xreplace({call: _spread(call) for call in formula.atoms(sp.exp)})
    terms = {part: term for part in _products(formula) if (term := _term(part)) is not None}
    if not terms:
        return formula
    decays = {part for call in formula.atoms(sp.exp) for part in _products(call.args[0])}
    scales = _scales([term for part, term in terms.items() if part in decays and term.degree > 0])

    def written(part: sp.Basic) -> sp.Basic:
        if part in terms and (short := _written(terms[part], scales, numeral)) is not None:
            return short * written(terms[part].rest)
        args = [written(arg) for arg in part.args] if part.has(*terms) else part.args
        return part if list(args) == list(part.args) else part.func(*args)

    return written(formula)


def _as_typed(formula: sp.Basic, numeral: Callable[[sp.Rational], sp.Expr]) -> sp.Basic:
    """With decimals in each power whose base is intact, and in the powers of time beside it."""
    if not formula.has(Intact):
        return formula

    def typed(part: sp.Pow) -> sp.Expr:
        number, rest = bare(part.base).as_coeff_Mul(rational=True)
        forms = [_shown(number, numeral) * rest]
        if 1 not in (number, rest) and not _shown(1 / number, numeral).is_Mul:
            forms.insert(int(number.p > number.q), rest / _shown(1 / number, numeral))
        exponent = _shown(abs(part.exp), numeral)
        # Only an exponent that SymPy can't see into keeps a product whole.
        whole = forms[0] ** (Intact(exponent) if exponent.is_Rational else exponent)
        return whole if part.exp > 0 else sp.Pow(whole, -1, evaluate=False)

    def is_typed(part: sp.Basic) -> bool:
        if not (part.is_Pow and part.exp.is_Rational):
            return False
        return isinstance(part.base, Intact) or (part.base.is_Symbol and part.exp.q > 2)

    return formula.replace(is_typed, typed)


def _shown(number: sp.Rational, numeral: Callable[[sp.Rational], sp.Expr]) -> sp.Expr:
    above, below = map(numeral, number.as_numer_denom())
    return above / below if (whole := numeral(number)).is_Rational else whole


def _spread(decay: sp.exp) -> sp.Expr:
    """With a term for each law, where several scales share one power of time."""
    powers = (power for power in decay.exp.atoms(sp.Pow) if power.base.is_Symbol)
    is_shared = any(not power.exp.is_Integer for power in powers) and any(_products(decay.exp))
    return sp.exp(sp.expand_mul(decay.exp)) if is_shared else decay


def _products(formula: sp.Basic) -> Iterator[sp.Expr]:
    return (part for part in formula.atoms(sp.Mul) if any(map(is_radical, part.args)))


def _term(product: sp.Expr) -> _Term | None:
    size: Primes = defaultdict(Fraction)
    time, degree, rest = None, Fraction(0), []
    for factor in product.args:
        base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
        if base.is_Rational and exponent.is_Rational:
            if max(abs(base.p), base.q).bit_length() > _MOST_BITS or (base < 0 and exponent != 1):
                return None
            for prime, count in sp.factorrat(abs(base), limit=_TRIAL_DIVISORS).items():
                size[int(prime)] += int(count) * Fraction(exponent.p, exponent.q)
            rest.append(sp.sign(base))
        elif base.is_Symbol and base.name == "t" and exponent.is_Rational and exponent.q > 1:
            time, degree = base, Fraction(exponent.p, exponent.q)
        else:
            rest.append(factor)
    index = lcm(*(exponent.denominator for exponent in size.values()))
    # A plain square or cube root reads well as it is.
    is_wanted = degree.denominator % index == 0 if time else 4 < index <= _HIGHEST_INDEX
    return _Term(dict(size), time, degree, sp.Mul(*rest)) if is_wanted and index > 1 else None


def _scales(terms: list[_Term]) -> list[Primes]:
    """For like terms m·c·tᵏ of exponents, the scale s that makes c·sᵏ the least whole number."""
    groups = defaultdict(list)
    for size, _, degree, _ in terms:
        roots = frozenset((prime, count % 1) for prime, count in size.items() if count % 1)
        groups[degree, roots].append(size)
    found = []
    for (degree, _), sizes in groups.items():
        scale = {}
        for prime in set().union(*sizes):
            count = min(size.get(prime, Fraction(0)) for size in sizes)
            near = _residue(-count, degree)
            scale[prime] = near - (count + near * degree) // degree.numerator * degree.denominator
        found.append(scale)
    return sorted(found, key=lambda scale: (_length(scale), sorted(scale.items())))


def _residue(exponent: Fraction, degree: Fraction) -> Fraction:
    """The whole number s nearest to 0 for which s·degree - exponent is whole."""
    index = degree.denominator
    residue = int(exponent * index) * pow(degree.numerator, -1, index) % index
    return Fraction(residue if 2 * residue <= index else residue - index)


def _written(
    term: _Term, scales: list[Primes], numeral: Callable[[sp.Rational], sp.Expr]
) -> sp.Expr | None:
    """The term without its ``rest``, as a number times one power. None if that is no shorter."""
    shown = partial(_shown, numeral=numeral)
    found = _over_scale(term, scales) if term.time else _as_one_power(term.size)
    if found is None:
        return None
    scale, degree = found
    base = term.time / shown(_number(scale)) if term.time else 1 / _number(scale)
    return _number(_times(term.size, scale, degree)) * base ** shown(sp.Rational(degree))


def _over_scale(term: _Term, scales: list[Primes]) -> tuple[Primes, Fraction] | None:
    size, _, degree, _ = term
    fits = [s for s in scales if not any(e % 1 for e in _times(size, s, degree).values())]
    if fits:
        return min(fits, key=lambda scale: _length(_times(size, scale, degree))), degree
    return (_nearest(size, degree), degree) if degree.denominator > 2 else None


def _as_one_power(size: Primes) -> tuple[Primes, Fraction] | None:
    """s and k such that the number is a short fraction times s⁻ᵏ."""
    roots = [prime for prime, count in size.items() if count % 1]
    index = lcm(*(size[prime].denominator for prime in roots))
    degrees = (Fraction(p, index) for p in range(1, index) if gcd(p, index) == 1)
    degree = min(degrees, key=lambda k: _length(_nearest(size, k)))
    scale = _nearest(size, degree)
    degree = min((degree + k for k in range(-9, 9)), key=lambda k: _length(_times(size, scale, k)))
    if degree < 0 and _number(scale) > 1:
        scale, degree = {prime: -count for prime, count in scale.items()}, -degree
    is_short = len(roots) > 1 and _length(scale) < sum(map(log, roots)) + _LONGER_BASE
    return (scale, degree) if is_short else None


def _nearest(size: Primes, degree: Fraction) -> Primes:
    return {prime: _residue(-exponent, degree) for prime, exponent in size.items()}


def _times(size: Primes, scale: Primes, degree: Fraction) -> Primes:
    return {p: size.get(p, 0) + scale.get(p, 0) * degree for p in size.keys() | scale.keys()}


def _length(number: Primes) -> float:
    return sum(abs(exponent) * log(prime) for prime, exponent in number.items())


def _number(number: Primes) -> sp.Rational:
    return sp.S.One * prod(sp.Integer(prime) ** int(exponent) for prime, exponent in number.items())
