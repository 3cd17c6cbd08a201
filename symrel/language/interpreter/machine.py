"""The loop that runs an evaluation, with its definitions and its budget.

A node's value comes from a generator. One loop runs them all, so Python's stack stays flat however
deep the expression is.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

from symrel.algebra.vocabulary import CONSTANTS, NOT_NUMBERS, RESERVED, is_letter
from symrel.errors import LimitError, ModelError, SymrelError
from symrel.language.interpreter.budget import Budget
from symrel.language.interpreter.functions import Caller, call_public
from symrel.language.interpreter.scope import LOOP_OVER_T, Scope, Task, Variables
from symrel.language.syntax.grammar import NAMES
from symrel.language.syntax.source import Syntax, shortened
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.components import Component
from symrel.model.groups import GroupRow
from symrel.model.names import OPEN
from symrel.model.scalars import exact, is_formula
from symrel.model.tree import SystemLike


class _CycleError(LimitError, ModelError):
    """A definition that needs itself is bad input, and also work without end."""


class Machine:
    """One evaluation. A definition sees the variables of the place where it is used."""

    def __init__(
        self,
        scope: Scope,
        on_system: Callable[[Any], object] | None = None,
        memo: dict[Any, Any] | None = None,
        result: Caller = call_public,
    ) -> None:
        self.scope, self._on_system, self.budget = scope, on_system, Budget()
        #: What gives the results about a system, such as its reliability.
        self.result = result
        self._known = {} if memo is None else memo
        #: The systems reported so far, for the whole and for each definition that is at work.
        self._reported: list[dict[Any, None]] = [{}]
        #: For each definition at work: its name, arguments, groups made and open loops outside.
        self._makers: list[list[Any]] = []
        self._active: dict[Hashable, str] = {}
        #: The comprehensions that were checked, and how many are at work with a symbol as an end.
        self.loops: set[Syntax] = set()
        self.open_loops = 0

    def run(self, root: Syntax, variables: Variables) -> Any:
        """The value of the tree. An error points at the innermost node that was at work."""
        return self._finish(root, self._group_of(root, variables))

    def defined(self, name: str, arguments: Sequence[Any] | None, variables: Variables) -> Any:
        """The value of a definition, with the arguments if it has parameters."""
        root = self.scope.tree(self.scope.definitions[name].source)
        return self._finish(root, self.expand(name, arguments, variables))

    def aside(self, root: Syntax, variables: Variables) -> Any:
        """The value of a tree within the same budget, whose error doesn't end this evaluation."""
        other = type(self)(self.scope, None, self._known, self.result)
        other.budget, other.open_loops = self.budget, self.open_loops
        return other.run(root, variables)

    @property
    def systems(self) -> Iterable[Any]:
        """Those reported so far, in the definition that is at work or else in the whole."""
        return self._reported[-1]

    def _finish(self, root: Syntax, first: Task) -> Any:
        self._active.clear()
        self._makers.clear()
        self._reported = [{}]
        stack, value = [(root, first)], None
        while stack:
            node, task = stack[-1]
            try:
                node, variables = task.send(value)
                self.budget.spend(4 if node.parts else 1)
                if node.kind in ("NUMBER", "STRING"):
                    value = node.value
                elif node.kind in NAMES and node.value in variables:
                    value = variables[node.value]
                else:
                    stack.append((node, getattr(self, f"_{node.kind.lower()}")(node, variables)))
                    value = None
            except StopIteration as finished:
                stack.pop()
                value = finished.value
            except Located as placed:
                raise placed.args[0] from None
            except Exception as error:
                raise _located(node, error) from None
        return value

    def values(self, nodes: Sequence[Syntax], variables: Variables) -> Task:
        """The values of several nodes."""
        found = []
        for node in nodes:
            found.append((yield node, variables))
        return found

    def named(self, name: str, variables: Variables) -> Task:
        """The value of a name: a variable, else a definition, else a constant, else a symbol."""
        if name in variables:
            return variables[name]
        if name in self.scope.definitions:
            return (yield from self.expand(name, None, variables))
        if name in CONSTANTS:
            truths = {"true": True, "false": False}
            return truths[name.lower()] if name.lower() in truths else getattr(sp, name)
        if name in NOT_NUMBERS:
            fault = "NaN isn't a number" if name.lower() == "nan" else "Infinity is written oo"
            raise ModelError(f'{fault}. For a symbol of that name, write Symbol("{name}").')
        if name in RESERVED and not is_letter(name):
            raise ModelError(
                f"{name} is a function, and needs its arguments in round brackets. "
                f'For a symbol of that name, write Symbol("{name}").'
            )
        self.budget.spend(5)
        return sp.Symbol(name)

    def is_bound(self, name: str, variables: Variables) -> bool:
        """Whether the name is a variable or is defined."""
        return name in variables or name in self.scope.definitions

    def expand(self, name: str, arguments: Sequence[Any] | None, variables: Variables) -> Task:
        """The value of a definition, which is worked out once for each set of variables."""
        definition = self.scope.definitions[name]
        parameters = definition.parameters or ()
        if (arguments is None) != (definition.parameters is None) or (
            len(arguments or ()) != len(parameters)
        ):
            raise ModelError(f"Write {name}({', '.join(parameters)}), as it is defined.")
        reach = self.scope.reach(name) if variables else ()
        seen = {n: v for n, v in variables.items() if n in reach or "_" in n}
        seen.update(zip(parameters, arguments or (), strict=True))
        if "t" in parameters:
            seen.pop(LOOP_OVER_T, None)
        self.budget.spend(5 + len(variables) + len(seen) + len(reach) // 4)
        key = (name, frozenset((n, _identity(value)) for n, value in seen.items()))
        if key in self._active:
            path = list(self._active.values())[list(self._active).index(key) :]
            raise _CycleError(
                f"{name} is defined by itself, in the cycle {shortened(' -> '.join(path), 200)} "
                f"-> {name}. A shorthand must come down to other names in the end."
            )
        if key not in self._known:
            self._active[key] = name
            require("nesting", len(self._active), "The definitions are nested too deeply")
            self._reported.append({})
            self._makers.append([name, arguments or (), 0, self.open_loops])
            value = yield self.scope.tree(definition.source), seen
            self._makers.pop()
            del self._active[key]
            # The variables are kept so that no id in the key is used again.
            self._known[key] = self._component(name, value), self._reported.pop(), seen
        value, systems, _ = self._known[key]
        self.budget.spend(len(systems))
        for system in systems:
            self.report(system)
        return value

    def same_group(self, members: Any) -> Any:
        """A definition makes the same groups each time, whatever other variables it sees."""
        if not self._makers or not isinstance(members, GroupRow):
            return members
        self._makers[-1][2] += 1
        name, arguments, count, loops = self._makers[-1]
        made = self.scope.groups.setdefault(name := name + f".{count}" * (count > 1), {})
        is_open = any(getattr(argument, "free_symbols", ()) for argument in arguments)
        name += f"#{len(made) + 1}" * bool(made) + OPEN * is_open
        # In an open loop of the definition's own, it stands for a new group at each index.
        row = members if self.open_loops > loops else GroupRow(members.group, name)
        return made.setdefault((_by_value(arguments), row), row)

    def report(self, system: SystemLike) -> None:
        """Note a system of which a result is taken. Inside a definition, that waits for its end."""
        self._reported[-1][system] = None
        if self._on_system and len(self._reported) == 1:
            self._on_system(system)

    def _component(self, name: str, value: Any) -> Any:
        definition = self.scope.definitions[name]
        try:
            return Component(name, value) if definition.is_component else value
        except ModelError as error:
            raise Located(self.scope.tree(definition.source).error(str(error))) from None

    def _group_of(self, node: Syntax, variables: Variables) -> Task:
        return (yield node, variables)


class Located(Exception):
    """Carries an error that already says where it is."""


def _located(node: Syntax, error: Exception) -> SymrelError:
    if isinstance(error, SymrelError):
        return node.error(str(error), type(error))
    if isinstance(error, RecursionError | MemoryError | OverflowError):
        return node.error("This is too large or too deeply nested to work out.", LimitError)
    # What SymPy and the result functions raise at arguments of the wrong kind has no one type.
    reason = shortened(" ".join(str(error).split()), 200).rstrip(".") or type(error).__name__
    return node.error(f"{node.text} can't be worked out: {reason}.")


def _by_value(value: Any) -> object:
    if isinstance(value, dict):
        return _by_value(list(value.items()))
    if isinstance(value, list | tuple):
        return tuple(map(_by_value, value))
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return exact(value) if is_number else value if is_formula(value) else _identity(value)


def _identity(value: Any) -> object:
    if isinstance(value, list | tuple | dict):
        return id(value)
    return (type(value), value, *getattr(value, "group_uses", ()))
