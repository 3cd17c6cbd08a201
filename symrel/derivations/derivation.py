"""Choosing a method for each structure of a system, and putting the steps together."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import sympy as sp

from symrel.derivations.blocks import blocks_of
from symrel.derivations.closing import write_closing, write_mean_unavailability
from symrel.derivations.general import general_page
from symrel.derivations.in_n import write_general
from symrel.derivations.methods import products
from symrel.derivations.methods.imbedding import FEW_RUNS, has_markov, states_of, write_markov
from symrel.derivations.methods.pivots import write_pivots
from symrel.derivations.methods.recurrence import has_recurrence, write_recurrence
from symrel.derivations.methods.states import has_outputs, write_tally
from symrel.derivations.outputs import universal_function, write_outputs
from symrel.derivations.page import Block, Page
from symrel.derivations.steps import Graph, Step
from symrel.derivations.units import write_availability
from symrel.display import in_notebook
from symrel.engine.tallies import Tally
from symrel.errors import ModelError, require_known
from symrel.isolation import cached_property, isolated
from symrel.model.components import as_system
from symrel.model.levels import require_two_state
from symrel.model.members import has_symbolic_count, is_general
from symrel.model.repair import as_available, has_tests
from symrel.model.scalars import brief
from symrel.model.structures import NFK, ConsecutiveF, ConsecutiveG
from symrel.model.tree import System, SystemLike
from symrel.symbolic.curves import reliability


class Method(NamedTuple):
    """A way to derive one block. ``scope`` says in words to which blocks it ``applies``."""

    applies: Callable[[Block], bool]
    write: Callable[[Page, Block], None]
    scope: str


METHODS = {
    "recurrence": Method(
        has_recurrence, write_recurrence, "consecutive_f or consecutive_g on a line"
    ),
    "markov": Method(has_markov, write_markov, "a family that reads independent members in a row"),
    "explicit": Method(
        products.has_explicit,
        products.write_explicit,
        "consecutive_g on a line, or k_out_of_n over like members",
    ),
    "diagram": Method(lambda block: True, write_pivots, "any structure"),
    "ugf": Method(has_outputs, write_tally, "members with a Capacity"),
}

# Beyond these a matrix is too wide to read, and a row of like members too long to go through.
_READABLE_STATES = 25
_LONG_ROW = 100
_MOST_WINDOWS = 8


@dataclass(frozen=True)
class Derivation:
    """The steps that lead to a system's reliability, as ``derivation`` gives them.

    ``print`` shows each equation with its reason, and ``latex`` or a notebook typesets them.

    Attributes
    ----------
    system
        The system that is derived.
    method
        The method of the outermost structure that needs one.
    steps
        A tuple of steps, each with a SymPy ``equation`` and a ``reason``.
    graph
        For the last Markov chain in the steps: its ``states``, ``edges`` as (from, to, label),
        ``start`` and ``up``. None if there is no chain.
    requested
        The method that was asked for, if any.
    result
        The reliability, as ``reliability`` gives it, or for a system with an output its generating
        function in z. With ``Tested`` units it is the availability. It is
        computed when first asked for.

    Notes
    -----
    Each name has a meaning that no step supplies: ``CR_3`` is what the engine gives for the first
    three members. ``check`` holds a derivation to three things.

    - A step uses only names that earlier steps define, or unknowns whose equations are all there.
    - Its two sides agree when each name has its meaning. A general statement, such as a recurrence,
      must agree at every size that the derivation covers. For a symbolic n those are the first
      sizes: twice the recurrence's order and three more, or six if there is no recurrence. With a
      symbol for k, or indexed members, they are up to 40 points of a grid of counts up to 5.
    - The steps reach the system's reliability.

    Two kinds of step are no algebra, and are held against ``numeric``, which uses no closed form.
    An inverse Laplace transform must agree with the chain's matrix exponential to 1e-25, at two
    times. An integral for the MTTF must agree with quadrature to 1e-8, relative. Symbols get sample
    values for that, and undefined functions get example curves. A mean with cases is tried at many
    values, and must be finite at one of them. A step that can't be tried at any fails the check.

    A law's own formula and the convolution of cold spares are definitions, and are compared with
    what the law gives.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Derivation, consecutive_f, copies, derivation
    >>> found = derivation(consecutive_f(2, copies(Symbol("p"), 4)))
    >>> found.method, found.result, found.check()
    ('recurrence', -2*p**3 + 3*p**2, True)

    Without the first step, which defines q, the others don't follow:

    >>> Derivation(found.system, found.method, found.steps[1:]).check()
    False
    """

    system: System
    method: str
    steps: tuple[Step, ...]
    graph: Graph | None = None
    requested: str | None = None
    language_fields = ("result",)

    @cached_property
    def result(self) -> sp.Expr:
        """The reliability in the system's own symbols. It is computed when first asked for."""
        if self.system.has_output:
            return universal_function(self.system)
        return reliability(as_available(self.system) if has_tests(self.system) else self.system)

    @isolated
    def check(self) -> bool:
        """Whether each step follows from those before it, and they reach the reliability.

        A step may use only names that earlier steps define, and its two sides must agree when
        each name has the value that the engine gives it. They are compared exactly, at a random
        point of a field so large that a false step passes with a chance below 1e-30. Inverse
        transforms and integrals are held against ``numeric``, at sample values. A step that
        can't be tried fails.
        """
        return _written(self.system, self.requested).confirms(self.steps)

    @isolated
    def __str__(self) -> str:
        lines = []
        for number, (reason, steps) in enumerate(groupby(self.steps, lambda s: s.reason), start=1):
            lines += [f"{number}. {reason}", *(f"    {step.statement}" for step in steps)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Derivation of {brief(self.system)} by {self.method}, {len(self.steps)} steps>"

    _repr_latex_ = in_notebook


@isolated
def derivation(system: SystemLike, method: str | None = None) -> Derivation:
    """The steps from a system's structure to its reliability, each with its reason.

    Parameters
    ----------
    system
        A two-state system, or one with an output. A multi-state one has a derivation at each
        level: use ``at_level``.
    method
        It is used for each structure that it fits, and is refused if it fits none. The others get
        their default. Series and parallel structures are always products.

        - ``"recurrence"`` fits ``consecutive_f`` and ``consecutive_g`` on a line. It is their
          default, unless one of the next two is.
        - ``"explicit"`` fits ``consecutive_g`` on a line with 2k ≥ n, and ``k_out_of_n`` over like
          members. It is their default while the sums are short.
        - ``"markov"`` fits any family that reads independent members in a row. It is the default
          for ``nfk``, F rings and rows of like members, up to 25 states, and for more than 100 like
          members.
        - ``"diagram"`` fits every structure. It is the default for shared components, networks,
          fault trees and the rest.
        - ``"ugf"`` fits members with a ``Capacity``, and combines their generating functions.

        A structure that reads states, or Markov-dependent members, always goes by ``"markov"``.

    Returns
    -------
    Derivation
        Its ``steps``, which ``print`` shows and ``check`` confirms.

    Notes
    -----
    The recurrence for F systems is that of Guze, and of Guze and Kołowrocki, with the exponent j
    where Guze's Lemmas 2 and 4 print j − 1. The window sums are Theorem 1 of Bouloudene and
    Belaloui. Where 2k < n they would count a system with two runs twice, so they are refused; the
    other methods hold there.

    The states of an (n, f, k) system are those of Chang, Cui and Hwang, in their order. A ring is
    split by its number of trailing failures, into the parts ``R_C_0``, ``R_C_1`` and so on. The
    matrix of member t is Λ_t. In a system with lifetimes it is M_i, since t is time there and Λ a
    sum of rates.

    Over ``copies(x, n)`` with a symbol n, the solution of the recurrence leaves out the cases for
    single probabilities, which ``result`` has. It is itself left out if it needs sums over several
    indices, or a weighted sum over roots.

    With a symbol for k or for a number of spares, the steps lead to the family's general formula,
    or with ``"recurrence"`` to its recurrence. Over ``indexed`` members they end with the
    recurrence, and there may be no ``result``.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import consecutive_g, copies, derivation, nfk
    >>> found = derivation(consecutive_g(2, copies(Symbol("p"), 4)))
    >>> [step.statement for step in found.steps]
    ['W_2 = 3*p**2', 'W_3 = 2*p**3', 'R = W_2 - W_3', 'R = -2*p**3 + 3*p**2']

    The (20, 6, 4) ring of Chang, Cui and Hwang, with the inputs that they state:

    >>> members = [(90 + i if i <= 10 else 55 + 2 * i) / 100 for i in range(1, 21)]
    >>> ring = derivation(nfk(6, 4, members, circular=True), "markov")
    >>> last = {str(step.equation.lhs): step.equation.rhs for step in ring.steps}
    >>> last["Lambda_t"].shape, ring.graph.states[5:8]
    ((19, 19), ('(0, 5)', '(1, 1)', '(1, 2)'))
    >>> [round(float(last[f"R_C_{i}"]), 6) for i in range(4)]
    [0.942774, 0.045475, 0.002955, 0.000214]

    References
    ----------
    Guze, "Reliability analysis of two-state series-consecutive m out of k: F systems", Gdynia
    Maritime University.

    Guze and Kołowrocki, "Reliability analysis of multi-state ageing consecutive k out of n: F
    systems", Maritime University, Gdynia.

    Bouloudene and Belaloui, "Reliability of multi-state consecutive k-out-of-n series and parallel
    systems", Afrika Statistika (2017).

    Chang, Cui and Hwang, Statistics & Probability Letters 43 (1999), 237-242.
    """
    system = as_system(system)
    if not system.has_output:
        require_two_state(system)
    if method is not None:
        require_known(method, METHODS, f"There is no method {brief(method)}", "The methods are")
    page = _written(system, method)
    return Derivation(system, page.method, tuple(page.steps), page.graph, method)


def _written(system: System, method: str | None) -> Page:
    if has_tests(system) and has_symbolic_count(system):
        raise ModelError("The derivation of a system with tests needs values for its counts.")
    if is_general(system):
        if not system.is_plain:
            raise ModelError(f"The derivation of {brief(system)} needs values for its counts.")
        return general_page(system, method)
    page = Page(system)
    if system.has_output:
        if method not in (None, "ugf"):
            raise ModelError(f'A system with an output is derived by "ugf", not by "{method}".')
        write_outputs(page)
        return page
    if has_symbolic_count(system):
        write_general(page, method)
        return page
    blocks = blocks_of(page)
    choices = [_choice(block, method) for block in blocks]
    if method == "markov" and blocks and not any(choices) and not page.graph:
        choices[-1] = method
    if method not in (None, "diagram", page.method, page.graph and "markov", *choices):
        raise ModelError(
            f'The method "{method}" is for {METHODS[str(method)].scope}, but there is none in '
            f"{brief(system)}. Leave the method out to get one that fits."
        )
    for block, choice in zip(blocks, choices, strict=True):
        write = METHODS[choice].write if choice else products.write_product
        (write_tally if isinstance(block.graph, Tally) else write)(page, block)
    page.method = method or next(filter(None, reversed(choices)), page.method)
    write_closing(page, blocks)
    (write_mean_unavailability if page.has_tests else write_availability)(page)
    return page


def _choice(block: Block, method: str | None) -> str | None:
    """The method for a block, or None for a series or parallel one, which needs none."""
    if products.is_product(block):
        return None
    if isinstance(block.graph, Tally):
        return "ugf" if has_outputs(block) else "markov"
    if method and METHODS[method].applies(block):
        return method
    rule = block.rule
    if products.has_explicit(block):
        windows = block.size - rule.k + 1  # type: ignore[union-attr]
        is_short = block.is_uniform or windows <= _MOST_WINDOWS
        if not isinstance(rule, ConsecutiveG) or (is_short and 2 * rule.k >= block.size):
            return "explicit"
    is_power = len(block.runs) <= FEW_RUNS and block.size > _LONG_ROW
    if has_recurrence(block) and not is_power:
        return "recurrence"
    if has_markov(block):
        is_classic = isinstance(rule, NFK | ConsecutiveF) or block.is_uniform
        if is_power or (
            is_classic and len(states_of(block)) <= min(_READABLE_STATES, block.size**2)
        ):
            return "markov"
    return "diagram"
