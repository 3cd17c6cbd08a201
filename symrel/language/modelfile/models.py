"""Model files: a system with its values, and claims about it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from symrel import examples
from symrel.algebra.vocabulary import BUILDERS
from symrel.errors import ModelError, suggestion
from symrel.formats.text import read_text
from symrel.isolation import isolated
from symrel.language.interpreter.arithmetic import described
from symrel.language.interpreter.containers import exported, is_list
from symrel.language.interpreter.evaluation import Interpreter
from symrel.language.interpreter.functions import Caller, call_public
from symrel.language.interpreter.scope import Definition, Scope
from symrel.language.modelfile.claims import Claim, read_claims
from symrel.language.modelfile.definitions import read_definitions, read_number, read_values
from symrel.language.modelfile.toml import read_toml, shown, string, table
from symrel.language.syntax.source import Source, shortened
from symrel.language.syntax.tokens import spelled
from symrel.model.components import as_system
from symrel.model.indexed import has_indexed_rows, names_in
from symrel.model.levels import at_level
from symrel.model.scalars import PROBABILITY, Scalar, whole
from symrel.model.tree import System
from symrel.model.values import name_of, own_values, substitute

FORMAT = 1
_KEYS = (
    *("format", "title", "citation", "notes", "system", "critical", "permitted_risk"),
    *("manuscript", "define", "components", "values", "claim"),
)
Observer = Callable[[System], object]


@dataclass(frozen=True)
class Model:
    """What a model file holds, as :func:`load` gives it.

    Parameters
    ----------
    system
        The system, with its symbols. It is None if the file has claims alone.
    values
        The numbers under ``[values]``, by name. ``system_values`` leaves out those that only
        claims use.
    claims
        The ``[[claim]]`` tables, in their order.
    title, citation, notes
        The file's texts.
    critical
        For a multi-state system, the state below which it counts as failed.
    permitted_risk
        The probability at which the commands give ``time_to_risk``.
    source
        The name of the file or example, or the expression, that the model was read from.
    is_fault_tree
        Whether that was an Open-PSA file.
    scope
        The file's shorthands and components, which ``evaluate`` and ``definitions`` read.

    Examples
    --------
    The radar's MTTF is 7/(10Λ), and its rates add up to Λ = 0.00036:

    >>> from symrel import load
    >>> radar = load("radar")
    >>> radar.evaluate("mttf(system)", radar.values)
    17500/9
    """

    system: System | None
    values: dict[str, Scalar] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    title: str | None = None
    critical: int | None = None
    permitted_risk: Scalar | None = None
    citation: str | None = None
    notes: tuple[str, ...] = ()
    #: The name of the file or example, or the expression, that the model was read from.
    source: str = field(default="", compare=False)
    is_fault_tree: bool = field(default=False, compare=False, repr=False)
    scope: Scope = field(default_factory=Scope, compare=False, repr=False)

    @property
    def system_values(self) -> dict[str, Scalar]:
        """The values of the system's symbols, without those that only claims use."""
        return {} if self.system is None else own_values(self.system, self.values)

    @isolated
    def evaluate(
        self,
        text: str,
        bindings: Mapping[Any, Any] | None = None,
        on_system: Observer | None = None,
        memo: dict[Any, Any] | None = None,
        result: Caller = call_public,
    ) -> Any:
        """The value of an expression in which the file's definitions and ``system`` are known.

        ``bindings`` gives values to names, inside the definitions too. ``on_system`` is called
        with each system that is handed to a function such as ``reliability``. Calls on one
        model that share a dict ``memo`` work out each definition once between them. ``result`` is
        called in place of such a function, with its name, its arguments and its keywords.

        >>> open_model("nfk").evaluate("first[j] + x", {"j": 2})
        x + 23/25
        """
        tree = self.scope.tree(Source(string(text, "The expression")))
        run = Interpreter(self.scope, on_system, memo, result)
        return exported(run.run(tree, self._variables(bindings)))

    @isolated
    def definitions(
        self,
        bindings: Mapping[Any, Any] | None = None,
        on_system: Observer | None = None,
        memo: dict[Any, Any] | None = None,
        result: Caller = call_public,
    ) -> Mapping[str, Any]:
        """The bindings and the file's names, each evaluated when it is looked up.

        A shorthand with parameters is a Python function.
        """
        run = Interpreter(self.scope, on_system, memo, result)
        return _Definitions(run, self._variables(bindings))

    def _variables(self, bindings: Mapping[Any, Any] | None) -> dict[str, Any]:
        variables = {name_of(name): value for name, value in (bindings or {}).items()}
        if self.system is not None and "system" not in {**self.scope.definitions, **variables}:
            variables["system"] = substitute(self.system, own_values(self.system, variables))
        return variables


class _Definitions(Mapping[str, Any]):
    def __init__(self, run: Interpreter, variables: dict[str, Any]) -> None:
        self._run, self._variables = run, variables
        self._names = {**run.scope.definitions, **variables}

    @isolated
    def __getitem__(self, name: str) -> Any:
        entry = self._names[name]
        if not isinstance(entry, Definition):
            return exported(entry)
        if entry.parameters is None:
            return exported(self._run.defined(name, None, self._variables))
        return isolated(lambda *given: exported(self._run.defined(name, given, self._variables)))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@isolated
def load(path: Any, *, top: str | None = None) -> Model:
    """The model in a TOML file, or the fault tree in an Open-PSA XML file.

    Parameters
    ----------
    path
        The file, or where there is none of that name, a bundled example. A fault tree is known
        by the suffix ``.xml`` or a leading ``<``. It may be a list of files.
    top
        The name of the gate of a fault tree that is to be its top event.

    Notes
    -----
    A model file doesn't say which Windows code page it is in, and the byte for λ in a Greek page
    is ë in a Western one. So a short name such as ``ë`` or ``ët`` in a formula or a key is an
    error, unless some word of the file, such as ``Kühler``, bears out the page. Save the file as
    UTF-8, or write ``lambda``. Titles, notes, labels and comments are never refused, though a
    wrong guess garbles their accents.

    Examples
    --------
    >>> from symrel import load, reliability
    >>> model = load("nfk")
    >>> model.title
    '(n, f, k) = (20, 6, 4) system in a line'
    >>> reliability(model.system).evalf(6)
    0.991456
    """
    if isinstance(path, str) and path in examples.names() and not os.path.isfile(path):
        return open_model(path, top)
    is_several = isinstance(path, list | tuple)
    is_xml = is_several or (
        isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".xml"
    )
    text = "" if is_xml else read_text(path)
    if is_xml or text.lstrip().startswith("<"):
        from symrel.formats.openpsa.trees import read_fault_tree

        tree = read_fault_tree(path, top)
        return Model(tree, source=str(path[0] if is_several else path), is_fault_tree=True)
    if top is not None:
        raise ModelError(f"{path} isn't a fault tree, so it has no gate {top}.")
    return _read(text, str(path), Path(path).parent.resolve())


def open_model(argument: str, top: str | None = None, others: Sequence[str] | None = None) -> Model:
    """A file, else a bundled example, else an expression that calls a law or a structure.

    With ``others``, it is the first of a fault tree's files.

    >>> open_model("parallel(p, p)").system
    parallel(p, p)
    """
    if others:
        return load([argument, *others], top=top)
    if os.path.exists(argument) and not (os.path.isdir(argument) and argument in examples.names()):
        return load(argument, top=top)
    if top is not None:
        raise ModelError(f"There is no fault tree file {shortened(argument, 60)} for --top.")
    if argument in examples.names():
        return _read(examples.text(argument), argument, Path(examples.__file__).parent.resolve())
    calls = set(re.findall(r"(?<!\w)(\w+)\s*\(", argument))
    if Path(argument).suffix.lower() in (".toml", ".xml") or (not calls and "/" in argument):
        return load(argument)
    if calls:
        scope = Scope()
        value = Interpreter(scope).run(scope.tree(Source(argument)), {})
        if calls & BUILDERS:
            if not isinstance(value, System) and not is_list(value):
                raise ModelError(
                    f"The model is {described(value)}, not a system. "
                    "Give the system alone, and choose the result with --quantity."
                )
            return Model(_system(value, "The model"), source=argument)
    nearby = [*examples.names(), *(path.name for path in Path().glob("*.toml"))]
    raise ModelError(
        f"{shortened(argument, 60)!r} is neither a file, an example, nor an expression that calls "
        f"a law or a structure.{suggestion(argument, nearby)} The examples are "
        f'{", ".join(examples.names())}; an expression is written as in "parallel(p, p)".'
    )


def _read(text: str, source: str, folder: Path) -> Model:
    document = read_toml(text, source)
    _check_format(document.get("format", FORMAT), source)
    table(document, source, _KEYS)
    scope = Scope(read_definitions(document, source), folder)
    for definition in scope.definitions.values():
        scope.tree(definition.source)
    manuscript = None
    if "manuscript" in document:
        from symrel.formats.manuscripts.manuscript import read_manuscript

        with _within(f"{source}, manuscript"):
            manuscript = read_manuscript(scope.path(string(document["manuscript"], "It")))
    claims = read_claims(document.get("claim", []), source, manuscript)
    if "system" not in document and not claims:
        raise ModelError(
            f'{source} has no system and no claims. Add a line such as system = "parallel(p, p)" '
            "above its first [table]."
        )
    run = Interpreter(scope)
    for name, definition in scope.definitions.items():
        if definition.is_component:
            run.defined(name, None, {})
    system = None
    if "system" in document:
        system = _system(run.defined("system", None, {}), f"{source}, system")
    notes = document.get("notes", [])
    model = Model(
        system,
        read_values(document.get("values", {}), f"{source}, [values]", run),
        claims,
        notes=tuple(string(n, f"{source}: a note") for n in (notes if is_list(notes) else [notes])),
        source=source,
        scope=scope,
    )
    _check_values(model)
    texts: dict[str, Any] = {
        k: string(document[k], f"{source}: {k}") for k in ("title", "citation") if k in document
    }
    return replace(model, **texts, **_risk_settings(document, model, run))


def _check_format(version: Any, source: str) -> None:
    if not isinstance(version, int | str) or not re.fullmatch(r'"?[1-9][\d.]*"?', shown(version)):
        raise ModelError(f"{source}: format must be {FORMAT}, not {shown(version)}.")
    if shown(version).strip('"') not in (f"{FORMAT}", f"{FORMAT}.0"):
        raise ModelError(
            f"{source} has format {shown(version)}, and this symrel reads format {FORMAT}. "
            "Please upgrade symrel."
        )


@contextmanager
def _within(where: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from None


def _system(value: Any, where: str) -> System:
    with _within(where):
        if isinstance(value, str | bool | dict | tuple):
            raise ModelError(f"Expected a system, not {described(value)}.")
        return as_system(value)


def _check_values(model: Model) -> None:
    """Each value must be for a name that is in use, and lie in the domains of the system's laws."""
    texts = [definition.source.text for definition in model.scope.definitions.values()]
    texts += [f"{c.quantity} {c.printed} {c.printed_latex} {c.at} {c.ranges}" for c in model.claims]
    texts += [str(c.equations) for c in model.claims]
    mentioned = spelled(" ".join(texts)) if model.claims else ""
    if model.system is not None and has_indexed_rows(model.system):
        mentioned += " ".join(["", *names_in(model.system)])
    in_system = model.system_values
    # A name may be built from its stem, as lambda[j] builds lambda_1.
    others = {
        name: value
        for name, value in model.values.items()
        if name not in in_system and name.partition("_")[0] not in mentioned
    }
    with _within(f"{model.source}, [values]"):
        if model.system is not None:
            substitute(model.system, in_system | others)
        elif others:
            raise ModelError(f"No claim has the symbol {next(iter(others))}.")


def _risk_settings(document: Mapping[str, Any], model: Model, run: Interpreter) -> dict[str, Any]:
    settings = {
        key: read_number(document[key], f"{model.source}: {key}", run, model.values)
        for key in ("critical", "permitted_risk")
        if key in document
    }
    with _within(model.source):
        if "permitted_risk" in settings:
            PROBABILITY.checked(settings["permitted_risk"], "permitted_risk")
        if "critical" in settings:
            whole(settings["critical"], "critical")
    if "critical" in settings and model.system is not None:
        with _within(f"{model.source}, critical"):
            at_level(model.system, int(settings["critical"]))
    return settings
