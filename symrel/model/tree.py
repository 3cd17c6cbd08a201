"""What all parts of a system have in common: they are immutable values that form a tree.

Trees may be thousands of levels deep, and may use one subtree many times. So nothing here
recurses, and a subtree is visited once.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple, SupportsFloat, TypeAlias, TypeVar, dataclass_transform

from symrel.display import in_notebook
from symrel.isolation import cached_property, isolated
from symrel.lazy import sp
from symrel.limits import require
from symrel.model.scalars import Domain, Scalar, is_formula
from symrel.model.sources import Source

T = TypeVar("T")
Pieces = list["str | Node"]
#: Words with a ``{}`` for each value, and then the values. For a report, a value may also be a
#: name, a node, a source to cite, another phrase, or a list of any of these.
Phrase = tuple[Any, ...]
#: A visit of :func:`descend`.
Descent = Generator[tuple[Any, Any], Any, Any]


@dataclass_transform(frozen_default=True, eq_default=False)
def node(cls: type[T]) -> type[T]:
    """Makes a kind of node a frozen dataclass that keeps :class:`Node`'s comparison and repr."""
    return dataclass(frozen=True, eq=False, repr=False)(cls)


class OpenCount(NamedTuple):
    """A formula that stands for a whole number of at least ``least``."""

    formula: Any
    least: int


class Entry(NamedTuple):
    """A line in a report's table of components."""

    law: str
    parameters: Mapping[str, Scalar]
    source: Source | None = None
    #: The level that it is for, if a component has a line for each.
    level: int | None = None


def is_index(name: str) -> bool:
    """Whether that is the name of a row's own index, which is no symbol of the system."""
    return name.endswith("#")


class Node:
    """A frozen dataclass that is its ``own`` data and its ``children``.

    Nodes compare by value, with symbols matched by name. They print in the model language.
    """

    #: The named components inside. A name inside a ``copies`` maps to None.
    names: Mapping[str, Node | None] = MappingProxyType({})
    #: How each group of dependent members is used inside: see ``names.py``.
    group_uses: Mapping[Any, Any] = MappingProxyType({})
    #: For a group's member, or the row of them all, the group's name and the group.
    group_label: Any = None
    #: The best state z of a multi-state system, and None for any other.
    best_state: int | None = None
    #: Whether it has an output in the place of states.
    has_output = False
    #: Whether its members are independent, and each of its levels is a two-state structure.
    is_plain = True

    @property
    def children(self) -> tuple[Node, ...]:
        """The nodes directly inside this one."""
        return ()

    @property
    def batched(self) -> tuple[Node, ...]:
        """The children, with a long stretch of numeric laws as one node that has no children."""
        return self.children

    @property
    def own(self) -> tuple[Any, ...]:
        """All that is not a child: by default, every field."""
        return tuple([getattr(self, field.name) for field in fields(self)])  # type: ignore[arg-type]

    @property
    def open_counts(self) -> list[OpenCount]:
        """Its own counts that are formulas."""
        return []

    def constraints(self) -> Iterator[tuple[Scalar, Domain]]:
        """Its own parameters, each with the domain that it must lie in."""
        return iter(())

    @classmethod
    def assemble(cls, own: tuple[Any, ...], children: Sequence[Any]) -> Any:
        """The node with this data and these children, checked as any new node is."""
        return cls(*own, *children)

    def pieces(self) -> Pieces:
        """The node in the model language, as text with its children in their places."""
        raise NotImplementedError

    def as_member(self) -> Pieces:
        """The node as it is written among members, where probabilities stand bare."""
        return [self]

    @property
    def words(self) -> Phrase | None:
        """What a report says of it, beyond a table's line. For a system that follows its name."""
        return None

    def settle(self, **attributes: Any) -> None:
        """Finish construction: set checked attributes, and hash while the children's are known.

        What isn't given of its states, its output and its groups, it has from its children.
        """
        self.__dict__.update(attributes)
        if not self.children:
            return
        if odd := [child for child in self.batched if child.best_state or not child.is_plain]:
            self.__dict__.update(
                best_state=max(child.best_state or 0 for child in odd) or None,
                has_output=any(child.has_output for child in odd),
                is_plain=self.is_plain and all(child.is_plain for child in odd),
                group_uses=odd[0].group_uses,
            )
            self.__dict__.update(attributes)
        hash(self)

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """What two equal nodes have in common, apart from their children."""
        return (type(self), map_formulas(self.own, _plain))

    @cached_property
    def _hash(self) -> int:
        return hash((self.key, self.batched))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Node):
            return NotImplemented
        pending = [(self, other)]
        seen = set()
        while pending:
            left, right = pending.pop()
            if left is right or (id(left), id(right)) in seen:
                continue
            if left.key != right.key or len(left.batched) != len(right.batched):
                return False
            seen.add((id(left), id(right)))
            pending.extend(zip(left.batched, right.batched, strict=True))
        return True

    @isolated
    def __repr__(self) -> str:
        written: list[str] = []
        pending = self.pieces()[::-1]
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                written.append(piece)
                require("steps", len(written), "The system is too long to be written out")
            else:
                pending.extend(reversed(piece.pieces()))
        return "".join(written)

    def __reduce__(self) -> tuple[Any, ...]:
        records: list[tuple[type[Node], tuple[Any, ...], list[int]]] = []

        def record(node: Node, children: list[int]) -> int:
            records.append((type(node), node.own, children))
            return len(records) - 1

        fold(self, record)
        # A level of a multi-state system takes values for the other levels' symbols too.
        others = vars(self).get("other_names")
        return _from_records, (records,), {"other_names": others} if others else None


class System(Node):
    """Anything that works or fails: a law, a component or a structure.

    Notes
    -----
    A system is made by a law or by a function such as ``series``, not by calling this class. It
    is immutable. It compares by value, with symbols matched by name, and it hashes, pickles, and
    prints in the model language.

    Examples
    --------
    >>> from symrel import Exponential, System, mttf, parallel, parse
    >>> pair = parallel(Exponential(0.01), Exponential(0.01))
    >>> isinstance(pair, System), parse(repr(pair)) == pair, mttf(pair)
    (True, True, 150)
    """

    @property
    def inner(self) -> Sequence[System]:
        """The systems that a law is made from. They are no members of a structure around it."""
        return ()

    @property
    def table_entries(self) -> list[Entry]:
        """Its lines in a report's table, if it is a single member."""
        own = vars(self).items()
        given = {field.name for field in fields(self)} if is_dataclass(self) else ()
        numbers = {n: x for n, x in own if n in given and (isinstance(x, Real) or is_formula(x))}
        return [Entry(type(self).__name__, numbers)]

    _repr_latex_ = in_notebook


#: A system, or a number or a formula, which stands for the reliability of one component.
SystemLike: TypeAlias = System | SupportsFloat


def walk(root: Node, batched: bool = False) -> Iterator[Node]:
    """Each node once, after its children, in reading order. They may be taken ``batched``."""
    seen = {id(root)}
    path = [(root, iter(root.batched if batched else root.children))]
    while path:
        for child in path[-1][1]:
            if id(child) not in seen:
                seen.add(id(child))
                if child.children:
                    path.append((child, iter(child.batched if batched else child.children)))
                    break
                yield child
        else:
            yield path.pop()[0]


def fold(root: Node, combine: Callable[[Any, list[T]], T], batched: bool = False) -> T:
    """``combine(node, results of its children)`` for each node, from the leaves to the root."""
    results: dict[int, T] = {}
    for node in walk(root, batched):
        children = node.batched if batched else node.children
        results[id(node)] = combine(node, [results[id(child)] for child in children])
    return results[id(root)]


def rewrite(root: Node, change: Callable[[Any], Node]) -> Any:
    """The tree with ``change`` applied to each node, after it was applied to the children."""

    def rebuilt(node: Node, children: list[Node]) -> Node:
        if any(new is not old for new, old in zip(children, node.children, strict=True)):
            node = node.assemble(node.own, children)
        return change(node)

    return fold(root, rebuilt)


def descend(visit: Callable[[Any, Any], Descent], root: Node, context: Hashable) -> Any:
    """What ``visit(root, context)`` returns. It yields a node and a context for their result.

    So it recurses from the root, but needs no stack, and does each piece of work once.
    """
    results: dict[tuple[int, Hashable], tuple[Node, Any]] = {}
    path, result = [(root, context, visit(root, context))], None
    while path:
        part, context, task = path[-1]
        try:
            inner, way = task.send(result)
        except StopIteration as finished:
            # The node is kept so that its id isn't used again.
            results[id(part), context] = part, (result := finished.value)
            path.pop()
            continue
        if (id(inner), way) in results:
            result = results[id(inner), way][1]
        else:
            path.append((inner, way, visit(inner, way)))
            result = None
    return result


def map_formulas(data: Any, change: Callable[[Any], Any]) -> Any:
    """A node's own data, with ``change`` applied to each SymPy expression in it."""
    if data is None or isinstance(data, int | float | str):
        return data
    if type(data) is tuple:
        return tuple([map_formulas(part, change) for part in data])
    if isinstance(data, Node):
        return rewrite(data, lambda part: _with_formulas(part, change))
    if is_dataclass(data) and type(data).__eq__ is not object.__eq__ and not isinstance(data, type):
        values = {f.name: map_formulas(getattr(data, f.name), change) for f in fields(data)}
        return replace(data, **values)
    return change(data) if is_formula(data) else data


def formulas_in(data: Any) -> list[Any]:
    """The SymPy expressions that :func:`map_formulas` would change."""
    found = []

    def noted(formula: Any) -> Any:
        found.append(formula)
        return formula

    map_formulas(data, noted)
    return found


def forget_facts(cls: type, base: type, definition: str, facts: Iterable[str]) -> None:
    """A subclass with another ``definition`` gets the base's answers, not its parent's."""

    def depth(name: str) -> int:
        return next(place for place, kind in enumerate(cls.__mro__) if name in vars(kind))

    for fact in facts:
        if depth(definition) < depth(fact) < cls.__mro__.index(base):
            setattr(cls, fact, getattr(base, fact))


def separated(separator: str, items: Iterable[Iterable[Any]]) -> Pieces:
    """The items' pieces, with the separator between them."""
    return [piece for item in items for piece in (separator, *item)][1:]


def call(name: str, *arguments: Pieces) -> Pieces:
    """The pieces of ``name(argument, ...)``."""
    return [name, "(", *separated(", ", arguments), ")"]


def _with_formulas(node: Node, change: Callable[[Any], Any]) -> Node:
    is_changed = False

    def noting(formula: Any) -> Any:
        nonlocal is_changed
        new = change(formula)
        is_changed |= new != formula
        return new

    own = map_formulas(node.own, noting)
    return node.assemble(own, node.children) if is_changed else node


@isolated
def _plain(formula: Any) -> Any:
    if formula.is_Symbol:
        return sp.Symbol(formula.name)
    from symrel.algebra.symbols import plain

    return plain(formula)


def _from_records(records: list[tuple[type[Node], tuple[Any, ...], list[int]]]) -> Node:
    nodes: list[Node] = []
    for kind, own, children in records:
        nodes.append(kind.assemble(own, [nodes[child] for child in children]))
    return nodes[-1]
