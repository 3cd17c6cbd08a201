"""Blocks in series, in parallel, in a row, on a ring, in a grid and behind a switch.

Among the members, None stands for those that are left out.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from symrel.render.diagrams.pictures import (
    LEAD,
    SMALL,
    Label,
    Picture,
    arrowhead,
    beside,
    disc,
    dots,
    framed,
    lines,
    stack_places,
    together,
    wire,
    with_leads,
)

Members = Sequence[Picture | None]

_GAP = 7.0


def in_series(members: Members, remark: str = "") -> Picture:
    """One wire through all members. ``remark`` goes with the ellipsis."""
    gap = together(dots(), Label(9j, remark, SMALL), wire(-9), wire(9))
    placed = beside((member or gap for member in members), LEAD + 2)
    return together(*(wire(a.right, b.left) for a, b in pairwise(placed)), *placed)


def in_parallel(members: Members, remark: str = "") -> Picture:
    """Branches between two rails."""
    branches, heights, half = _branches(members, remark)
    rails = [wire(complex(x, heights[0]), complex(x, heights[-1])) for x in (-half, half)]
    return together(*rails, branches)


def behind_switch(members: Members, remark: str, title: Sequence[str]) -> Picture:
    """Branches of which a switch picks one. It stands at the first."""
    branches, heights, half = _branches(members, remark)
    pivot = complex(-half - max(24, 0.7 * heights[0]))
    contacts = [complex(-half, y) for y in heights]
    arm = contacts[0] - pivot
    tip = contacts[0] - 2.5 * arm / abs(arm)
    unit = together(
        wire(complex(half, heights[0]), complex(half, heights[-1])),
        branches,
        wire(pivot, tip),
        arrowhead(tip, arm),
        disc(pivot, 1.6, "solid"),
        *(disc(contact, 1.8) for contact in contacts),
    )
    return with_leads(framed(unit, title), pivot, half, 0)


def _branches(members: Members, remark: str) -> tuple[Picture, list[float], float]:
    """The members stacked and wired out to both sides, the wires' heights, and their reach."""
    gap = together(*beside([dots(1j), lines([remark], SMALL)], 5))
    places = stack_places((member or gap for member in members), _GAP)
    middle = (places[0][1].imag + places[-1][1].imag) / 2
    # A wire that nearly meets a branch would look like a slip of the pen.
    wired = [shift.imag for member, (_, shift) in zip(members, places, strict=True) if member]
    middle = next((y for y in wired if abs(y - middle) < 8), middle)
    half = max(picture.width for picture, _ in places) / 2 + LEAD
    parts: list[Picture] = []
    heights = []
    for member, (picture, shift) in zip(members, places, strict=True):
        placed, y = picture.moved(shift - middle * 1j), shift.imag - middle
        parts.append(placed)
        if member:
            heights.append(y)
            ends = ((-half, placed.left), (placed.right, half))
            parts.append(together(*(wire(complex(a, y), complex(b, y)) for a, b in ends)))
    return together(*parts), heights, half


def in_row(members: Members, places: Sequence[str], title: Sequence[str]) -> Picture:
    """Members side by side in a frame, each over its place. No wire joins them: the rule does."""
    y = min(member.bottom for member in members if member) - 0.9 * SMALL
    cells = [
        together(member, Label(complex((member.left + member.right) / 2, y), place, SMALL))
        if member and place
        else member or dots()
        for member, place in zip(members, places, strict=True)
    ]
    return framed(together(*beside(cells, _GAP)), title)


def on_ring(members: Members, places: Sequence[str], title: Sequence[str]) -> Picture:
    """Members clockwise from the top of a circle, with their places outside it."""
    shown = [member.centred() for member in members if member]
    size = complex(max(m.width for m in shown), max(m.height for m in shown))
    turns = [cmath.rect(1, math.tau * (0.25 - i / len(members))) for i in range(len(members))]
    steps = [b - a for a, b in pairwise([*turns, turns[0]]) if a != b]
    radius = max([34.0, *(_reach(size + (11 + 11j), step) / abs(step) for step in steps)])
    parts = [together(disc(0, radius))]
    for member, place, turn in zip(members, places, turns, strict=True):
        at = radius * turn
        if member is None:
            parts.append(together(disc(at, 10, "gap"), dots(1j * turn).moved(at)))
            continue
        index = lines([place], SMALL)
        both = complex(member.width + index.width + 5, member.height + index.height + 4)
        parts += [member.centred(at), index.moved(at + turn * _reach(both / 2, turn))]
    return framed(together(*parts), title)


def _reach(half: complex, direction: complex) -> float:
    """How far it is from the middle of a rectangle to its edge, in a direction."""
    return abs(direction) / max(abs(direction.real) / half.real, abs(direction.imag) / half.imag)


def in_grid(
    rows: Sequence[Members], places: Sequence[Sequence[str]], title: Sequence[str]
) -> Picture:
    """Members in rows and columns. ``places`` holds the numbers of the rows and of the columns."""
    shown = [member for row in rows for member in row if member]
    across, down = max(m.width for m in shown) + 4, max(m.height for m in shown) + 4
    parts = []
    for i, row in enumerate(rows):
        for j, member in enumerate(row):
            slope = complex(not places[1][j], -(not places[0][i]))
            parts.append((member or dots(slope)).centred(complex(j * across, -i * down)))
    left = lines(places[0], SMALL).width / 2 + across / 2 + 2
    numbers = [Label(complex(-left, -i * down), text, SMALL) for i, text in enumerate(places[0])]
    numbers += [
        Label(complex(j * across, down / 2 + 4), text, SMALL) for j, text in enumerate(places[1])
    ]
    return framed(together(*parts, *numbers).centred(), title)
