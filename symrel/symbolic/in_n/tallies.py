"""The transition matrix of a growing row whose members have values, or form a Markov chain."""

from collections.abc import Callable, Iterator
from typing import Any

from symrel.algebra.sequences.in_y import Polynomial
from symrel.algebra.sequences.spectra import INSTEAD
from symrel.compiler.tallying import TallyBuilder
from symrel.engine.sweep import weights_of
from symrel.engine.tallies import Draw, product_moves, require_moves
from symrel.errors import ModelError
from symrel.model.explicit_rules import reader_of
from symrel.model.groups import GroupRow
from symrel.model.members import Copies, has_symbolic_count
from symrel.model.rules import Structure
from symrel.model.scalars import brief
from symrel.model.tree import System, descend
from symrel.symbolic.in_n.chains import few_states


def transitions(
    gate: Structure, row: Any, pair_of: Callable[[System], Any], one: Polynomial
) -> list[dict[int, Polynomial]]:
    """A row of chances for each state in which the gate's other members may leave its automaton."""
    builder, draw = _draw(row)
    weights = weights_of(builder.tally, list(map(pair_of, builder.laws)), one)
    values = {value for part in gate.members.parts for value in _values(part)}
    with few_states(gate.rule):
        automaton = reader_of(gate.rule, gate.members.size)
        own = {automaton.start: None}
        for state in (pending := list(own)):
            new = {automaton.step(state, value): None for value in sorted(values)}
            pending += [target for target in new if target not in own]
            own |= new
            require_moves(len(own))
    states = [(state, (0,)) for state in own]
    numbers, moves = (
        {state: place for place, state in enumerate(states)},
        product_moves(automaton, draw),
    )
    rows: list[dict[int, Polynomial]] = []
    for state in states:  # The list grows as states are found.
        rows.append(chances := dict[int, Polynomial]())
        for target, weight in moves(state):
            if (number := numbers.setdefault(target, len(states))) == len(states):  # type: ignore[arg-type]
                states.append(target)  # type: ignore[arg-type]
            chances[number] = chances.get(number, 0) + weights[weight]
    return [{j: chance for j, chance in row.items() if not chance.is_zero()} for row in rows]


def _draw(part: Any) -> tuple[TallyBuilder, Draw]:
    builder = TallyBuilder(part, is_whole=False)

    def visit(node: Any, way: Any) -> Any:
        chain = 0 if isinstance(node, GroupRow) else None
        return builder.draw(node, chain) if way == "draw" else builder.visit(node, way)

    return builder, descend(visit, part, "draw")


def _values(part: Any) -> Iterator[Any]:
    if part.best_state is None:
        return iter((False, True))
    member = part.member if isinstance(part, Copies) else part
    if not isinstance(part, GroupRow) and has_symbolic_count(member):
        raise ModelError(
            f"A formula in n can't take {brief(part)}, which grows inside a growing row. {INSTEAD}"
        )
    return (value for value, _ in _draw(part)[1].distributions[0])
