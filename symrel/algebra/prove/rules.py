"""Rules that spell each function in a few kinds of independent quantity.

Every rule is an identity on the principal branch, or is used only where a sign is sure. A rule
that is missing can cost a proof, but can't make a false one.
"""

from collections import defaultdict
from math import ceil, floor

import sympy as sp

from symrel.algebra.powers import Intact, bare
from symrel.algebra.prove.regions import Region, factors, multiplied_out
from symrel.algebra.symbols import leaves

#: (base, exponent), which stands for base**exponent.
Power = tuple[sp.Expr, sp.Expr]
#: A product of rational powers of such powers.
Product = dict[Power, sp.Rational]

_LONGEST_SHIFT = 200
_AS_EXPONENTIALS = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sin, sp.cos, sp.tan, sp.cot)
_ONE = sp.S.One


class Log(sp.Function):
    """The principal logarithm of a factor that can't be split. SymPy leaves it alone."""


class Rules:
    """The rules that hold in a region."""

    def __init__(self, region: Region) -> None:
        self._region = region
        self._logarithms: dict[tuple[sp.Expr, bool], sp.Expr] = {}

    def spelled(self, leaf: sp.Expr) -> sp.Expr | Product:
        """A simpler formula that equals the leaf, or else the leaf as a product of powers."""
        if isinstance(leaf, Intact):
            return bare(leaf)
        if leaf is sp.I:
            return {(sp.S.NegativeOne, _ONE): sp.S.Half}
        if leaf is sp.E or leaf.is_Pow or isinstance(leaf, sp.exp):
            return self._power(*leaf.as_base_exp())
        if isinstance(leaf, sp.log):
            return self._logarithm(leaf.args[0])
        if isinstance(leaf, sp.Function) and not isinstance(leaf, Log | sp.Piecewise):
            simpler = self._function(leaf)
            if simpler != leaf:
                return simpler
        return {(leaf, _ONE): _ONE}

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Product:
        if (base := bare(base)) == 0 and self._region.sign(exponent) != 1:
            return {(base**exponent, _ONE): _ONE}  # 0 has no logarithm to split.
        logarithm = _ONE if base is sp.E else self._logarithm(base, self._region.is_whole(exponent))
        product: Product = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(self._tidy(exponent * logarithm)):
            coefficient, rest = term.as_coeff_Mul(rational=True)
            logs = [factor for factor in sp.Mul.make_args(rest) if isinstance(factor, Log)]
            key = (logs[0].args[0], rest / logs[0]) if len(logs) == 1 else (sp.E, rest)
            product[key] += coefficient
        return dict(product)

    def _logarithm(self, argument: sp.Expr, any_branch: bool = False) -> sp.Expr:
        """The logarithm as a sum. A whole multiple of it in an exponent may take ``any_branch``."""
        if (argument, any_branch) not in self._logarithms:
            self._logarithms[argument, any_branch] = self._split(argument, any_branch)
        return self._logarithms[argument, any_branch]

    def _split(self, argument: sp.Expr, any_branch: bool) -> sp.Expr:
        total, rest = sp.S.Zero, _ONE
        for factor, count in factors(argument):
            sign = self._region.sign(factor)
            if sign:
                total += count * self._of_positive(sign * factor)
                rest *= sp.Integer(sign) ** count
            elif any_branch:
                total += count * Log(factor)
            else:
                rest *= factor**count
        return total if rest == 1 else total + Log(multiplied_out(rest))

    def _of_positive(self, factor: sp.Expr) -> sp.Expr:
        if factor.is_Rational:
            return _of_whole(factor.p) - _of_whole(factor.q)
        if factor is sp.E:
            return _ONE
        if factor.is_Pow or isinstance(factor, sp.exp):
            base, exponent = map(bare, factor.as_base_exp())
            if self._region.sign(base) == 1 and self._region.is_real(exponent):
                return exponent * self._logarithm(base)
        return Log(self._tidy(factor))

    def _tidy(self, formula: sp.Expr) -> sp.Expr:
        """The formula multiplied out, with one spelling for each power and logarithm in it."""
        spellings = {}
        for leaf in leaves(formula):
            spelled = self.spelled(leaf)
            if isinstance(spelled, dict):
                powers = (base ** (power * count) for (base, power), count in spelled.items())
                spellings[leaf] = sp.Mul(*powers)
            else:
                spellings[leaf] = self._tidy(spelled)
        return multiplied_out(formula.xreplace(spellings))

    def _function(self, call: sp.Function) -> sp.Expr:
        x = call.args[-1] if call.args else _ONE
        if isinstance(call, _AS_EXPONENTIALS):
            return call.rewrite(sp.exp, deep=False)
        if isinstance(call, sp.erfc):
            return 1 - sp.erf(x)
        if isinstance(call, sp.factorial):
            return sp.gamma(x + 1)
        if isinstance(call, sp.lowergamma) and self._region.sign(call.args[0]) == 1:
            return sp.gamma(call.args[0]) - sp.uppergamma(*call.args, evaluate=False)
        if isinstance(call, sp.uppergamma) and self._region.sign(x) == 1:
            return x ** call.args[0] * sp.expint(1 - call.args[0], x, evaluate=False)
        if isinstance(call, sp.Ei) and self._region.sign(x) == -1:
            return -sp.expint(1, -x)
        if isinstance(call, sp.beta):
            return sp.gamma(call.args[0]) * sp.gamma(x) / sp.gamma(call.args[0] + x)
        if isinstance(call, sp.binomial):
            return self._binomial(call)
        if not all(isinstance(argument, sp.Expr) for argument in call.args):
            return call
        arguments = tuple(self._argument(argument) for argument in call.args)
        if arguments != call.args:
            return call.func(*arguments)
        if isinstance(call, sp.expint):
            return _shifted_expint(*arguments)
        return _shifted_gamma(x) if isinstance(call, sp.gamma) else call

    def _argument(self, argument: sp.Expr) -> sp.Expr:
        tidy = self._tidy(argument)
        return tidy.replace(Log, sp.log) if tidy.has(Log) else tidy

    def _binomial(self, call: sp.binomial) -> sp.Expr:
        n, k = call.args
        if k.is_Integer and 0 <= k <= _LONGEST_SHIFT:
            return sp.Mul(*(n - j for j in range(k))) / sp.factorial(k)
        if self._region.sign(n + 1) == 1:
            return sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1))
        return call


def _of_whole(number: int) -> sp.Expr:
    """The logarithm over the small primes, and whatever is left of the number."""
    if number.bit_length() > 512:
        return Log(number)
    found = sp.factorint(number, limit=2**15, use_rho=False, use_pm1=False, use_ecm=False)
    return sp.Add(*(count * Log(prime) for prime, count in found.items()))


def _shifted_expint(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    """Eₙ(x) by n·Eₙ₊₁(x) = exp(-x) - x·Eₙ(x), from an order whose constant term lies in (0, 1]."""
    shift = ceil(n.as_coeff_Add(rational=True)[0]) - 1
    if abs(shift) > _LONGEST_SHIFT // 10 or (n.is_Integer and n < 1):
        return sp.expint(n, x)
    order = n - shift
    value = sp.expint(order, x)
    for step in range(shift):
        value = (sp.exp(-x) - x * value) / (order + step)
    for step in range(1, 1 - shift):
        value = (sp.exp(-x) - (order - step) * value) / x
    return value


def _shifted_gamma(x: sp.Expr) -> sp.Expr:
    """Γ(x) by Γ(x + 1) = x·Γ(x), from an argument whose constant term lies in [0, 1)."""
    shift = floor(x.as_coeff_Add(rational=True)[0])
    if abs(shift) > _LONGEST_SHIFT or x.is_Integer:
        return sp.gamma(x, evaluate=False)
    rising = sp.Mul(*(x - j for j in range(1, shift + 1)))
    return sp.gamma(x - shift) * rising / sp.Mul(*(x + j for j in range(-shift)))
