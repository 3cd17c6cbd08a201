"""The generating function and the shortest recurrence of a system's reliability in n."""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symrel.algebra.sequences.in_y import coefficients, reversal
from symrel.algebra.sequences.spectra import require_order
from symrel.algebra.symbols import fresh_symbols, names_of, unused
from symrel.display import in_notebook
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model.components import as_system
from symrel.model.members import is_general
from symrel.model.scalars import brief, exact
from symrel.model.tree import System, SystemLike
from symrel.model.values import parameters, time_symbol
from symrel.symbolic.in_n.reliability import reliability_in_n
from symrel.symbolic.in_n.systems import Sizes
from symrel.symbolic.in_n.unsolved import Unsolved, with_closed_forms


@dataclass(frozen=True)
class Recurrence:
    """A recurrence for the reliability in n, with its first values, as ``recurrence`` gives it.

    Attributes
    ----------
    equation
        R(n) in terms of the smaller sizes.
    initial
        The reliability for each n below ``valid_from``.
    valid_from
        The first n for which the equation holds.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import copies, recurrence, series
    >>> n, p = symbols("n p")
    >>> recurrence(series(copies(p, n)))
    Recurrence(equation=Eq(R(n), p*R(n - 1)), initial={0: 1}, valid_from=1)
    """

    equation: sp.Eq
    initial: dict[int, sp.Expr]
    valid_from: int
    language_fields = ("equation", "initial", "valid_from")

    _repr_latex_ = in_notebook


@isolated
def generating_function(system: SystemLike, z: Any) -> sp.Expr:
    """The sum of R(n)·zⁿ from n = 0, as a fraction in its lowest terms.

    Parameters
    ----------
    system
        As for ``recurrence``. No count may be negative at n = 0.
    z
        The variable. It can't be time, or one of the system's symbols.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import consecutive_f, copies, generating_function
    >>> n, p, z = symbols("n p z")
    >>> generating_function(consecutive_f(2, copies(p, n)), z)
    (z*(1 - p) + 1)/(-p*z**2*(1 - p) - p*z + 1)
    """
    sizes = Sizes(system, "generating_function")
    z = exact(z, "The variable of a generating function")
    if clash := sorted({s.name for s in z.free_symbols} & {"t", *parameters(sizes.system)}):
        raise ModelError(
            f"The generating function needs a variable of its own, but {clash[0]} is in use in "
            f"{brief(sizes.system)}."
        )
    if sizes.first:
        raise ModelError(
            f"The generating function sums from {sizes.n} = 0, but a number of members is negative "
            f"below {sizes.n} = {sizes.first}. Write {sizes.n} + {sizes.first} for {sizes.n}."
        )
    ring, sequence = sizes.ring, sizes.sequence
    above = ring.collected(reversal(sequence.numerator, sequence.spectrum.order - 1), z)
    return above / sp.Mul(*(ring.collected(reversal(f), z) ** power for f, power in sequence.roots))


@isolated
def recurrence(system: SystemLike) -> Recurrence:
    """The shortest recurrence R(n) = c₁·R(n − 1) + … + cₘ·R(n − m) that holds from some n on.

    Parameters
    ----------
    system
        A two-state system without repair. It has one symbol n in its counts, each count is of the
        form a·n + b, and its members don't depend on n. Or one structure over a row of n members,
        with ``indexed`` members or a symbol for its k: see the notes.

    Returns
    -------
    Recurrence
        Its ``equation`` is homogeneous, has constant coefficients and holds for n ≥ ``valid_from``.
        ``initial`` maps each earlier n to R.

    Notes
    -----
    With ``indexed`` members or a symbol for k, it is the family's own recurrence.
    ``consecutive_f`` and ``consecutive_g`` on a line have one, and ``k_out_of_n`` has one for
    R(n, k). That of ``consecutive_f`` is Guze's Lemma 1, and over series blocks Lemma 3.
    Where k is a symbol, the first sizes are cases of the equation, which holds from n = 0.

    Examples
    --------
    The last member works, or it has failed and the one before it works:

    >>> from sympy import symbols
    >>> from symrel import consecutive_f, copies, recurrence
    >>> n, p = symbols("n p")
    >>> found = recurrence(consecutive_f(2, copies(p, n)))
    >>> found.equation, found.initial, found.valid_from
    (Eq(R(n), p*(1 - p)*R(n - 2) + p*R(n - 1)), {0: 1, 1: 1}, 2)

    >>> from symrel import parse
    >>> recurrence(parse("consecutive_f(2, p[1..n])")).equation
    Eq(R(n), (1 - p[n])*R(n - 2)*p[n - 1] + R(n - 1)*p[n])
    """
    system = as_system(system)
    if is_general(system):
        return _of_family(system)
    sizes = Sizes(system, "recurrence")
    ring, sequence, n = sizes.ring, sizes.sequence, sizes.n
    taken = {call.name for formula in ring.formulas for call in formula.atoms(AppliedUndef)}
    name = sp.Function(next(fresh_symbols("R", {*taken, *parameters(sizes.system)})).name)
    _, *weights = coefficients(reversal(sequence.denominator))
    right = sp.Add(*(ring.factored(-c) * name(n - i) for i, c in enumerate(weights, start=1)))
    initial = map(ring.factored, sequence.terms(sequence.spectrum.order))
    return Recurrence(
        sp.Eq(name(n), right, evaluate=False),
        dict(enumerate(initial, start=sizes.first)),
        sizes.first + sequence.spectrum.order,
    )


def _of_family(system: System) -> Recurrence:
    whole = reliability_in_n(system, time_symbol(system), "unsolved")
    if not isinstance(whole, Unsolved) or not (lemma := whole.own_recursion):
        raise ModelError(
            "With members that differ, or a symbol for k, recurrence needs k_out_of_n, or "
            "consecutive_f or consecutive_g on a line, over one row whose length is a symbol of "
            f"its own. It can't take {brief(system)}."
        )
    taken = names_of(whole)
    name = sp.Function(next(fresh_symbols(["R", "CR"], taken)).name)
    # A second index changes from term to term, so it must stand for nothing else.
    if len(lemma.name.args) > 1 and (not (k := whole.values["k"]).is_Symbol or whole.member.has(k)):
        whole = whole.at(whole.size, unused("k", taken))

    def named(formula: sp.Expr) -> sp.Expr:
        def call(term: Unsolved) -> sp.Expr:
            return name(*[term.size, *term.values.values()][: len(lemma.name.args)])

        return formula.replace(lambda x: isinstance(x, Unsolved) and x.family == whole.family, call)

    def solved(formula: sp.Expr) -> sp.Expr:
        return with_closed_forms(named(formula))

    right: sp.Expr = whole.unfolded()
    initial: list[sp.Expr] = []
    if not whole.args[2].free_symbols:
        require_order(sum(whole.args[2]) // 10)
        while (first := whole.at(sp.Integer(len(initial))).unfolded()) == named(first):
            initial.append(solved(first))
        right = right.args[-1].expr
    equation = sp.Eq(named(whole), solved(right), evaluate=False)
    return Recurrence(equation, dict(enumerate(initial)), len(initial))
