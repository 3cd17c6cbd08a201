"""The roots of which a sequence of reliabilities is made.

Over n identical members a structure's reliability is u·Mⁿ·v, for the transition matrix M of its
automaton. So it is a sum of terms nʲ·yⁿ over the eigenvalues y of M.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from math import prod
from typing import Any

from flint import fmpz_mat

from symrel.algebra.sequences import in_y
from symrel.algebra.sequences.in_y import SPARE, Polynomial, Y
from symrel.engine.chain import Chain
from symrel.limits import require

INSTEAD = "Give the number of members a value."


class Spectrum:
    """A polynomial that is monic in y, as its irreducible factors with their multiplicities.

    It *annihilates* a sequence if the sequence obeys the recurrence with its coefficients.
    """

    def __init__(self, factors: Iterable[tuple[Polynomial, int]] = ()) -> None:
        """Of a factor that is given twice, the greater multiplicity counts."""
        # FLINT's polynomials don't hash.
        self._factors: dict[str, tuple[Polynomial, int]] = {}
        for factor, power in factors:
            if power > self.multiplicity(factor):
                self._factors[str(factor)] = (factor, power)

    def __iter__(self) -> Iterator[tuple[Polynomial, int]]:
        return iter(self._factors.values())

    def multiplicity(self, factor: Polynomial) -> int:
        """How often the factor occurs."""
        return self._factors.get(str(factor), (factor, 0))[1]

    @property
    def order(self) -> int:
        """The degree."""
        return sum(in_y.degree(factor) * power for factor, power in self)

    def product(self, one: Polynomial, without: Polynomial = None) -> Polynomial:
        """The polynomial itself, or what is left of it without one of its factors."""
        return prod((f**power for f, power in self if without is None or f != without), start=one)

    def joined(self, other: Iterable[tuple[Polynomial, int]]) -> Spectrum:
        """The product of the two polynomials."""
        return Spectrum([*self, *((f, power + self.multiplicity(f)) for f, power in other)])

    def at(self, values: dict[int, Polynomial]) -> Spectrum:
        """With values for variables, at which factors may split or coincide."""
        result = Spectrum()
        for factor, power in self:
            parts = in_y.monic_factors(in_y.replaced(factor, values))
            result = result.joined((part, power * times) for part, times in parts)
        return result

    def every(self, stride: int) -> Spectrum:
        """What annihilates a(stride·n), if this annihilates a(n)."""
        require_order(stride)
        return Spectrum(
            (part, power)
            for factor, power in self
            for part in _eliminated(factor, _y(factor) - _spare(factor) ** stride)
        )

    def times(self, other: Spectrum) -> Spectrum:
        """What annihilates a(n)·b(n), if this annihilates a(n) and the other b(n)."""
        require_order(sum(in_y.degree(f) * in_y.degree(g) for f, _ in self for g, _ in other) // 2)
        return Spectrum(
            (part, power + other_power - 1)
            for factor, power in self
            for other_factor, other_power in other
            for part in _eliminated(factor, _homogeneous(other_factor))
        )


def require_order(order: int) -> None:
    """Refuse to work with a recurrence of that order, if it is past the limit."""
    require("sweep", 10 * order**4, "The recurrence in n would be too long", INSTEAD)


def spectrum_of(chain: Chain, x: Polynomial) -> Spectrum:
    """What annihilates the powers of the chain's matrix, for members of reliability ``x``."""
    successors = list(zip(chain.low, chain.high, strict=True))
    return _by_blocks(successors, lambda block: _characteristic(chain, block, x))


def spectrum_of_matrix(rows: Sequence[Mapping[int, Polynomial]], y: Polynomial) -> Spectrum:
    """The same for any matrix, given by the entries of each row that aren't 0."""
    return _by_blocks(rows, lambda block: _leverrier(rows, block, y))


def _by_blocks(
    successors: Sequence[Collection[int]], characteristic: Callable[[list[int]], Polynomial]
) -> Spectrum:
    """The matrix is block triangular, and a root repeats only along a path through the blocks."""
    blocks = _blocks(successors)
    block_of = {state: number for number, block in enumerate(blocks) for state in block}
    later = {
        number: {block_of[target] for state in block for target in successors[state]} - {number}
        for number, block in enumerate(blocks)
    }
    below: dict[int, Spectrum] = {}
    for number in TopologicalSorter(later).static_order():
        require_order(len(blocks[number]))
        own = in_y.monic_factors(characteristic(blocks[number]))
        below[number] = Spectrum(f for other in later[number] for f in below[other]).joined(own)
        require_order(below[number].order)
    return Spectrum(factor for spectrum in below.values() for factor in spectrum)


def _blocks(successors: Sequence[Collection[int]]) -> list[list[int]]:
    """The sets of states that all lead to one another."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    size = len(successors)
    moves = [(state, target) for state, row in enumerate(successors) for target in row]
    edges = csr_array(([1] * len(moves), tuple(zip(*moves, strict=True))), (size, size))
    count, labels = connected_components(edges, connection="strong")
    blocks: list[list[int]] = [[] for _ in range(count)]
    for state, label in enumerate(labels):
        blocks[label].append(state)
    return blocks


def _leverrier(rows: Sequence[Mapping[int, Polynomial]], states: list[int], y: Any) -> Polynomial:
    """The characteristic polynomial of one block, by Faddeev and LeVerrier's traces."""
    zero = 0 * y
    found, last = y**0, y**0
    matrix = {i: dict.fromkeys(states, zero) for i in states}
    for k in range(1, len(states) + 1):
        for i in states:
            matrix[i][i] += last
        matrix = {
            i: {
                j: sum((a * matrix[m][j] for m, a in rows[i].items() if m in matrix), zero)
                for j in states
            }
            for i in states
        }
        terms = sum(len(entry) for row in matrix.values() for entry in row.values())
        require("terms", terms / 5, "The recurrence in n would have too many terms", INSTEAD)
        last = -sum((matrix[i][i] for i in states), zero) / k
        found = found * y + last
    return found


def _characteristic(chain: Chain, states: list[int], x: Polynomial) -> Polynomial:
    """FLINT finds it for whole numbers only, so x is a power of 2, and digits are coefficients."""
    # A row's coefficients add up to 4 at most in size, so each of the result's is below 4**size.
    base = 8 * 4 ** len(states)
    place = {state: i for i, state in enumerate(states)}
    entries: Counter[tuple[int, int]] = Counter()
    for state in states:
        for target, weight in ((chain.high[state], base), (chain.low[state], 1 - base)):
            if target in place:
                entries[place[state], place[target]] += weight
    matrix = fmpz_mat([[entries[i, j] for j in place.values()] for i in place.values()])
    values = [in_y.with_coefficients(_digits(int(c), base), x) for c in matrix.charpoly().coeffs()]
    return in_y.with_coefficients(values, _y(x))


def _digits(number: int, base: int) -> list[int]:
    """The digits from the lowest, each between -base/2 and base/2."""
    digits = []
    while number:
        number, digit = divmod(number + base // 2, base)
        digits.append(digit - base // 2)
    return digits


def _eliminated(factor: Polynomial, relation: Polynomial) -> list[Polynomial]:
    """The factors whose roots y stand in that relation to a root of ``factor``."""
    resultant = in_y.replaced(factor, {Y: _spare(factor)}).resultant(relation, SPARE)
    return [part for part, _ in in_y.monic_factors(resultant)]


def _homogeneous(factor: Polynomial) -> Polynomial:
    """Zero where y is the spare variable times a root of the factor."""
    terms = [
        c * _spare(factor) ** (in_y.degree(factor) - i)
        for i, c in enumerate(in_y.coefficients(factor))
    ]
    return in_y.with_coefficients(terms, _y(factor))


def _y(like: Polynomial) -> Polynomial:
    return like.context().gen(Y)


def _spare(like: Polynomial) -> Polynomial:
    return like.context().gen(SPARE)
