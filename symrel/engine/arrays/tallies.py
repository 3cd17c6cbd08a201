"""A tally in NumPy, for many points at once. Points lie along the last axis."""

from typing import Any, NamedTuple

import numpy as np

from symrel.engine.sweep import require_work
from symrel.engine.tallies import Band, Layer, Tally

# What a layer costs in calls to NumPy, and how much quicker a matrix product is than elements.
_CALL_COST, _PRODUCT_SPEED = 1600, 16
_MEMORY = 2**22


class _Moves(NamedTuple):
    """A layer's moves in the order of their targets, each of which begins at one of ``starts``."""

    source: Any
    target: Any
    weight: Any
    starts: Any
    times: int
    by_power: bool


class TallySweep:
    """A tally made ready for floats. ``slots`` has the row of each law that its bands name."""

    def __init__(self, tally: Tally, slots: Any) -> None:
        self._tally, self._slots = tally, slots
        require_work(sum(min(_costs(x)) for stage in tally.stages for x in stage.layers))
        self._stages = [list(map(_moves, stage.layers)) for stage in tally.stages]

    def __call__(self, works: Any, fails: Any) -> Any:
        """The pair of a tally whose values are true and false."""
        pair = np.zeros((2, works.shape[1]))
        weights = self.weights(works, fails)
        for value, weight in self._tally.result:
            pair[0 if value else 1] += weights[weight]
        return pair

    def weights(self, works: Any, fails: Any) -> Any:
        """A row for each weight."""
        weights = np.zeros((len(self._tally.sizes), works.shape[1]))
        for band, number in self._tally.bands.items():
            weights[number] = self._between(band, works, fails)
        for stage, layers in zip(self._tally.stages, self._stages, strict=True):
            mass = np.ones((1, works.shape[1]))
            for moves in layers:
                chances = weights[moves.weight]
                if moves.by_power:
                    mass = _by_power(mass, moves, chances)
                else:
                    for _ in range(moves.times):
                        mass = np.add.reduceat(mass[moves.source] * chances, moves.starts)
            np.add.at(weights, stage.ends, mass / mass.sum(axis=0))
        return weights

    def _between(self, band: Band, works: Any, fails: Any) -> Any:
        """A difference is taken where it is between small numbers, and so only moves a law."""
        if band.upper is None or band.lower is None:
            return (
                fails[self._slots[band.lower]]
                if band.upper is None
                else works[self._slots[band.upper]]
            )
        upper, lower = self._slots[band.upper], self._slots[band.lower]
        late, early = works[upper] - works[lower], fails[lower] - fails[upper]
        return np.where(works[lower] < 0.5, late, early).clip(min=0)


def _costs(layer: Layer) -> tuple[float, float]:
    states = len(layer.states)
    by_power = (states**3 // _PRODUCT_SPEED + _CALL_COST) * (layer.times.bit_length() + 1)
    return by_power if layer.times > 1 else np.inf, (len(layer.moves) + _CALL_COST) * layer.times


def _moves(layer: Layer) -> _Moves:
    source, target, weight = layer.moves[np.argsort(layer.moves[:, 1], kind="stable")].T
    starts = np.flatnonzero(np.diff(target, prepend=-1))
    by_power, singly = _costs(layer)
    return _Moves(source, target, weight, starts, layer.times, by_power < singly)


def _by_power(mass: Any, moves: _Moves, chances: Any) -> Any:
    chunk = max(_MEMORY // len(mass) ** 2, 1)
    for start in range(0, mass.shape[1], chunk):
        points = slice(start, start + chunk)
        rows = mass[:, points].T[:, None]
        matrix = np.zeros((len(mass), len(mass), len(rows)))
        np.add.at(matrix, (moves.source, moves.target), chances[:, points])
        matrix = np.ascontiguousarray(np.moveaxis(matrix, -1, 0))
        for bit in range(moves.times.bit_length()):
            matrix = matrix @ matrix if bit else matrix
            # Rows must sum to 1: each further product would double an error in the sum.
            matrix /= matrix.sum(axis=-1, keepdims=True)
            if moves.times >> bit & 1:
                rows = rows @ matrix
        mass[:, points] = rows[:, 0].T
    return mass
