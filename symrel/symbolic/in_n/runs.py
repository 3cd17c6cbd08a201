"""A structure over runs of like members, some of which grow, solved along its chain."""

from collections.abc import Collection, Sequence
from typing import Any

import sympy as sp

from symrel.algebra.sequences.closed_forms import closed_form
from symrel.algebra.sequences.in_y import Polynomial, Variables
from symrel.algebra.sequences.recurrent import Recurrent
from symrel.algebra.sequences.spectra import INSTEAD, spectrum_of
from symrel.engine.chain import Chain
from symrel.limits import require
from symrel.model.rules import Rule
from symrel.symbolic.in_n.chains import endless_chain, minimal

#: A member's reliability, and how many such members stand in a row.
Run = tuple[sp.Expr, Any]

#: Working out one closed form costs about as much as this many terms of a polynomial.
TERMS_IN_A_FORM = 1000


def along_chain(rule: Rule, runs: list[Run], taken: Collection[str], in_sums: bool) -> sp.Expr:
    """From the last members to the first: the chance of working, from each state of the chain."""
    chain = minimal(endless_chain(rule, sum(times for _, times in runs)))
    growing = [place for place, (_, times) in enumerate(runs) if not isinstance(times, int)]
    forms = len(chain) * (len(growing) - 1)
    require("terms", TERMS_IN_A_FORM * forms, "The formula in n would be too long", INSTEAD)
    values = [sp.Integer(int(works)) for works in chain.accepting]
    for place in reversed(growing):
        is_first = place == growing[0]
        before, (x, times), after = runs[:place] if is_first else [], runs[place], runs[place + 1 :]
        starts = [chain.start] if is_first else range(len(chain))
        found = _sequences(chain, (before, x, after), starts, values)
        names = {*taken, *(s.name for f in found[0].ring.formulas for s in f.atoms(sp.Symbol))}
        values = [closed_form(sequence, times, names, in_sums) for sequence in found]
        runs = runs[:place]
    return values[0]


def of_copies(rule: Rule, x: sp.Expr) -> Recurrent:
    """The reliabilities of 0, 1, 2, … members of the reliability ``x``."""
    chain = minimal(endless_chain(rule, sp.Symbol("n")))
    ends = [sp.Integer(int(works)) for works in chain.accepting]
    return _sequences(chain, ([], x, []), [chain.start], ends)[0]


def _sequences(
    chain: Chain,
    stretch: tuple[list[Run], sp.Expr, list[Run]],
    starts: Sequence[int],
    ends: list[sp.Expr],
) -> list[Recurrent]:
    """The mean of ``ends`` after one growing run and the fixed ones around it, from each start."""
    before, x, after = stretch
    others = [*(r for r, _ in before + after), *ends]
    # Even a number is a variable here: the formula's own cases see to roots that coincide.
    ring = Variables([x, *(formula for formula in others if not formula.is_Rational)])
    spectrum = spectrum_of(chain, ring.element(x))
    values = _back(ring, chain, after, [ring.element(end) for end in ends])
    rows = []
    for _ in range(spectrum.order):
        rows.append(_back(ring, chain, before, values))
        values = _back(ring, chain, [(x, 1)], values)
    return [Recurrent(ring, spectrum, (row[start] for row in rows)) for start in starts]


def _back(
    ring: Variables, chain: Chain, runs: list[Run], values: list[Polynomial]
) -> list[Polynomial]:
    """The mean of the values after these members, from each state before them."""
    work = 0
    for formula, times in reversed(runs):
        p = ring.element(formula)
        for _ in range(times):
            sides = zip(chain.high, chain.low, strict=True)
            values = [values[low] + p * (values[high] - values[low]) for high, low in sides]
            work += sum(map(len, values)) + 1
            require("terms", work, "Too many members stand beside the copies", INSTEAD)
    return values
