"""The symbols of a system, and putting values in for them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Set
from functools import partial, reduce
from typing import Any

from symrel.errors import ModelError, suggestion
from symrel.isolation import isolated
from symrel.lazy import sp
from symrel.model.batches import Batch
from symrel.model.components import as_system
from symrel.model.indexed import has_indexed_rows
from symrel.model.laws import Exponential, Law
from symrel.model.members import count_symbols
from symrel.model.scalars import Domain, brief, exact, is_formula, scalar, text
from symrel.model.structures import series
from symrel.model.tree import (
    Node,
    System,
    SystemLike,
    formulas_in,
    is_index,
    map_formulas,
    rewrite,
    walk,
)

Values = Mapping[Any, Any]


def parameters(system: SystemLike) -> dict[str, sp.Symbol]:
    """The system's symbols other than time, by name. They are the user's own objects."""
    return {name: symbol for name, symbol in _symbols(as_system(system)).items() if name != "t"}


def time_symbol(system: SystemLike) -> sp.Symbol:
    """The user's own symbol named ``t`` if the system holds one, else ``symrel.t``."""
    from symrel.algebra.symbols import t

    return _symbols(as_system(system)).get("t", t)


def depends_on_time(system: SystemLike | Node) -> bool:
    """Whether time plays a part in any member."""
    return any(
        (isinstance(part, Law | Batch) and part.depends_on_time) or "t" in own_symbols(part)
        for part in walk(system if isinstance(system, Node) else as_system(system), batched=True)
    )


def domains(system: SystemLike) -> dict[str, Domain]:
    """The domain of each symbol that is itself a law's parameter, a probability or 1 less one."""
    found: dict[str, Domain] = {}
    for part in walk(as_system(system), batched=True):
        for value, domain in _constrained(part):
            name = value.name if is_formula(value) and value.is_Symbol else "t"
            if name != "t" and not is_index(name):
                found[name] = max(found.get(name, domain), domain, key=_narrowness)
    return found


@isolated
def substitute(system: SystemLike, values: Values | None) -> System:
    """The system with values put in for its symbols.

    Parameters
    ----------
    system
        Any system.
    values
        A mapping from symbols, or their names, to numbers. Symbols that are left out stay.

    Notes
    -----
    Symbols are matched by name, whatever their assumptions, and a float means the decimal that
    was typed. It is an error to give a value outside its law's domain, to the time ``t``, or to a
    name that the system doesn't hold.

    Examples
    --------
    >>> from sympy import symbols
    >>> from symrel import Exponential, mttf, series, substitute
    >>> a, b = symbols("a b")
    >>> mttf(substitute(series(Exponential(a), Exponential(b)), {a: 0.01, "b": 0.04}))
    20
    """
    system, values = written_out(as_system(system), values)
    return _with_values(system, by_their_names(values, system))


def written_out(system: System, values: Values | None) -> tuple[System, Values | None]:
    """The system with the indexed members that the values give a number, and the other values.

    Only then does it have their symbols, such as lambda_1.
    """
    while isinstance(values, Mapping) and values and has_indexed_rows(system):
        counts = count_symbols(system)
        given = {key: value for key, value in values.items() if name_of(key) in counts}
        if not given:
            break
        system = _with_values(_with_last_members(system), by_their_names(given, system))
        values = {key: value for key, value in values.items() if key not in given}
    return system, values


def _with_last_members(system: System) -> System:
    """The system in which p_n, beside a row of the p[i], takes its number from n."""
    from symrel.algebra.subscripts import IndexedName, running

    stems = {name.stem for formula in formulas_in(system) for name in formula.atoms(IndexedName)}
    counts = count_symbols(system).values()

    def following(formula: sp.Expr) -> sp.Expr:
        return reduce(partial(running, stems=stems), counts, formula)

    return map_formulas(system, following)


def _with_values(system: System, named: Mapping[str, Any]) -> System:
    if not named:
        return system
    from symrel.algebra.symbols import by_name

    numbers = {name: exact(value, f"The value of {name}") for name, value in named.items()}

    def with_values(part: Node) -> Node:
        used = [name for name in own_symbols(part) if name in numbers]
        if not used:
            return part
        try:
            own = map_formulas(part.own, lambda formula: by_name(formula, numbers))
            return part.assemble(own, part.children)
        except (ModelError, TypeError) as error:  # SymPy's TypeError: a condition isn't real.
            given = ", ".join(f"{name} = {text(scalar(numbers[name], name))}" for name in used)
            raise ModelError(f"With {given}: {error}") from None

    return accepting(rewrite(system, with_values), _other_names(system) - named.keys())


def by_their_names(values: Values | None, system: System) -> dict[str, Any]:
    """The values of the system's symbols, by name. Any other key must be of another level."""
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise ModelError(f"values must map symbols or their names to numbers, not {brief(values)}.")
    known = accepted_names(system) if values else set()
    named = {}
    for key, value in values.items():
        name = name_of(key)
        if name not in known:
            raise _unknown(name, known)
        if name in named:
            raise ModelError(f"values gives {name} twice.")
        named[name] = value
    return {name: value for name, value in named.items() if name not in _other_names(system)}


def own_values(system: System, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that are for the system's symbols, or for its indexed members'."""
    whole, others = written_out(system, values)
    known = parameters(whole) if values else {}
    return {name: x for name, x in values.items() if name in known or name not in (others or ())}


def still_timed(system: System, origin: Any) -> System:
    """The system, in which time plays a part if it did in the one that it was made from."""
    is_lost = depends_on_time(origin) and not (system.has_output or depends_on_time(system))
    return series(system, Exponential(0)) if is_lost else system


def accepted_names(system: System) -> set[str]:
    """The names that may be given values: the system's symbols, and those of its other levels."""
    return parameters(system).keys() | _other_names(system)


def accepting(system: System, names: Set[str]) -> System:
    """An equal system that takes values for these names too, and ignores them."""
    others = names and names - parameters(system).keys()
    if others == _other_names(system):
        return system
    # The system may be a part of others, which must go on refusing the names.
    twin = object.__new__(type(system))
    vars(twin).update(vars(system), other_names=frozenset(others))
    return twin


def _other_names(system: System) -> frozenset[str]:
    return vars(system).get("other_names", frozenset())


def name_of(key: Any) -> str:
    """The name of a symbol, given as itself or as its name."""
    if is_formula(key) and key.is_Symbol:
        return key.name
    if not isinstance(key, str):
        raise ModelError(f"Expected a symbol or its name, not {brief(key)}.")
    return key


def _unknown(name: str, known: Collection[str]) -> ModelError:
    if name == "t":
        return ModelError("t is time, and takes no value here. Give it as the argument t.")
    offer = f"Its symbols are {brief(sorted(known))[1:].rstrip(']')}." if known else "It has none."
    return ModelError(f"The model has no symbol {name}.{suggestion(name, known)} {offer}")


def _symbols(system: System) -> dict[str, sp.Symbol]:
    found: dict[str, sp.Symbol] = {}
    for part in walk(system, batched=True):
        for name, symbol in own_symbols(part).items():
            found.setdefault(name, symbol)
    return found


def own_symbols(part: Node) -> dict[str, sp.Symbol]:
    """The symbols in one node's own data, by name."""
    found = (s for f in formulas_in(part.own) for s in sorted(f.free_symbols, key=lambda s: s.name))
    return {symbol.name: symbol for symbol in found if not is_index(symbol.name)}


def _constrained(part: Node) -> Iterator[tuple[Any, Domain]]:
    yield from part.constraints()
    for inner in part.inner if isinstance(part, System) else ():
        yield from (found for node in walk(inner) for found in _constrained(node))


def _narrowness(domain: Domain) -> tuple[float, float, bool]:
    return (domain.low, -domain.high, domain.strict)
