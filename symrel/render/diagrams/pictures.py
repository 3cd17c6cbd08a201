"""Pictures as data, and ways to put them together. A point is a complex number, in pt."""

import cmath
import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from symrel.isolation import isolated

TYPE_SIZE = 10.0
SMALL = 8.0
LEADING = 1.25
LEAD = 10.0


class Label(NamedTuple):
    """One line of matplotlib's text, centred on a point. ``masks`` hides the lines behind it."""

    at: complex
    text: str
    size: float = TYPE_SIZE
    masks: bool = False

    def moved(self, by: complex) -> "Label":
        return self._replace(at=self.at + by)

    @property
    def points(self) -> tuple[complex, ...]:
        half = extent(self.text, self.size) / 2
        return (self.at - half, self.at + half)


class Shape(NamedTuple):
    """A line or an outline through points. The painter knows each ``style``."""

    points: tuple[complex, ...]
    style: str = "wire"

    def moved(self, by: complex) -> "Shape":
        return self._replace(points=tuple(point + by for point in self.points))


Mark = Label | Shape


@dataclass(frozen=True)
class Picture:
    """Marks, in the order of painting. A block's wire enters at ``left`` and leaves at ``right``,
    both at height 0.
    """

    marks: tuple[Mark, ...]

    @cached_property
    def corners(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner."""
        points = [point for mark in self.marks for point in mark.points] or [0j]
        xs, ys = [point.real for point in points], [point.imag for point in points]
        return complex(min(xs), min(ys)), complex(max(xs), max(ys))

    @property
    def left(self) -> float:
        return self.corners[0].real

    @property
    def right(self) -> float:
        return self.corners[1].real

    @property
    def bottom(self) -> float:
        return self.corners[0].imag

    @property
    def top(self) -> float:
        return self.corners[1].imag

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def moved(self, by: complex) -> "Picture":
        """The picture, shifted."""
        return Picture(tuple(mark.moved(by) for mark in self.marks))

    def centred(self, at: complex = 0j) -> "Picture":
        """The picture with its middle at a point."""
        return self.moved(at - sum(self.corners) / 2)


def font(size: float = TYPE_SIZE) -> FontProperties:
    """A face that comes with matplotlib, and has mathematics to match, whatever the style."""
    plain: Any = dict.fromkeys(("style", "variant", "weight", "stretch"), "normal")
    return FontProperties(
        family=["STIXGeneral", "DejaVu Sans"], size=size, math_fontfamily="stix", **plain
    )


@lru_cache(maxsize=4096)
@isolated
def extent(text: str, size: float = TYPE_SIZE) -> complex:
    """The width and the height of a line. Mathematics that can't be set raises ValueError."""
    is_math = text.count("$") > text.count(r"\$")
    shown = text if is_math else text.replace(r"\$", "$")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        width, height, _ = text_to_path.get_text_width_height_descent(shown, font(size), is_math)
    return complex(width, max(height, size))


def together(*parts: Picture | Mark) -> Picture:
    """Pictures and marks, each where it is."""
    groups = (part.marks if isinstance(part, Picture) else (part,) for part in parts)
    return Picture(tuple(mark for group in groups for mark in group))


def wire(*points: complex, style: str = "wire") -> Shape:
    """A line through the points."""
    return Shape(points, style)


def rectangle(low: complex, high: complex, style: str = "box") -> Shape:
    """The rectangle with these opposite corners."""
    return Shape((low, complex(high.real, low.imag), high, complex(low.real, high.imag)), style)


def disc(at: complex, radius: float, style: str = "box", stretch: float = 0.0) -> Shape:
    """A circle, with its halves pulled apart by ``stretch`` to each side."""
    turns = (cmath.rect(radius, math.tau * (step + 0.5) / 48) for step in range(48))
    return Shape(tuple(at + turn + math.copysign(stretch, turn.real) for turn in turns), style)


def arrowhead(tip: complex, direction: complex) -> Shape:
    """The head of an arrow that points that way."""
    back = -direction / abs(direction)
    return Shape((tip, tip + back * (5.5 + 1.9j), tip + back * (5.5 - 1.9j)), "solid")


def dots(direction: complex = 1) -> Picture:
    """An ellipsis, which stands for members that are left out."""
    return together(*(disc(4 * step * direction, 0.5, "solid") for step in (-1, 0, 1)))


def lines(texts: Sequence[str], size: float = TYPE_SIZE) -> Picture:
    """Lines of text, centred on the origin."""
    labels = [together(Label(0j, text, size)) for text in texts]
    return stacked(labels, (LEADING - 1) * size).centred()


def box(texts: Sequence[str], style: str = "box", least: complex = 24 + 20j) -> Picture:
    """Lines of text in a box, centred on the origin."""
    inside = lines(texts)
    half = complex(max(inside.width + 10, least.real), max(inside.height + 8, least.imag)) / 2
    return together(rectangle(-half, half, style), inside)


def stacked(pictures: Iterable[Picture], gap: float) -> Picture:
    """The pictures one under the other, each centred on x = 0, from y = 0 down."""
    return together(*(p.moved(by) for p, by in stack_places(pictures, gap)))


def stack_places(pictures: Iterable[Picture], gap: float) -> list[tuple[Picture, complex]]:
    """Each picture with the shift that puts it into a centred stack."""
    places, y = [], 0.0
    for picture in pictures:
        places.append((picture, complex(-(picture.left + picture.right) / 2, y - picture.top)))
        y -= picture.height + gap
    return places


def beside(pictures: Iterable[Picture], gap: float) -> list[Picture]:
    """The pictures from x = 0 to the right, each at its own height."""
    placed, x = [], 0.0
    for picture in pictures:
        placed.append(picture.moved(x - picture.left))
        x += picture.width + gap
    return placed


def with_leads(block: Picture, left: complex, right: complex, length: float = LEAD) -> Picture:
    """The block with wires from two of its points, out past its sides."""
    return together(
        wire(complex(block.left - length, left.imag), left),
        wire(right, complex(block.right + length, right.imag)),
        block,
    )


def framed(inside: Picture, title: Sequence[str]) -> Picture:
    """A block made of a picture in a frame, under a title. The wire meets the frame at height 0."""
    if title:
        heading = lines(title)
        middle = complex((inside.left + inside.right) / 2, inside.top + 7 + heading.height / 2)
        inside = together(inside, heading.moved(middle))
    low, high = inside.corners
    return together(rectangle(low - (8 + 6j), high + (8 + 6j), "frame"), inside)
