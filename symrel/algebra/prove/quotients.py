"""Formulas as quotients of FLINT polynomials in their symbols, exponentials, roots and functions.

A formula that is 0 with those quantities taken as independent is 0 whatever relates them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import comb, lcm
from operator import add
from typing import Any

import sympy as sp

from symrel.algebra.conversions import context_of, from_flint, to_flint
from symrel.algebra.prove.regions import Region
from symrel.algebra.prove.rules import Log, Power, Product, Rules
from symrel.algebra.symbols import is_arithmetic, leaves, operands
from symrel.errors import SymrelError
from symrel.limits import limit, require

_TOO_LONG = "The formulas are too long to be multiplied out"
_PRODUCTS_IN_A_STEP = 20


@dataclass(frozen=True)
class Quotient:
    """A polynomial over a product of powers of polynomials, which are known by their numbers.

    No common divisor is ever sought: exp(-t) may be the millionth power of a generator.
    """

    top: Any
    bottom: dict[int, int]


class Fractions:
    """The ring that holds some formulas, given the region in which their symbols lie."""

    def __init__(self, formulas: Iterable[sp.Expr], region: Region) -> None:
        self._region = region
        self._spellings: dict[sp.Expr, sp.Expr | Product] = {}
        #: Each generator is a root of a power: this is the root's order.
        self._orders: dict[Power, int] = {}
        self._collect(list(formulas), Rules(region))
        context = context_of(len(self._orders))
        self._generators = dict(zip(self._orders, context.gens(), strict=False))
        self._one = context.constant(1)
        self._divisors: list[Any] = []
        self._numbers: dict[str, int] = {}
        self._known: dict[sp.Expr, Quotient] = {}
        self._work = 0

    def is_zero(self, formula: sp.Expr) -> bool:
        """Whether the formula's normal form is 0, with no denominator that is."""
        if not self._reduced(self._of(formula).top).is_zero():
            return False
        return not any(self._reduced(divisor).is_zero() for divisor in list(self._divisors))

    def terms(self, formula: sp.Expr, most: int) -> dict[sp.Expr, sp.Rational] | None:
        """The coefficient of each term once the formula is multiplied out, if there are few."""
        quotient = self._of(formula)
        if len(quotient.top) > most:
            return None
        bottom = sp.Mul(
            *(self._formula(self._divisors[i]) ** n for i, n in quotient.bottom.items())
        )
        found: dict[sp.Expr, sp.Rational] = {}
        for term in sp.Add.make_args(self._formula(quotient.top)):
            coefficient, rest = sp.powsimp(term / bottom, combine="exp").as_coeff_Mul()
            rest = rest.replace(sp.exp, lambda exponent: sp.exp(sp.factor_terms(exponent)))
            found[rest] = found.get(rest, 0) + coefficient
        return {term: coefficient for term, coefficient in found.items() if coefficient}

    def quotient(self, formula: sp.Expr) -> list[tuple[Any, int]]:
        """Polynomials, each with its power, whose product is the formula."""
        found = self._of(formula)
        return [(found.top, 1), *((self._divisors[i], -n) for i, n in found.bottom.items() if n)]

    def meanings(self) -> list[sp.Expr]:
        """What the variables of those polynomials stand for."""
        powers = (base ** (power / order) for (base, power), order in self._orders.items())
        return [power.replace(Log, sp.log) for power in powers]

    def _collect(self, pending: list[sp.Expr], rules: Rules) -> None:
        while pending:
            for leaf in leaves(pending.pop()) - self._spellings.keys():
                spelled = self._spellings[leaf] = rules.spelled(leaf)
                if not isinstance(spelled, dict):
                    pending.append(spelled)
                    continue
                for power, count in spelled.items():
                    self._orders[power] = lcm(self._orders.get(power, 1), count.q)
                    if _is_root(power):
                        pending.append(power[0])
            require("terms", 50 * len(self._orders), "The formulas have too many distinct parts")

    def _of(self, formula: sp.Expr) -> Quotient:
        if formula not in self._known:
            self._known[formula] = self._converted(formula)
        return self._known[formula]

    def _converted(self, formula: sp.Expr) -> Quotient:
        if formula.is_Rational:
            return Quotient(self._one * to_flint(formula), {})
        if is_arithmetic(formula):
            parts = [self._of(part) for part in operands(formula)]
            if formula.is_Pow:
                return self._power(parts[0], int(formula.exp))
            return self._sum(parts) if formula.is_Add else self._product(parts)
        spelled = self._spellings[formula]
        if not isinstance(spelled, dict):
            return self._of(spelled)
        return self._product(
            self._power(Quotient(self._generators[power], {}), int(count * self._orders[power]))
            for power, count in spelled.items()
        )

    def _sum(self, parts: Iterable[Quotient]) -> Quotient:
        # Terms over the same denominator go first, since most of them cancel.
        alike: dict[frozenset, list[Any]] = {}
        for part in parts:
            alike.setdefault(frozenset(part.bottom.items()), []).append(part.top)
        sums = [Quotient(_in_pairs(add, tops), dict(bottom)) for bottom, tops in alike.items()]
        sums = [part for part in sums if not part.top.is_zero()]
        return _in_pairs(self._plus, sums) if sums else Quotient(self._one * 0, {})

    def _plus(self, left: Quotient, right: Quotient) -> Quotient:
        common = left.bottom | {i: max(n, left.bottom.get(i, 0)) for i, n in right.bottom.items()}
        tops = [
            self._scaled(part.top, {i: n - part.bottom.get(i, 0) for i, n in common.items()})
            for part in (left, right)
        ]
        return Quotient(tops[0] + tops[1], common)

    def _product(self, parts: Iterable[Quotient]) -> Quotient:
        top, bottom = self._one, dict[int, int]()
        for part in parts:
            top = self._times(top, part.top)
            for number, count in part.bottom.items():
                bottom[number] = bottom.get(number, 0) + count
        return Quotient(top, bottom)

    def _power(self, base: Quotient, exponent: int) -> Quotient:
        if exponent < 0:
            base, exponent = self._inverse(base), -exponent
        bottom = {number: count * exponent for number, count in base.bottom.items()}
        return Quotient(self._raised(base.top, exponent), bottom)

    def _inverse(self, quotient: Quotient) -> Quotient:
        if quotient.top.is_zero():
            raise SymrelError("A denominator is 0.")
        monomial, lead = quotient.top.term_content(), quotient.top.leading_coefficient()
        powers = zip(self._generators.values(), monomial.degrees(), strict=False)
        bottom = {self._number(generator): int(count) for generator, count in powers if count}
        if len(quotient.top) > 1:
            bottom[self._number(quotient.top / monomial / lead)] = 1
        return Quotient(self._scaled(self._one / lead, quotient.bottom), bottom)

    def _number(self, divisor: Any) -> int:
        number = self._numbers.setdefault(str(divisor), len(self._divisors))
        if number == len(self._divisors):
            self._divisors.append(divisor)
        return number

    def _scaled(self, polynomial: Any, powers: dict[int, int]) -> Any:
        for number, count in powers.items():
            if count:
                polynomial = self._times(polynomial, self._raised(self._divisors[number], count))
        return polynomial

    def _raised(self, polynomial: Any, exponent: int) -> Any:
        if exponent == 1 or polynomial.is_zero():
            return polynomial**exponent
        count = len(polynomial)
        height = max(c.height_bits() for c in polynomial.coeffs()) + count.bit_length() - 2
        require("digits", exponent * height // 4, _TOO_LONG)
        if comb(count + exponent - 1, min(exponent, count - 1, 20)) <= limit("terms") // 10:
            return polynomial**exponent
        half = self._raised(polynomial, exponent // 2)
        square = self._times(half, half)
        return self._times(square, polynomial) if exponent % 2 else square

    def _times(self, left: Any, right: Any) -> Any:
        if left.is_zero() or right.is_zero():
            return left * 0
        products = len(left) * len(right)
        if products > 1000:
            bits = sum(side.coefficient(len(side) // 2).height_bits() for side in (left, right))
            self._work += products * (1 + len(self._orders) // 32 + bits // 1024)
            require("steps", self._work // _PRODUCTS_IN_A_STEP, _TOO_LONG)
            require("steps", products, _TOO_LONG)
        product = left * right
        require("terms", len(product), _TOO_LONG)
        return product

    def _reduced(self, polynomial: Any) -> Any:
        """A multiple of the polynomial with the roots' own equations used, outer roots first."""
        roots = sorted(filter(_is_root, self._orders), key=lambda power: -_depth(power[0]))
        for power in roots:
            whole = self._generators[power] ** self._orders[power]
            polynomial = self._replaced(polynomial, whole, self._of(power[0]))
        for (base, exponent), order in self._orders.items():
            if base == -1 and self._region.is_whole(exponent):
                polynomial %= self._generators[base, exponent] ** (2 * order) - 1
            elif isinstance(base, sp.CRootOf) and exponent == 1:
                root = self._generators[base, exponent] ** order
                polynomial %= sum(to_flint(c) * root**n for (n,), c in base.poly.terms())
        return polynomial

    def _replaced(self, polynomial: Any, monomial: Any, value: Quotient) -> Any:
        parts: list[Quotient] = []
        power = Quotient(self._one, {})
        while not polynomial.is_zero():
            require("terms", 100 * len(parts), _TOO_LONG)
            polynomial, remainder = divmod(polynomial, monomial)
            parts.append(self._product([Quotient(remainder, {}), power]))
            power = self._product([power, value])
        return self._sum(parts).top

    def _formula(self, polynomial: Any) -> sp.Expr:
        meanings = [(base, power / order) for (base, power), order in self._orders.items()]
        terms = []
        for counts, coefficient in polynomial.terms():
            powers = (b ** (e * int(n)) for (b, e), n in zip(meanings, counts, strict=False) if n)
            terms.append(sp.Mul(from_flint(coefficient), *powers))
        return sp.Add(*terms).replace(Log, sp.log)


def _is_root(power: Power) -> bool:
    """Whether the power's base is not itself a generator, but a number or made of others."""
    base, exponent = power
    is_compound = is_arithmetic(base) or base.is_Pow or isinstance(base, sp.exp)
    return bool(exponent == 1 and (base.is_Rational or is_compound))


def _depth(formula: sp.Basic) -> int:
    return 1 + max(map(_depth, formula.args), default=0)


def _in_pairs(plus: Callable[[Any, Any], Any], terms: list[Any]) -> Any:
    """The sum, by rounds in which neighbours are added, so that few of the sums are long."""
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [plus(a, b) for a, b in pairs] + terms[len(terms) // 2 * 2 :]
    return terms[0]
