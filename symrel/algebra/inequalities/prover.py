"""Proofs that a formula keeps its sign on a box.

It is split into cases at each switch, and factored. A factor's sign comes from its polynomial, from
balls, or from its derivative. No sample ever counts for a proof: samples only end a hopeless one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import permutations, product
from math import factorial, prod
from typing import Any

import sympy as sp
from flint import arb

from symrel.algebra.evaluate.balls import Enclosure
from symrel.algebra.inequalities import direct
from symrel.algebra.inequalities.cases import Candidate, Case
from symrel.algebra.inequalities.charts import levelled, sign_of
from symrel.algebra.inequalities.factors import Factor, factorised
from symrel.algebra.inequalities.proofs import Proof, methods_of, of_cases, of_product
from symrel.algebra.inequalities.taylor import Numbers, guards
from symrel.algebra.integrate.analytic import in_few_functions
from symrel.algebra.integrate.terms import monomial
from symrel.algebra.lengths import fits, nodes_in
from symrel.algebra.limits.at_zero import lead, plainly_at_zero
from symrel.algebra.powers import power
from symrel.algebra.prove.identity import outcome, switches
from symrel.algebra.prove.regions import Region, RegionSigns, Span, multiplied_out
from symrel.algebra.symbols import derivative, replaced
from symrel.errors import SymrelError

#: What one proof may spend, and the least and most that a formula costs: else it is its length.
_EFFORT, _CHEAPEST, _DEAREST = 15_000, 30, 500
_MOST_DERIVATIVES, _MOST_ORDERS, _MOST_NODES = 12, 24, 3000
#: How a method says that it doesn't apply. SymPy can't order values that aren't real.
_NO_WAY = (SymrelError, RecursionError, TypeError, ValueError)


class Prover:
    """One proof, which keeps note of where a counterexample may lie.

    >>> p, q = sp.symbols("p q")
    >>> Prover().sign(Case(p**2 + q**2 - 2 * p * q, {}))[:2]
    (1, False)
    """

    def __init__(self) -> None:
        self._left = _EFFORT
        self._known: dict[Any, Proof | None] = {}
        self._suspects: list[tuple[Case, Mapping[sp.Expr, sp.Expr]]] = []

    def sign(self, case: Case, along: tuple[sp.Symbol, ...] = ()) -> Proof | None:
        """The formula's sign, if it is proved. ``along`` lists the derivatives that led to it."""
        key = case.formula, tuple(map(case.region.span, case.symbols))
        if key not in self._known and self._left > 0:
            self._left -= min(_CHEAPEST + nodes_in(case.formula), _DEAREST)
            self._known[key] = None
            self._suspects += [(case, {})] * (not along)
            self._known[key] = _first(partial(self._found, case, along))
        return self._known.get(key)

    def suspects(self) -> Iterator[Candidate]:
        """Points, in the first symbols, at which the formula may be 0 or have either sign."""
        while self._suspects:
            case, values = self._suspects.pop(0)
            with suppress(*_NO_WAY):
                yield case.place(values)

    def is_smooth(self, case: Case, symbols: Sequence[sp.Symbol]) -> bool:
        """Whether the formula is proved to be smooth in each of the symbols."""
        with suppress(SymrelError):
            for part, is_positive in {one for x in symbols for one in guards(case.formula, x)}:
                sign = self.sign(case.of(part))
                if not sign or not sign.is_strict or (is_positive and sign.side < 0):
                    return False
            return True
        return False

    def _found(self, case: Case, along: tuple[sp.Symbol, ...]) -> Proof | None:
        formula, region = case.formula, case.region
        if counts := [x for x in case.symbols if region.span(x).whole]:
            return self._for_counts(case, counts[0])
        if formula.has(sp.nan, sp.zoo, sp.Float):
            return None
        if switch := next(switches(formula), None):
            return self._by_switch(case, *switch)
        endless, rest = sp.sift(sp.Add.make_args(formula), _is_endless, binary=True)
        if endless:
            side = region.sign(endless[0]) if len(endless) == 1 else None
            return Proof(side, True) if side and region.is_real(sp.Add(*rest)) else None
        return self._by_factors(case, along)

    def _for_counts(self, case: Case, n: sp.Symbol) -> Proof | None:
        """The first whole value, and then all real ones above it."""
        span = case.region.span(n)
        if span.low.is_infinite:
            return self.sign(case.put(n, n, Span(span.low, span.high)))
        first = sp.floor(span.low) + 1
        cases = [case.put(n, first), case.put(n, n, Span(first, span.high))]
        return of_cases(map(self.sign, cases), (n, f" = {first} and ", n, f" > {first}"))

    def _by_switch(self, case: Case, switch: sp.Basic, gap: sp.Expr) -> Proof | None:
        """Each branch where it applies, or else all over the box."""

        def branch(side: int) -> Case:
            return case.of(case.formula.xreplace({switch: outcome(switch, side)}))

        def apart() -> Proof | None:
            known = self.sign(case.of(gap))
            sides = [known.side] + [0] * (not known.is_strict) if known else [1, -1, 0]
            cases = (branch(side).where(gap, side) for side in sides)
            return of_cases(map(self.sign, filter(None, cases)), ("the sign of ", gap))

        def throughout() -> Proof | None:
            return of_cases((self.sign(branch(side)) for side in (1, -1)), split)

        def by_one() -> Proof | None:
            # A maximum is at least each of its values, so with a positive weight one is enough.
            masked = case.formula.xreplace({switch: (u := sp.Dummy())})
            weight = masked.as_independent(u, as_Add=True)[1] / u
            side = (not weight.has(u) and case.region.sign(weight)) or 0
            side *= -1 if isinstance(switch, sp.Min) else 1
            signs = (self.sign(branch(one)) for one in (1, -1) if side)
            return of_cases([next((s for s in signs if s and s.side == side), None)], split)

        binders = case.formula.atoms(sp.Integral, sp.Sum, sp.Product)
        if any(part.has(switch) and gap.has(*part.variables) for part in binders):
            return None  # Inside, the same switch is one of another variable.
        if isinstance(switch, sp.Abs | sp.sign) and not case.region.is_real(gap):
            return None
        split = ("the branches of ", switch if fits(switch, 30) else switch.func.__name__)
        if isinstance(switch, sp.Min | sp.Max | sp.Abs):
            return _first(throughout, by_one, apart)
        return apart()

    def _by_factors(self, case: Case, along: tuple[sp.Symbol, ...]) -> Proof | None:
        groups: dict[sp.Expr, list[Factor]] = defaultdict(list)
        for factor in factorised(case.formula, case.region):
            groups[factor.formula].append(factor)
        if sp.S.Zero in groups:
            return Proof(0, False, account=(("The two sides are equal.",),))
        powers = {formula: sum(f.power for f in same) for formula, same in groups.items()}
        found = {f: self._of_factor(case.of(f), same[0], along) for f, same in groups.items()}
        signs = {formula: sign for formula, sign in found.items() if sign}
        if not all(case.region.is_real(formula) for formula in found.keys() - signs.keys()):
            return None
        # A square needs no sign of its own.
        if doubtful := [formula for formula in found if not found[formula] and powers[formula] % 2]:
            rest = sp.Mul(*doubtful)
            if along or not (sign := self._by_order(case.of(rest), doubtful)):
                return None
            signs[rest], powers[rest] = sign, 1
        side = prod(sign.side ** (2 - powers[formula] % 2) for formula, sign in signs.items())
        is_strict = all(sign and sign.is_strict for sign in found.values())
        whole = sp.Mul(*(formula ** sum(f.power for f in same) for formula, same in groups.items()))
        account = of_product(whole, list(signs.items()))
        return Proof(side, is_strict, methods_of(signs.values()), account)

    def _of_factor(self, case: Case, factor: Factor, along: tuple[sp.Symbol, ...]) -> Proof | None:
        formula, symbols = case.formula, case.symbols
        if not formula.is_Add and (side := case.region.sign(formula)):
            return Proof(side, True)
        if not symbols:
            side = case.region.sign(formula) or sign_of(Numbers().of(formula))
            return Proof(side, True, ("ball arithmetic",)) if side else None

        def suspect(values: Mapping[sp.Expr, sp.Expr]) -> None:
            self._suspects.append((case, values))

        polynomial = partial(direct.as_polynomial, factor, case.region, suspect)
        if sign := _first(partial(polynomial, may_split=False)):
            return sign
        is_polynomial = all(generator.is_Symbol for generator in factor.generators)
        is_line = len(symbols) == 1 and not is_polynomial and self.is_smooth(case, symbols)
        if is_line and (sign := _first(partial(direct.along_a_line, case, suspect))):
            return sign
        if _first(partial(direct.takes_both_signs, case, suspect)):
            return None
        self._left -= is_line * _EFFORT // 4  # A chart gives up only after long work.
        ways: list[Callable[[], Proof | None]] = []
        if not is_polynomial and len(symbols) > 1:
            ways += [partial(way, case, along) for way in (self._by_logarithms, self._rescaled)]
        if not is_polynomial:
            ways += [partial(self._by_slope, case, x, along) for x in along[:1] or symbols]
            ways += [partial(direct.on_boxes, case, suspect)] * (len(symbols) > 1 and not along)
        return _first(*ways, *[partial(polynomial, may_split=True)] * (not along))

    def _by_logarithms(self, case: Case, along: tuple[sp.Symbol, ...]) -> Proof | None:
        """A difference of two positive powers has the sign of that of their logarithms."""
        is_pair = case.formula.is_Add and len(case.formula.args) == 2
        terms = {case.region.sign(term): term for term in case.formula.args if is_pair}
        if terms.keys() != {1, -1} or case.formula.has(sp.log):
            return None
        sign = self.sign(case.of(sp.log(terms[1]) - sp.log(-terms[-1])), along)
        return sign and Proof(sign.side, sign.is_strict, ("logarithms", *sign.methods))

    def _rescaled(self, case: Case, along: tuple[sp.Symbol, ...]) -> Proof | None:
        """With an exponent such as λt as the variable, if that leaves fewer symbols."""
        x, region = case.symbols[0], case.region
        for call in sorted(case.formula.atoms(sp.exp), key=sp.default_sort_key):
            scale, shape = monomial(-call.exp, x) or (sp.S.One, sp.S.Zero)
            scale = scale.as_coeff_Mul()[1]
            if all(region.sign(part) == 1 for part in (x, scale, shape)):
                moved = case.put(x, power(x, 1 / shape) * power(scale, -1 / shape), Span())
                sizes = (
                    len(f.formula.free_symbols) for f in factorised(moved.formula, moved.region)
                )
                return self.sign(moved, along) if max(sizes) < len(case.symbols) else None
        return None

    def _by_slope(self, case: Case, x: sp.Symbol, along: tuple[sp.Symbol, ...]) -> Proof | None:
        """A smooth formula keeps the sign that it has at an end, if it moves away from 0."""
        is_short = len(along) < _MOST_DERIVATIVES and fits(case.formula, _MOST_NODES)
        if not is_short or x not in case.symbols or not self.is_smooth(case, [x]):
            return None
        region, span, (point,) = case.region, case.region.span(x), case.samples(1)

        def fall(exponent: sp.Expr) -> arb:
            return -Enclosure(point).of(exponent) if region.is_real(exponent) else arb.nan()

        # Over its fastest exponential, a sum loses a term to each derivative.
        formula = levelled(multiplied_out(in_few_functions(case.formula, x)), x, fall)
        for end, inward in ((span.low, 1), (span.high, -1)):
            first = _limit(case.of(formula), x, end, inward) if end.is_finite else None
            start = None if first is None else self.sign(case.of(first))
            slope = start and self.sign(case.of(derivative(formula, x)), (*along, x))
            if start and slope and start.side * slope.side * inward >= 0:
                own = Proof(0, False, (f"derivatives in {x.name} with their limits at an end",))
                is_strict = start.is_strict or slope.is_strict
                side = start.side or slope.side * inward
                return Proof(side, is_strict, methods_of([own, start, slope]))
        return None

    def _by_order(self, case: Case, factors: Sequence[sp.Expr]) -> Proof | None:
        """For a product that may be 0 on a diagonal: on either side, or in each order."""
        if len(case.symbols) < 2:
            return None
        for factor in factors if len(factors) > 1 else ():
            # Where a factor is 0, so is the product.
            sides = [case.where(factor, side) for side in (1, -1)]
            if factor.is_polynomial() and case not in sides:
                return self._weakly(sides, "cases on either side of a factor's zero")
        alike = defaultdict(list)
        for x in case.symbols:
            alike[case.region.span(x), x.name == "t"].append(x)
        count = prod(factorial(len(group)) for group in alike.values())
        if (
            not 1 < count <= _MOST_ORDERS
            or case.is_ordered
            or not self.is_smooth(case, case.symbols)
        ):
            return None
        orders = product(*map(permutations, alike.values()))
        return self._weakly(map(case.ordered, orders), "ordering the symbols")

    def _weakly(self, cases: Any, method: str) -> Proof | None:
        """The sign on cases that leave out their common borders."""
        sign = of_cases(map(self.sign, filter(None, cases)), ())
        return sign and Proof(sign.side, False, (method, *sign.methods))


def _limit(case: Case, x: sp.Symbol, end: sp.Expr, inward: int) -> sp.Expr | None:
    """The limit at an end, if that needs none of SymPy's search."""
    formula, span = replaced(case.formula, {x: end + inward * x}), case.region.span(x)
    if any(part.base.has(x) and part.exp.has(x) for part in formula.atoms(sp.Pow)):
        return None  # SymPy's 0^0 is 1.
    near = Region({**case.spans, x.name: Span(sp.S.Zero, span.high - span.low)})
    signs = RegionSigns(near, formula, but=x)
    value = plainly_at_zero(formula, x, signs)
    first = lead(formula, x, signs) if value is None else None
    return first.at_zero(signs) if first else value


def _is_endless(term: sp.Expr) -> bool:
    return any(factor.is_infinite for factor in sp.Mul.make_args(term) if factor.is_Number)


def _first(*ways: Callable[[], Any]) -> Any:
    """What the first way gives that gives anything."""
    for way in ways:
        with suppress(*_NO_WAY):
            if found := way():
                return found
    return None
