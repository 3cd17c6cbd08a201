"""Structures given by their logic: path sets, cut sets, duals and negations."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

from symrel.engine.automata import Automaton, Dual, Opposite
from symrel.engine.chain import WORKS, Chain
from symrel.engine.diagrams.diagram import Diagram
from symrel.errors import ModelError
from symrel.isolation import isolated
from symrel.model.components import Component, as_system
from symrel.model.crews import Crewed
from symrel.model.groups import GroupRow, Item
from symrel.model.lemmas import Lemma, of_dual
from symrel.model.levels import require_no_output
from symrel.model.members import Members, Row
from symrel.model.rules import Rule, Structure, structure
from symrel.model.scalars import Scalar, brief
from symrel.model.structures import KOutOfN, parallel, series
from symrel.model.tree import Descent, Node, Phrase, Pieces, System, SystemLike, call, descend


@dataclass(frozen=True)
class Negation(Rule):
    name = "negation"
    monotone = False

    def automaton(self, size: Scalar) -> Automaton:
        return Opposite()

    def title_for(self, size: Scalar) -> Phrase:
        return ("not",)

    def words_for(self, size: Scalar) -> Phrase:
        return ("is a negation, which works while its member has failed",)

    @property
    def named_dual(self) -> Rule:
        return self

    def pieces(self, members: Members) -> Pieces:
        return call(self.name, members[0].as_member())


@dataclass(frozen=True)
class DualOf(Rule):
    """The dual of a rule, where that is no family with a name of its own."""

    rule: Rule
    name = "dual"

    def __post_init__(self) -> None:
        self.__dict__.update(monotone=self.rule.monotone, positional=self.rule.positional)

    def automaton(self, size: Scalar) -> Automaton:
        return Dual(self.rule.automaton(size))

    @property
    def whole_values(self) -> dict[str, Scalar]:
        return self.rule.whole_values

    def with_whole_values(self, values: Mapping[str, Any]) -> Rule:
        return DualOf(self.rule.with_whole_values(values))

    def general_formula(self) -> list[Lemma]:
        return of_dual(self.rule.general_formula())

    def title_for(self, size: Scalar) -> Phrase:
        words, *values = self.rule.title_for(size)
        return f"dual of {words}", *values

    def words_for(self, size: Scalar) -> Phrase:
        words = "is the dual, with working and failed exchanged, of one that {}"
        return words, self.rule.words_for(size)

    @property
    def named_dual(self) -> Rule:
        return self.rule

    def fitted(self, members: Members) -> Rule:
        size = members.size
        if type(self.rule) is KOutOfN and isinstance(k := size - self.rule.k + 1, int) and k > 0:
            return KOutOfN(k)
        return self

    @property
    def order(self) -> Sequence[int] | None:
        return self.rule.order

    def graph(self, size: Scalar) -> Chain | Diagram:
        graph = self.rule.graph(size)
        if isinstance(graph, Chain):
            return super().graph(size)
        low, high = (
            (*side[: WORKS + 1], *map(_other_end, side[WORKS + 1 :]))
            for side in (graph.high, graph.low)
        )
        return Diagram(_other_end(graph.root), graph.layer, low, high)

    def pieces(self, members: Members) -> Pieces:
        return call(self.name, self.rule.pieces(_dual_of(members)))


def _other_end(node: int) -> int:
    return node if node > WORKS else WORKS - node


@isolated
def negation(member: SystemLike) -> Structure:
    """The system that works when the member has failed: a fault tree's NOT gate.

    Parameters
    ----------
    member
        A law, a probability, a component or a structure.

    Notes
    -----
    A system that isn't monotone has a reliability, the probability that it works at that time.
    Its cut sets, signature and lifetime are refused, with an example of a repair that makes it
    fail. The test is on the whole system, so ``negation(negation(a))`` is monotone.

    Examples
    --------
    >>> from symrel import negation, reliability, series
    >>> reliability(series(0.9, negation(0.8)))
    9/50
    """
    return structure(Negation(), as_system(member))


@isolated
def dual(system: SystemLike) -> System:
    """The dual structure, 1 - φ(1 - x), over the same components with the same laws.

    Parameters
    ----------
    system
        The system whose structure function is φ.

    Notes
    -----
    The dual's minimal path sets are the system's minimal cut sets. A ``Component`` is one item,
    so a structure that is its law stays as it is. The dual of a multi-state system is the dual at
    each level. Dependent members keep their joint law. A structure that reads states or outputs
    has no dual.

    Examples
    --------
    >>> from symrel import consecutive_f, copies, dual, reliability, series
    >>> dual(series(0.9, consecutive_f(2, copies(0.8, 5))))
    parallel(0.9, consecutive_g(2, copies(0.8, 5)))
    >>> reliability(dual(series(0.9, 0.8)))
    49/50

    References
    ----------
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing (1975).
    """
    system = as_system(system)
    require_no_output(system)
    return _dual_of(system)


def _dual_of(root: Node) -> Any:
    return descend(_dual_node, root, None)


def _dual_node(part: Any, _: None) -> Descent:
    if isinstance(part, Crewed):
        return Crewed((yield part.system, None), part.crews)
    if isinstance(part, Component | Item | GroupRow) or not part.children:
        return part
    is_structure = isinstance(part, Structure)
    if part.rule.reads_values if is_structure else not (part.is_plain or isinstance(part, Row)):
        raise ModelError(
            f"dual isn't defined for {brief(part)}, which reads its members' states or outputs, "
            "and not only whether each works."
        )
    children = []
    for child in part.children:
        children.append((yield child, None))
    if is_structure:
        return Structure(part.rule.named_dual or DualOf(part.rule), *children)
    is_same = all(new is old for new, old in zip(children, part.children, strict=True))
    return part if is_same else part.assemble(part.own, children)


@isolated
def from_path_sets(sets: Iterable[Iterable[SystemLike]]) -> Structure:
    """The system that works when all components of some set work.

    Parameters
    ----------
    sets
        Sets or lists of components. They need not be minimal. A bare law or probability in two
        sets is refused, since it could mean one component or two.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Component, from_path_sets, reliability
    >>> a, b, c = (Component(name, Symbol("p")) for name in "abc")
    >>> reliability(from_path_sets([{a, b}, {a, c}]))
    -p**3 + 2*p**2

    References
    ----------
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing (1975).
    """
    return parallel(_over_sets(series, sets, "from_path_sets"))


@isolated
def from_cut_sets(sets: Iterable[Iterable[SystemLike]]) -> Structure:
    """The system that fails when all components of some set have failed.

    Parameters
    ----------
    sets
        Sets or lists of components. They need not be minimal. A bare law or probability in two
        sets is refused, since it could mean one component or two.

    Examples
    --------
    >>> from sympy import Symbol
    >>> from symrel import Component, from_cut_sets, reliability
    >>> a, b, c = (Component(name, Symbol("p")) for name in "abc")
    >>> reliability(from_cut_sets([{a}, {b, c}]))
    -p**3 + 2*p**2

    References
    ----------
    Barlow and Proschan, Statistical Theory of Reliability and Life Testing (1975).
    """
    return series(_over_sets(parallel, sets, "from_cut_sets"))


def _over_sets(gate: Callable[..., Structure], sets: Any, name: str) -> list[Structure]:
    gates: list[Structure] = []
    unnamed: dict[Node, int] = {}
    for number, given in enumerate(_items(sets, f"The sets of {name}"), start=1):
        where = f"Set {number} of {name}"
        members = _items(given, where)
        if names := [member for member in members if isinstance(member, str)]:
            raise ModelError(
                f"{where} holds the name {names[0]!r}, but needs the component with its law: "
                f"Component({names[0]!r}, law)."
            )
        try:
            gates.append(gate(members))
        except ModelError as error:
            raise ModelError(f"{where}: {error}") from None
        for member in gates[-1].members:
            if (
                not (member.names or member.group_uses)
                and unnamed.setdefault(member, number) != number
            ):
                raise ModelError(
                    f"Sets {unnamed[member]} and {number} of {name} both hold {brief(member)}, "
                    "which has no name, so it is unclear whether that is one component or two. "
                    "Name the components: Component(name, law)."
                )
    return gates


def _items(given: Any, what: str) -> list[Any]:
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise ModelError(f"{what} must be a list or a set, not {brief(given)}.")
    # A set's own order changes from one run of Python to the next.
    items = sorted(given, key=_spelling) if isinstance(given, Set) else list(given)
    if not items:
        raise ModelError(f"{what} must not be empty.")
    return items


def _spelling(item: Any) -> list[str]:
    return sorted(map(repr, item)) if isinstance(item, Set) else [repr(item)]
