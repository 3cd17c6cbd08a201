"""The names that a model file defines, and the folder that its paths are in."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from symrel.algebra.vocabulary import RESULTS
from symrel.errors import ModelError
from symrel.language.syntax.grammar import NAMES, read
from symrel.language.syntax.source import Source, Syntax

Variables = Mapping[str, Any]
Task = Generator[tuple[Syntax, Variables], Any, Any]
#: Among the variables when a loop has bound t, which is then an index and not time.
LOOP_OVER_T = "t_of a loop"
#: Stands for the defined names that an index can make, as c[i] makes c_1.
_INDEXED = "[]"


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

    def reach(self, name: str) -> set[str]:
        """The names without a subscript on which the value of a definition may depend."""
        if name not in self._reaches:
            found, pending = {name}, [name]
            while pending:
                new = self._mentions[pending.pop()] - found
                found |= new
                pending += new & self._mentions.keys()
            self._reaches[name] = found
        return self._reaches[name]

    @cached_property
    def _reaches(self) -> dict[str, set[str]]:
        return {}

    @cached_property
    def _mentions(self) -> dict[str, set[str]]:
        mentions = {_INDEXED: {name for name in self.definitions if "_" in name}}
        for name, definition in self.definitions.items():
            names = set()
            for node in self.tree(definition.source).walk():
                if node.kind == "index":
                    names.add(_INDEXED)
                elif node.kind in NAMES:
                    names |= {node.value, "t"} if node.value in RESULTS else {node.value}
            mentions[name] = names - set(definition.parameters or ())
        return mentions

    @cached_property
    def groups(self) -> dict[str, dict[Any, Any]]:
        """For each definition, the groups of dependent members that it has made."""
        return {}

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
