"""A rule's chain for any number of members."""

from collections.abc import Iterator
from contextlib import contextmanager

from symrel.algebra.sequences.spectra import INSTEAD
from symrel.engine.chain import Chain, chain_of
from symrel.errors import LimitError, ModelError
from symrel.limits import limit, raising, require, with_limits
from symrel.model.rules import Rule
from symrel.model.scalars import Scalar, text

# A state of a chain for every size costs as much as this many nodes of a diagram.
_NODES_IN_A_STATE = 500


def endless_chain(rule: Rule, size: Scalar) -> Chain:
    """The rule's chain for any number of members."""
    rule.require_numbers()
    if rule.positional:
        raise ModelError(f"{rule.name} has no formula for {text(size)} members. {INSTEAD}")
    with few_states(rule):
        return chain_of(rule.automaton(size), None)


@contextmanager
def few_states(rule: Rule) -> Iterator[None]:
    """While a rule's states for any number of members are sought, far fewer nodes are allowed."""
    most = max(limit("nodes") // _NODES_IN_A_STATE, 1)
    try:
        with with_limits(nodes=most):
            yield
    except LimitError:
        raise LimitError(
            f"A formula in n needs an automaton with few states, but that of {rule.name} has more "
            f"than {most:,}, and may never stop making new ones. {INSTEAD} Each state counts as "
            f"{_NODES_IN_A_STATE} towards the limit 'nodes', which is {limit('nodes'):,}.",
            raising("nodes"),
        ) from None


def minimal(chain: Chain) -> Chain:
    """The chain with states merged where no later members can tell them apart (Moore's method)."""
    classes, count = list(map(int, chain.accepting)), 0
    work = 0
    while count != (count := max(classes) + 1):
        work += 200 * len(chain)
        require("sweep", work, "The structure's automaton is too large for a formula in n", INSTEAD)
        numbers: dict[tuple[int, int, int], int] = {}
        keys = zip(classes, chain.low, chain.high, strict=True)
        classes = [
            numbers.setdefault((c, classes[a], classes[b]), len(numbers)) for c, a, b in keys
        ]
    kept = sorted({number: state for state, number in reversed(list(enumerate(classes)))}.values())
    return Chain(
        classes[chain.start],
        tuple(classes[chain.low[state]] for state in kept),
        tuple(classes[chain.high[state]] for state in kept),
        tuple(chain.accepting[state] for state in kept),
        tuple(chain.labels[state] for state in kept),
    )
