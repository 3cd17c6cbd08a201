"""Structures that read states or outputs: by generating functions, or by a chain over states."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count, groupby
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from symrel.algebra.polynomials.expansions import expanded
from symrel.algebra.polynomials.rings import Ring
from symrel.derivations.page import Block, Page, require_steps
from symrel.derivations.steps import Graph
from symrel.engine.sweep import stage_weights
from symrel.engine.tallies import Distribution, Draw, Stage, Tally
from symrel.model import sources
from symrel.model.explicit import unit
from symrel.model.explicit_rules import Output
from symrel.model.structures import Parallel, Series

_READABLE_STATES = 25
_MOST_POWERS = 12


def has_outputs(block: Block) -> bool:
    """Whether the block combines outputs."""
    return isinstance(block.graph, Tally) and any(map(_combines, block.graph.stages))


def _combines(stage: Stage) -> bool:
    return isinstance(stage.rule, Output)


def write_tally(page: Page, block: Block) -> None:
    """Each stage in turn, and then the chance of the values with which the structure works."""
    tally: Any = block.graph
    writer = StateWriter(page, tally, block.members, block.tag)
    last = tally.stages[-1] if tally.stages else None
    working = [weight for value, weight in tally.result if value]
    is_direct = last and tally.result == last.values and not _combines(last) and working
    writer.write(block.name if is_direct else None)
    if is_direct:
        return
    if not last:
        writer.name_states(Draw((tally.result,)))
    reason = f"The values with which {block.subject} works have the probability"
    if last and _combines(last) and working:
        least = min(value for value, weight in last.values if weight in working)
        reason = f"The terms whose exponent is at least {least} meet the demand, so"
    page.write(block.name, sp.Add(*map(writer.weights.get, working)), reason)


class StateWriter:
    """``weights`` has a number or a name for each weight that the steps so far have given."""

    def __init__(self, page: Page, tally: Tally, laws: Sequence[sp.Expr], tag: str) -> None:
        self._page, self._tally, self._tag = page, tally, tag
        self._bands = {
            number: (sp.S.One if upper is None else laws[upper])
            - (0 if lower is None else laws[lower])
            for (upper, lower), number in tally.bands.items()
        }
        self.weights: dict[int, sp.Expr] = {}
        self._functions: dict[Distribution, sp.Expr] = {}
        self._kinds, self._members = count(1), count(1)

    @cached_property
    def z(self) -> sp.Symbol:
        """The variable of the generating functions."""
        return sp.Symbol(self._page.fresh("z", "y"))

    def write(self, goal: sp.Expr | None) -> None:
        """All stages. With a ``goal``, the last gives only the chance of working, by that name."""
        stages = self._tally.stages
        for number, stage in enumerate(stages, start=1):
            for draw in stage.draws:
                self.name_states(draw)
            tag = "_".join(filter(None, [self._tag, str(number) * (len(stages) > 1)]))
            if _combines(stage):
                self._by_functions(stage, tag)
            else:
                self._by_chain(stage, tag, goal if stage is stages[-1] else None)

    def name_states(self, draw: Draw) -> None:
        """The probabilities of a member's states, unless they are as short as their names."""
        page, kind = self._page, None
        for place, row in enumerate(draw.distributions):
            for state, (_, weight) in enumerate(row):
                if weight in self.weights:
                    continue
                self.weights[weight] = formula = self._bands[weight]
                if not formula.is_Atom:
                    kind = kind or next(self._kinds)
                    after = [] if draw.chain is None else [place - 1 if place else "s"]
                    is_timed = formula.has(page.formulas.t)
                    name = page.name("p", self._tag, kind, *after, state, is_timed=is_timed)
                    reason = "With the state as the last subscript, the members' probabilities are"
                    if after:
                        reason = (
                            "With the state before, or s at the start, and then its own as the "
                        )
                        reason += "last subscripts, a member's probabilities are"
                    self.weights[weight] = page.define(name, formula, reason)

    def polynomial(self, distribution: Distribution) -> sp.Expr:
        """Its generating function, written out."""
        require_steps(len(distribution) / 10)
        return sp.Add(
            *(self.weights[weight] * self.z ** int(value) for value, weight in distribution)
        )

    def function(self, distribution: Distribution) -> sp.Expr:
        """The name of its generating function, which is defined if it is new."""
        if distribution not in self._functions:
            name = sp.Function(self._page.name("u", self._tag, next(self._members)).name)(self.z)
            step = unit(self._page.formulas.system)
            reason = "A generating function has a term for each output, which is the exponent of "
            reason += self.z.name
            reason += (
                f" in units of {step}" * (step != 1) + ". The coefficient is its probability. "
            )
            reason += "Those of the members are"
            source = sources.LISNIANSKI_LEVITIN
            self._page.define(name, self.polynomial(distribution), reason, source=source)
            self._functions[distribution] = name
        return self._functions[distribution]

    def _by_functions(self, stage: Stage, tag: str) -> None:
        page, rule = self._page, stage.rule.rule
        factors = [(self.function(draw.distributions[0]), draw.times) for draw in stage.draws]
        name = self._functions[stage.values] = sp.Function(page.name("U", tag).name)(self.z)
        uses = tuple(dict.fromkeys(function for function, _ in factors))
        if is_sum := isinstance(rule, Parallel):
            product = sp.Mul(*(function**times for function, times in factors))
            page.define(name, product, "In parallel the outputs add up, so the functions multiply.")
            how = "Multiplied out"
        else:
            what = "least exponent" if isinstance(rule, Series) else "maximum flow as the exponent"
            how = "In series" if isinstance(rule, Series) else "In the network"
            how += (
                f", each choice of one term for each member gives their product, with the {what}."
            )
            how += " Added up"
        how += ", with equal outputs merged,"
        found = self._solved(stage)
        for value, weight in stage.values:
            self.weights[weight] = formula = found[weight]
            if not formula.is_Atom:
                own = page.name("P", tag, value, is_timed=formula.has(page.formulas.t))
                self.weights[weight] = page.define(own, formula, f"{how} the coefficients are")
        is_named = any(self.weights[weight] != found[weight] for _, weight in stage.values)
        reason = "The function is then" if is_named else f"{how} the function is"
        write = page.write if is_sum else page.define
        write(name, self.polynomial(stage.values), reason, uses=() if is_sum else uses)

    def _solved(self, stage: Stage) -> dict[int, sp.Expr]:
        used = {x for draw in stage.draws for row in draw.distributions for _, x in row}
        ring = Ring([self.weights[x] for x in used], self._page.formulas.t)
        found = stage_weights(stage, {x: ring.element(self.weights[x]) for x in used}, ring.one)
        return {weight: expanded(element) for weight, element in found.items()}

    def _by_chain(self, stage: Stage, tag: str, goal: sp.Expr | None) -> None:
        states = {state: None for layer in stage.layers for state in layer.states}
        runs = len(list(groupby(layer.run for layer in stage.layers)))
        is_small = stage.rule and 0 < len(states) < _READABLE_STATES and runs <= _MOST_POWERS
        chance = self._by_matrices(stage, tag) if is_small else self._by_recursion(stage, tag)
        for value, weight in stage.values:
            ends = [place for place, end in enumerate(stage.ends) if end == weight]
            if goal is not None and value:
                reason = "The probability of a working state after the last member is"
                self._page.write(goal, chance(ends, ""), reason)
            elif goal is None:
                reason = "After the last member, each value of the structure has the probability"
                name = self._page.name("P", tag, "v", int(value))
                self.weights[weight] = self._page.define(name, chance(ends, int(value)), reason)

    def _introduction(self, stage: Stage) -> str:
        size = sum(draw.times for draw in stage.draws)
        meaning = (
            stage.rule.meaning_of_states(size) if stage.rule and stage.rule.reads_values else ""
        )
        words = "A Markov chain reads the members' states in turn. "
        words += meaning or "Its own state holds all that the outcome still depends on."
        is_dependent = any(draw.chain is not None for draw in stage.draws)
        return words + " It also holds the last member's, on which the next depends." * is_dependent

    def _by_matrices(self, stage: Stage, tag: str) -> Any:
        page, numbers = self._page, {stage.start: 0}
        moves: dict[Any, set[tuple[int, int, int, int]]] = defaultdict(set)
        before = [0]
        for layer in stage.layers:
            after = [numbers.setdefault(state, len(numbers)) for state in layer.states]
            choices = len(layer.moves) // len(before)
            for place, (source, target, weight) in enumerate(layer.each_move()):
                moves[layer.run].add((before[source], after[target], weight, place % choices))
            before = after
        size = len(numbers)
        reason = f"{self._introduction(stage)} The number of states is"
        page.define(page.name("N", tag, is_timed=False), size, reason, source=sources.FU_KOUTRAS)
        names, edges = {}, dict[tuple[int, int], Any]()
        for number, (run, own) in enumerate(moves.items(), start=1):
            edges = defaultdict(int)
            for source, target, weight, _ in sorted(own):
                edges[source, target] += self.weights[weight]
            ways = Counter(source for source, _ in edges)
            edges |= {move: 1 for move in edges if ways[move[0]] == 1}
            name = page.matrix(size, size, "M", tag, number if len(moves) > 1 else "")
            reason = (
                "The transition matrix of a member is"
                if len(moves) == 1
                else "In order, the members have the transition matrices"
            )
            if len(ways) < size:
                reason = (
                    f"A row is 0 where the chain never meets that member in that state. {reason}"
                )
            matrix = sp.ImmutableMatrix(sp.SparseMatrix(size, size, dict(edges)))
            names[run] = page.define(name, matrix, reason)
        first = page.matrix(1, size, "pi", tag, 0)
        page.define(first, _marks(size, [0]), "The chain starts from")
        powers = list(_powers(stage, names))

        def chance(ends: list[int], value: Any) -> sp.Expr:
            up, marks = [before[end] for end in ends], page.matrix(1, size, "V", tag, value)
            which = "working states" if value == "" else "states with each value"
            page.define(marks, _marks(size, up), f"The {which} are marked by")
            if len(moves) == 1 and value == "":
                labels = tuple(f"s{i + 1}" for i in range(size))
                page.graph = Graph(
                    labels, tuple((*x, sp.S(p)) for x, p in edges.items() if p != 0), 0, tuple(up)
                )
            return MatrixElement(sp.MatMul(first, *powers, sp.Transpose(marks)), 0, 0)

        return chance

    def _by_recursion(self, stage: Stage, tag: str) -> Any:
        page, masses, members = self._page, [sp.S.One], count(1)
        require_steps(len(page.steps) + sum(len(x.states) * x.times for x in stage.layers))
        reason = f"{self._introduction(stage)} Each Q is the probability of a state, by its last "
        reason += "subscript, after so many members as the subscript before that."
        for layer in stage.layers:
            for _ in range(layer.times):
                place, terms = next(members), defaultdict(list)
                for source, target, weight in layer.each_move():
                    terms[target].append(masses[source] * self.weights[weight])
                masses = [
                    page.define(
                        page.name("Q", tag, place, state + 1),
                        sp.Add(*terms[state]),
                        reason,
                        source=sources.FU_KOUTRAS,
                    )
                    for state in range(len(layer.states))
                ]
        return lambda ends, value: sp.Add(*(masses[end] for end in ends))


def _marks(size: int, places: Sequence[int]) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[int(place in places) for place in range(size)]])


def _powers(stage: Stage, names: dict[Any, Any]) -> Iterator[sp.Expr]:
    for run, layers in groupby(stage.layers, lambda layer: layer.run):
        times = sum(layer.times for layer in layers)
        yield names[run] if times == 1 else sp.MatPow(names[run], times)
