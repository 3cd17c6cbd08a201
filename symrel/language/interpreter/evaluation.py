"""The value of each kind of node, as a generator that yields the nodes whose values it needs."""

from itertools import pairwise
from typing import Any

from symrel.algebra.vocabulary import is_letter
from symrel.errors import ModelError
from symrel.language.interpreter import arithmetic, containers, loops
from symrel.language.interpreter.calls import call
from symrel.language.interpreter.functions import call_mathematical, condition
from symrel.language.interpreter.machine import Machine
from symrel.language.interpreter.scope import Task, Variables
from symrel.language.syntax.grammar import NAMES
from symrel.language.syntax.source import Syntax
from symrel.lazy import sp
from symrel.model.indexed import over_range
from symrel.model.members import Members, Row
from symrel.model.scalars import is_formula


class Interpreter(Machine):
    """One evaluation of the model language."""

    def _group(self, node: Syntax, variables: Variables) -> Task:
        return self._group_of(node.parts[0], variables)

    def _name(self, node: Syntax, variables: Variables) -> Task:
        return self.named(node.value, variables)

    _letter = _name
    _call = call

    def _tuple(self, node: Syntax, variables: Variables) -> Task:
        return self.budget.checked(tuple((yield from self.values(node.parts, variables))))

    def _list(self, node: Syntax, variables: Variables) -> Task:
        found: list[Any] = []
        is_open = False
        for part in node.parts:
            value = yield part, variables
            is_loop = part.kind in ("range", "comprehension")
            is_open |= is_loop and isinstance(value, Row)
            found += value if is_loop and isinstance(value, list) else [value]
        if is_open:
            return found[0] if len(found) == 1 else Members(tuple(found))
        return self.budget.checked(found)

    def _dict(self, node: Syntax, variables: Variables) -> Task:
        entries = {}
        for pair in node.parts:
            key, value = yield from self.values(pair.parts, variables)
            if (key := containers.key_of(key)) in entries:
                raise ModelError(f"The key {pair.parts[0].text} is given twice.")
            entries[key] = value
        return self.budget.checked(entries)

    def _range(self, node: Syntax, variables: Variables) -> Task:
        first, last = yield from self.values(node.parts, variables)
        return containers.whole_numbers(self.budget, first, last)

    def _comprehension(self, node: Syntax, variables: Variables) -> Task:
        element, *clauses = node.parts
        if opened := (yield from loops.opened(self, node, variables)):
            return over_range(*opened)
        # After a condition, the first turns say nothing about the cost of the rest.
        is_even = all(clause.kind == "loop" for clause in clauses)
        found, pending = [], [iter([variables])]
        while pending:
            inner = next(pending[-1], None)
            if inner is None:
                pending.pop()
            elif len(pending) > len(clauses):
                found.append((yield element, inner))
            elif (clause := clauses[len(pending) - 1]).kind == "loop":
                rows = yield clause, inner
                rows = self.budget.paced(rows) if is_even else rows
                pending.append(loops.turns(clause, rows, inner))
            else:
                pending.append(iter([inner] * (yield clause, inner)))
        return self.budget.checked(found)

    def _loop(self, node: Syntax, variables: Variables) -> Task:
        """The items that a loop runs over."""
        names = node.value
        rows = containers.items(self.budget, (yield node.parts[0], variables))
        self.budget.spend(len(rows) * (len(variables) // 20 + len(names) - 1))
        if len(names) > 1:
            rows = [containers.items(self.budget, row) for row in rows]
            if any(len(row) != len(names) for row in rows):
                raise ModelError(f"Each item must have {len(names)} parts, one for each name.")
        return rows

    def _condition(self, node: Syntax, variables: Variables) -> Task:
        holds = condition((yield node.parts[0], variables))
        if not isinstance(holds, bool):
            raise ModelError("This condition has a symbol in it, so it is neither true nor false.")
        return holds

    def _comparison(self, node: Syntax, variables: Variables) -> Task:
        sides = yield from self.values(node.parts, variables)
        tests = [
            arithmetic.compare(self.budget, left, sign, right)
            for sign, (left, right) in zip(node.value, pairwise(sides), strict=True)
        ]
        if all(isinstance(test, bool) for test in tests):
            return all(tests)
        return condition(call_mathematical(self.budget, "And", tests))

    def _sum(self, node: Syntax, variables: Variables) -> Task:
        terms = yield from self.values(node.parts, variables)
        if "-" not in node.value and any(map(containers.is_list, terms)):
            return containers.joined(self.budget, terms)
        for place, sign in enumerate(node.value, 1):
            if sign == "-":
                terms[place] = arithmetic.multiply(self.budget, [-1, terms[place]])
        return arithmetic.add(self.budget, terms)

    def _signed(self, node: Syntax, variables: Variables) -> Task:
        operand = node.parts[0]
        factors = yield from self.values(
            operand.parts if operand.kind == "run" else [operand], variables
        )
        return arithmetic.multiply(self.budget, [node.value, *factors])

    def _run(self, node: Syntax, variables: Variables) -> Task:
        return arithmetic.multiply(self.budget, (yield from self.values(node.parts, variables)))

    def _product(self, node: Syntax, variables: Variables) -> Task:
        sign, divides = node.value
        factors = yield from self.values(node.parts, variables)
        for place, is_divisor in enumerate(divides):
            if is_divisor:
                factors[place] = arithmetic.power(self.budget, factors[place], -1)
        return arithmetic.multiply(self.budget, [sign, *factors])

    def _power(self, node: Syntax, variables: Variables) -> Task:
        base, exponent = node.parts
        if (base.kind, base.value) == ("NAME", "e") and not self.is_bound("e", variables):
            return call_mathematical(self.budget, "exp", [(yield exponent, variables)])
        return arithmetic.power(self.budget, *(yield from self.values(node.parts, variables)))

    def _factorial(self, node: Syntax, variables: Variables) -> Task:
        if node.parts[0].kind == "factorial":
            raise ModelError("!! can be read in two ways. Write factorial2(n) or (n!)!.")
        return call_mathematical(self.budget, "factorial", [(yield node.parts[0], variables)])

    def _field(self, node: Syntax, variables: Variables) -> Task:
        return containers.field((yield node.parts[0], variables), node.parts[1].value)

    def _index(self, node: Syntax, variables: Variables) -> Task:
        head, *rest = node.parts
        if len(rest) == 1 and (ends := (yield from loops.open_ends(self, rest[0], variables))):
            indices = [place := sp.Symbol("i'")]
        else:
            indices, ends = (yield from self.values(rest, variables)), None
        if (
            head.kind in NAMES
            and is_letter(head.value)
            and not self.is_bound(head.value, variables)
        ):
            stem = head.value
        else:
            value = yield head, variables
            if not (is_formula(value) and value.is_Symbol):
                return containers.indexed(self.budget, value, indices)
            stem = value.name
        if ends:
            return over_range(sp.Symbol(f"{stem}_{place}"), place, "i", *ends)
        if any(loops.is_place(index, variables) for index in indices):
            return containers.with_gaps(stem, indices)
        if len(indices) > 1 or not isinstance(indices[0], list):
            return (yield from self.named(containers.subscripted(stem, indices), variables))
        found = []
        for index in indices[0]:
            found.append((yield from self.named(containers.subscripted(stem, [index]), variables)))
        return found
