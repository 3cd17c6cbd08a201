"""What is proved of a formula's sign, and the account of that proof."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy as sp

from symrel.algebra.lengths import fits

Words = tuple[str | sp.Expr, ...]

BERNSTEIN = "Bernstein coefficients"
_LONGEST_PRODUCT, _LONGEST_FACTOR, _MOST_SHOWN = 100, 40, 3


class Proof(NamedTuple):
    """A formula has the sign ``side`` wherever it has a value, or may be 0 unless it is strict."""

    side: int
    is_strict: bool
    methods: tuple[str, ...] = ()
    #: The proof in sentences, with their formulas kept apart.
    account: tuple[Words, ...] = ()


def methods_of(signs: Iterable[Proof]) -> tuple[str, ...]:
    """Each method that any of the proofs uses, once."""
    return tuple(dict.fromkeys(method for sign in signs for method in sign.methods))


def of_cases(signs: Iterable[Proof | None], split: Words) -> Proof | None:
    """The sign on the whole, if the cases agree. ``split`` says what they go by."""
    found: list[Proof] = []
    for sign in signs:
        if sign is None or any(sign.side * other.side < 0 for other in found):
            return None
        found.append(sign)
    if not found:
        return None
    methods = methods_of(found)
    rest = f"its factors have their signs by {_listed(methods)}" if methods else "its sign is plain"
    account = (("The difference is taken in cases, by ", *split, f". In each, {rest}."),)
    side = max((sign.side for sign in found), key=abs)
    return Proof(side, all(sign.is_strict for sign in found), methods, account)


def of_product(product: sp.Expr, factors: Sequence[tuple[sp.Expr, Proof]]) -> tuple[Words, ...]:
    """The account of a product, from the signs of its factors."""
    groups = defaultdict(list)
    for factor, sign in factors:
        is_plain = len(sp.Add.make_args(factor)) <= 2 and set(sign.methods) <= {BERNSTEIN}
        if sign.methods and not is_plain:
            groups[sign.methods].append(_stated(factor, sign))
    shown = product if fits(product, _LONGEST_PRODUCT) else "too long to show"
    if not groups:
        return (("The difference is ", shown, ", and each factor plainly keeps its sign."),)
    if len(factors) == 1:
        return ("The difference is ", shown, "."), (f"It keeps its sign, by {_listed(*groups)}.",)
    clauses: list[str | sp.Expr] = []
    for methods, stated in groups.items():
        if len(stated) > _MOST_SHOWN:
            stated = [(f"{len(stated)} factors keep their signs",)]
        clauses += ["; " if clauses else "All over the domain, "]
        clauses += [part for words in stated for part in (" and ", *words)][1:]
        clauses += [f", by {_listed(methods)}"]
    return ("The difference is ", shown, "."), (*clauses, ".")


def _stated(factor: sp.Expr, sign: Proof) -> Words:
    if not fits(factor, _LONGEST_FACTOR):
        return (
            f"a factor of {len(factor.args)} terms keeps its sign"
            if factor.is_Add
            else "the rest keeps its sign",
        )
    return factor, f" {('==', '≥>', '≤<')[sign.side][sign.is_strict]} 0"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
