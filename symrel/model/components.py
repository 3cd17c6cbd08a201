"""Single members: any value as a system, and named components."""

from collections.abc import Iterable
from typing import Any

from symrel.errors import ModelError
from symrel.model.foreign import foreign_law
from symrel.model.scalars import brief, is_formula, label_text
from symrel.model.survival import Survival
from symrel.model.tree import Node, Pieces, System, call, node


def as_system(value: Any) -> System:
    """A system as it is; a number, a formula or another library's distribution as a law."""
    if isinstance(value, System):
        return value
    if (law := foreign_law(value)) is not None:
        return law
    dimensions = getattr(value, "ndim", 1)
    if isinstance(value, Iterable) and not isinstance(value, str) and dimensions:
        raise ModelError(
            f"Expected one system, but found a list of members, {brief(value)}. "
            "Put them in a structure, such as series(...) or parallel(...)."
        )
    if callable(value) and not is_formula(value):
        name = getattr(value, "__name__", "it")
        raise ModelError(f"Expected a system, but found {name} without its arguments.")
    return Survival(value)


@node
class Component(System):
    """One physical item, wherever its name appears.

    Parameters
    ----------
    name
        Some text, or a symbol for its name. One name with two laws is an error.
    law
        A law, a probability, or a structure that holds no named component.

    Examples
    --------
    Each use of a bare probability is a new, independent item, and a component isn't:

    >>> from symrel import Component, parallel, reliability
    >>> pump = Component("pump", 0.9)
    >>> reliability(parallel(0.9, 0.9)), reliability(parallel(pump, pump))
    (99/100, 9/10)
    """

    name: str
    law: System

    def __post_init__(self) -> None:
        name: Any = self.name
        if is_formula(name) and name.is_Symbol:
            name = name.name
        if not isinstance(name, str) or not name:
            raise ModelError(f"A component's name must be some text, not {brief(name)}.")
        law = as_system(self.law)
        if law.names:
            raise ModelError(
                f"The component {name} is one item, so it can't hold the component "
                f"{next(iter(law.names))}. Use the structure itself as a member."
            )
        self.settle(name=str(name), law=law, names={str(name): self})
        if law.group_uses and not _is_one_member(law):
            self.__dict__["group_uses"] = dict.fromkeys(law.group_uses, self)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.law,)

    @property
    def own(self) -> tuple[Any, ...]:
        return (self.name,)

    def pieces(self) -> Pieces:
        return call("Component", [label_text(self.name)], self.law.as_member())


def _is_one_member(law: Node) -> bool:
    """Whether it is a group's member, with or without an output. A name is then only its name."""
    return bool((law.children[0] if law.has_output else law).group_label)


@node
class Sealed(System):
    """A system whose names mean nothing outside it, as the law of a component."""

    system: System

    def __post_init__(self) -> None:
        self.settle()

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.system,)

    @property
    def own(self) -> tuple[Any, ...]:
        return ()

    def pieces(self) -> Pieces:
        return [self.system]


def holding(name: str, law: System) -> Component:
    """The component with that law, whatever names were given to the law's parts."""
    return Component(name, Sealed(law) if law.names else law)
