"""Putting a picture on matplotlib's axes."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.text import Text

from symrel.render.diagrams.pictures import Label, Picture, font

_MARGIN = 4 + 4j
_PEN: dict[str, Any] = {"edgecolor": "black", "linewidth": 0.8, "clip_on": False}
_LINE: dict[str, Any] = {"closed": False, "fill": False}
_STYLES: dict[str, dict[str, Any]] = {
    "wire": _LINE,
    "dashed": _LINE | {"linestyle": (0, (4, 2.5)), "edgecolor": "#a0341e"},
    "dotted": _LINE | {"linestyle": (0, (1, 1.8)), "edgecolor": "#1f5fa0"},
    "frame": {"fill": False, "edgecolor": "0.5", "linewidth": 0.6},
    "box": {"facecolor": "white"},
    "block": {"facecolor": "#e6eef7"},
    "down": {"facecolor": "0.8"},
    "terminal": {"facecolor": "0.85", "linewidth": 1.8},
    "solid": {"facecolor": "black"},
    "gap": {"facecolor": "white", "edgecolor": "none"},
}


class _ScaledText(Text):
    """Text whose size is in the picture's units, so that it fits its box on axes of any size."""

    def __init__(self, label: Label) -> None:
        super().__init__(label.at.real, label.at.imag, label.text, fontproperties=font(label.size))
        self.set(ha="center", va="center_baseline", color="black", usetex=False, parse_math=True)
        self.set_in_layout(False)
        if label.masks:
            self.set_bbox({"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0})
        self._size = label.size

    def draw(self, renderer: Any) -> None:
        (left, _), (right, _) = self.get_transform().transform([(0, 0), (1, 0)])
        self.set_fontsize(max(self._size * (right - left) / renderer.points_to_pixels(1), 1))
        super().draw(renderer)


def inches(picture: Picture) -> tuple[float, float]:
    """The size of a figure that shows the picture with its type at full size."""
    size = complex(picture.width, picture.height) + 2 * _MARGIN
    return size.real / 72, size.imag / 72


def paint(picture: Picture, ax: Axes) -> None:
    """Fill the axes with the picture."""
    for mark in picture.marks:
        if isinstance(mark, Label):
            ax.add_artist(_ScaledText(mark))
        else:
            style = _PEN | _STYLES[mark.style]
            ax.add_artist(Polygon([(point.real, point.imag) for point in mark.points], **style))
    low, high = picture.corners[0] - _MARGIN, picture.corners[1] + _MARGIN
    ax.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal")
    ax.set_axis_off()
