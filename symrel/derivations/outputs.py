"""A system with an output, whose derivation ends with its generating function."""

import sympy as sp

from symrel.compiler.outputs import compile_outputs
from symrel.derivations.dependence import write_shares
from symrel.derivations.methods.states import StateWriter
from symrel.derivations.page import Page
from symrel.engine.sweep import weights_of
from symrel.engine.tallies import Draw
from symrel.model.tree import System
from symrel.symbolic.curves import reliability
from symrel.symbolic.outputs import capacity


def write_outputs(page: Page) -> None:
    """The members' generating functions, and how they combine."""
    outputs, t = compile_outputs(page.formulas.system, "A generating function"), page.formulas.t
    write_shares(page)
    laws = [page.formulas.own(reliability(system, t)) for system in outputs.systems]
    writer, result = StateWriter(page, outputs.tally, laws, ""), outputs.tally.result
    writer.write(None)
    writer.name_states(Draw((result,)))
    page.method, page.goal = "ugf", writer.function(result)
    pairs = [(works := page.value(law), 1 - works) for law in laws]
    true = weights_of(outputs.tally, pairs, page.point.one)
    page.mean(
        page.goal,
        sum((true[x] * page.value(writer.z ** int(n)) for n, x in result), page.point.zero),
    )
    if all(law.is_Rational for law in laws):
        page.conclude("capacity")


def universal_function(system: System) -> sp.Expr:
    """The sum of each output's probability times that power of z."""
    z = sp.Symbol(Page(system).fresh("z", "y"))
    return sp.Add(*(p * z**output for output, p in capacity(system).items()))
