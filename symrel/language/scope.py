"""The names that a model file defines, and the folder that its paths are in."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from symrel.errors import ModelError
from symrel.language.grammar import NAMES, read
from symrel.language.source import Source, Syntax

Variables = Mapping[str, Any]
Task = Generator[tuple[Syntax, Variables], Any, Any]
#: Among the variables when a loop has bound t, which is then an index and not time.
LOOP_OVER_T = "t_of a loop"


@dataclass(frozen=True)
class Definition:
    """A shorthand, with ``parameters`` if it is called; or the law of a component."""

    source: Source
    parameters: tuple[str, ...] | None = None
    is_component: bool = False


@dataclass(frozen=True)
class Scope:
    """Definitions by name. With a ``folder``, paths are relative to it and stay inside it."""

    definitions: Mapping[str, Definition] = field(default_factory=dict)
    folder: Path | None = None

    def tree(self, source: Source) -> Syntax:
        """The tree of an expression, which is read only once."""
        if source not in self._trees:
            self._trees[source] = read(source, *self._names)
        return self._trees[source]

    @cached_property
    def _trees(self) -> dict[Source, Syntax]:
        return {}

    @cached_property
    def _names(self) -> tuple[set[str], set[str]]:
        functions = {name for name, d in self.definitions.items() if d.parameters is not None}
        return functions, self.definitions.keys() - functions

    @cached_property
    def stems(self) -> set[str]:
        """The names, less their subscripts, that the value of some definition may depend on."""
        stems = {"t"}
        for definition in self.definitions.values():
            pending = [self.tree(definition.source)]
            while pending:
                node = pending.pop()
                pending += node.parts
                if node.kind in NAMES and node.value not in (definition.parameters or ()):
                    stems.add(node.value.partition("_")[0])
        return stems

    def path(self, name: Any) -> Any:
        """The file that a model means by this name."""
        if self.folder is None or not isinstance(name, str):
            return name
        path = (self.folder / name.replace("\\", "/")).resolve()
        if PureWindowsPath(name).anchor or not path.is_relative_to(self.folder):
            raise ModelError(
                f"The path {name} leaves the model's folder. "
                "Put the file beside the model, or in a folder below it, and give a relative path."
            )
        return path

    def __getstate__(self) -> dict[str, Any]:
        # Pickle would walk the trees by recursion.
        return {"definitions": self.definitions, "folder": self.folder}
