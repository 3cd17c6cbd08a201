"""Block diagrams of systems, and transition graphs of chains."""

from symrel.render.diagrams.drawing import diagram, diagram_figure

__all__ = ["diagram", "diagram_figure"]
