"""One line of mathematics in LaTeX."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symrel.algebra import printing
from symrel.algebra.subscripts import IndexedName
from symrel.render.escaping import GREEK, GREEK_IN_TEX, tex_text
from symrel.render.notation import layout

_NAME = re.compile(r"([^\W\d_]+)([0-9]*)((?:_[^\W_]+(?:[-+][^\W_]+)*)*)((?:\[[0-9]+\])*)")
_SUBSCRIPT_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def inline(formula: Any) -> str:
    r"""A formula in LaTeX's math mode, on one line and with nothing abbreviated.

    >>> rate, t = sp.symbols("lambda_1 t")
    >>> print(inline(2 * sp.exp(-rate * t) - sp.exp(-2 * rate * t)))
    2e^{-\lambda_{1}t} - e^{-2\lambda_{1}t}
    """
    return TexPrinter().doprint(formula)


def symbol_name(name: str) -> str:
    r"""Any name in math mode. What follows an underscore is a subscript.

    >>> print(symbol_name("lambda_pump"), symbol_name("R_1_2"), symbol_name("50%"))
    \lambda_{\mathrm{pump}} R_{1,2} \text{50\%}
    """
    match = _NAME.fullmatch(name.translate(_SUBSCRIPT_DIGITS))
    if not match or not all(c.isascii() or c in GREEK_IN_TEX for c in match[0]):
        return rf"\text{{{tex_text(name)}}}"
    stem, number, rest, copy = match.groups()
    indices = [
        re.sub(r"[^\W\d]+", lambda word: _word(word[0], "mathrm"), index)
        for index in [number, *rest.split("_")]
        if index
    ]
    subscript = ",".join(indices)
    head = _word(stem, "mathrm" if stem.isupper() else "mathit")
    return head + (f"_{{{subscript}}}" if subscript else "") + copy


def _word(word: str, font: str) -> str:
    letters = GREEK.get(word, word)
    if len(letters) > 1 and letters.isascii():
        return rf"\{font}{{{letters}}}"
    return joined(GREEK_IN_TEX.get(letter, letter) for letter in letters)


def numeral(digits: str) -> str:
    r"""A number as Python writes it, in math mode.

    >>> print(numeral("2.5e-07"))
    2.5\times 10^{-7}
    """
    mantissa, _, power = digits.partition("e")
    if not power:
        return digits.replace("inf", r"\infty").replace("nan", r"\text{--}")
    return ("" if mantissa == "1" else rf"{mantissa}\times ") + f"10^{{{int(power)}}}"


def joined(factors: Iterable[str]) -> str:
    """Factors side by side, with a sign between them only where they would run together."""
    return "".join(_between(before, factor) + factor for before, factor in pairwise(["", *factors]))


def _between(before: str, after: str) -> str:
    if not before:
        return ""
    ends_in_name = re.search(r"[A-Za-z]$|[A-Za-z}](_\{[^_]*\}|\^\{\w*\})$", before[-40:])
    holds_time = "t" in re.sub(r"\\math\w+\{\w*\}|\\[A-Za-z]+", "", after)
    # λ(t - 1) would read as a function of time.
    looks_like_call = ends_in_name and holds_time and re.match(r"(\\left|\\bigg?l)?\(", after)
    if looks_like_call or re.match(r"[0-9]|\\frac", after):
        return r" \cdot "
    if re.match(r"\\(math|text)", after) or re.search(r"\\(math\w+|text)\{[^{}]*\}$", before):
        return r"\,"
    return " " if re.search(r"\\[A-Za-z]+$", before[-20:]) and after[0].isalpha() else ""


def bracketed(inside: str) -> str:
    """Round brackets, which grow only where what they hold is tall."""
    is_tall = re.search(r"\\(frac|sum|prod|int|binom|begin|left|sqrt)", inside)
    return rf"\left({inside}\right)" if is_tall else f"({inside})"


def runs_on(factor: sp.Expr) -> bool:
    """Whether a factor written after this one would read as part of it."""
    if isinstance(factor, sp.Derivative):
        return not isinstance(factor.expr, AppliedUndef) or (
            len(factor.variables) > 1 or factor.expr.args != factor.variables
        )
    return isinstance(factor, sp.Sum | sp.Product | sp.RootSum | sp.Piecewise | sp.Subs | sp.Mod)


class TexPrinter(LatexPrinter):
    """SymPy's printer, with the order of ``notation/layout.py`` and with safe names."""

    def __init__(self) -> None:
        super().__init__({"ln_notation": True})
        self._in_exponent = False

    def product(self, term: sp.Expr) -> layout.Product:
        """A term's sign and factors, as they are written at this place."""
        return layout.product(term, decimals=self._in_exponent)

    def unsigned(self, term: layout.Product) -> str:
        """A term without its sign."""
        if not term.below:
            return self._side_by_side(term.above)
        if self._in_exponent:
            below = self._side_by_side(term.below)
            below = bracketed(below) if len(term.below) > 1 else below
            return f"{self._side_by_side(term.above)}/{below}"
        # Exponentials, functions and long sums stand beside a fraction of numbers, not on it.
        beside = [f for f in term.above if _is_bulky(f)]
        beside = beside if all(f.is_Number for f in term.below) else []
        above = [f for f in term.above if f not in beside] or [sp.S.One]
        fraction = rf"\frac{{{self._bare(above)}}}{{{self._bare(term.below)}}}"
        return joined([fraction, self._side_by_side(beside)]) if beside else fraction

    def factor(self, factor: sp.Expr) -> str:
        """A factor, in brackets if it needs them."""
        written = self._print(factor)
        return bracketed(written) if factor.is_Add or written.startswith("-") else written

    def raised(self, exponent: sp.Expr) -> str:
        """An exponent, in which fractions are written with a slash."""
        before, self._in_exponent = self._in_exponent, True
        written = self._print(exponent)
        self._in_exponent = before
        return written

    def _side_by_side(self, factors: Sequence[sp.Expr]) -> str:
        *leading, last = factors
        closed = (bracketed(self._print(f)) if runs_on(f) else self.factor(f) for f in leading)
        return joined([*closed, self.factor(last)])

    def _bare(self, factors: list[sp.Expr]) -> str:
        return self._print(factors[0]) if len(factors) == 1 else self._side_by_side(factors)

    def _print_Add(self, total: sp.Expr, order: Any = None) -> str:
        signed = (
            ("- " if term.negative else "+ ") + self.unsigned(term)
            for term in map(self.product, layout.terms(total))
        )
        return re.sub(r"^\+ |(?<=^-) ", "", " ".join(signed))

    def _print_Mul(self, term: sp.Expr) -> str:
        parts = self.product(term)
        return "-" * parts.negative + self.unsigned(parts)

    def _print_Rational(self, number: sp.Rational) -> str:
        return printing.digits(number.p) if number.q == 1 else self._print_Mul(number)

    def _print_Numeral(self, number: layout.Numeral) -> str:
        return numeral(number.digits)

    def _print_Pow(self, power: sp.Pow) -> str:
        base, exponent = power.args
        if exponent.is_Rational and exponent < 0:
            return self._print_Mul(power)
        if exponent == sp.S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        if isinstance(base, AppliedUndef) and not base.name.endswith("]"):
            return self._print_Function(base, self.raised(exponent))
        written = self._print(base)
        is_bare = base.is_Symbol or base.is_NumberSymbol or re.fullmatch(r"[0-9.]+", written)
        is_bare = is_bare or isinstance(base, IndexedName | sp.binomial)
        is_bare = is_bare or (isinstance(base, sp.harmonic) and len(base.args) == 1)
        return f"{written if is_bare else bracketed(written)}^{{{self.raised(exponent)}}}"

    def _print_ExpBase(self, power: sp.exp, exp: str | None = None) -> str:
        argument = layout.exponent(power)
        written = self.raised(argument)
        if argument.has(sp.exp, sp.Sum, sp.Integral) or "e" in map(str, argument.free_symbols):
            return rf"\exp{bracketed(self._print(argument))}"
        return f"e^{{{written}}}"

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return symbol_name(symbol.name)

    _print_Dummy = _print_MatrixSymbol = _print_Symbol

    def _print_Function(self, call: sp.Function, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return super()._print_Function(call, exp)
        power = "" if exp is None else f"^{{{exp}}}"
        return symbol_name(call.name) + power + bracketed(", ".join(map(self._print, call.args)))

    def _print(self, formula: Any, **options: Any) -> str:
        # SymPy picks a method by the class's name, which for an undefined function is the user's.
        if isinstance(formula, AppliedUndef):
            return self._print_Function(formula, **options)
        if isinstance(formula, IndexedName):
            subscript, call = formula.parts(self.raised)
            return f"{symbol_name(formula.stem)}_{{{subscript}}}{call}"
        if isinstance(formula, sp.Indexed):
            base = self._print(formula.base.label)
            indices = ",".join(map(self.raised, formula.indices))
            return f"{{{base}}}_{{{indices}}}" if "_" in base else f"{base}_{{{indices}}}"
        return super()._print(formula, **options)

    def _print_harmonic(self, call: sp.harmonic, exp: str | None = None) -> str:
        size, *order = map(self.raised, call.args)
        written = f"H_{{{size}}}" + "".join(f"^{{({one})}}" for one in order)
        return written if exp is None else f"{bracketed(written)}^{{{exp}}}"

    def _print_floor(self, call: sp.floor, exp: str | None = None) -> str:
        return super()._print_floor(
            sp.floor(layout.one_fraction(call.args[0]), evaluate=False), exp
        )

    def _print_Relational(self, test: sp.Rel) -> str:
        return super()._print_Relational(layout.size_first(test))

    def _print_Derivative(self, derivative: sp.Derivative) -> str:
        if runs_on(derivative):
            return super()._print_Derivative(derivative)
        return self._print_Function(derivative.expr, r"\prime")

    def _print_Integral(self, integral: sp.Integral) -> str:
        return super()._print_Integral(integral).replace(r"\int\limits", r"\int")

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        rows = r" \\ ".join(" & ".join(map(self._print, row)) for row in matrix.tolist())
        # The matrix environments take no more than ten columns.
        return rf"\left(\begin{{array}}{{{'c' * matrix.cols}}}{rows}\end{{array}}\right)"

    def _print_MatrixElement(self, element: sp.Expr) -> str:
        if (product := layout.only_entry(element)) is not None:
            return self._print(product)
        place = ",".join(self.raised(index + 1) for index in element.args[1:])
        return f"{bracketed(self._print(element.parent))}_{{{place}}}"

    def _print_MatMul(self, product: sp.MatMul) -> str:
        return self._side_by_side(product.args)

    def _print_MatPow(self, power: sp.MatPow) -> str:
        return self._marked(power.base, self.raised(power.exp))

    def _print_Transpose(self, transpose: sp.Transpose) -> str:
        return self._marked(transpose.arg, r"\top")

    def _marked(self, matrix: sp.MatrixExpr, mark: str) -> str:
        written = self._print(matrix)
        is_bare = isinstance(matrix, sp.MatrixSymbol | sp.MatrixBase)
        return f"{written if is_bare else bracketed(written)}^{{{mark}}}"

    def _print_Names(self, names: layout.Names) -> str:
        return r"\{" + r",\ ".join(map(self._print_str, names)) + r"\}"

    def _print_RootSum(self, total: sp.RootSum) -> str:
        root = layout.root_symbol(total)
        equation = self._print(total.poly.as_expr(root))
        return rf"\sum_{{{self._print(root)}\,:\,{equation} = 0}} {self.factor(total.fun(root))}"

    def _print_str(self, text: str) -> str:
        return rf"\text{{{tex_text(text)}}}"

    def _print_Str(self, text: Any) -> str:
        return self._print_str(text.name)

    def _print_float(self, number: float) -> str:
        return numeral(repr(float(number)))


def _is_bulky(factor: sp.Expr) -> bool:
    is_long_sum = factor.is_Add and len(factor.args) > 3
    return is_long_sum or factor.has(sp.exp, AppliedUndef, sp.Sum, sp.Integral, sp.Piecewise)
