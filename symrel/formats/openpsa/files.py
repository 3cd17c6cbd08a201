"""A model's files, with those that they include, as one list of roots."""

from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from symrel.formats.openpsa.elements import XmlElement, read_elements
from symrel.limits import require

#: What an XInclude may point at: all of the other file's model.
_WHOLE = (None, "xpointer(/opsa-mef/*)")


def read_roots(paths: Sequence[Path]) -> list[XmlElement]:
    """Each file is read once, however often it is named. What it includes is in its folder."""
    roots, seen, size = [], set[Path](), 0

    def read(path: Path) -> XmlElement | None:
        nonlocal size
        if path.resolve() in seen:
            return None
        seen.add(path.resolve())
        root = read_elements(path)
        size += path.stat().st_size
        require("file_bytes", size, "The model's files are too large")
        return root

    for given in paths:
        if (root := read(given)) is None:
            continue
        if root.tag != "opsa-mef":
            root.refuse(f"An Open-PSA model begins with <opsa-mef>, not with <{root.tag}>.")
        roots.append(root)
        pending = [(root, given)]
        for element, path in pending:  # The list grows.
            children, element.children = element.children, []
            for child in children:
                own = _included(child, path, given) if child.tag == "include" else path
                if (found := read(own) if child.tag == "include" else child) is None:
                    continue
                (roots if found.tag == "opsa-mef" and own != path else element.children).append(
                    found
                )
                if found.tag not in ("define-gate", "define-basic-event"):
                    pending.append((found, own))
    return roots


def _included(element: XmlElement, holder: Path, given: Path) -> Path:
    name = element.attributes.get("href") or element["file"]
    if element.attributes.get("xpointer") not in _WHOLE:
        element.refuse("<include> takes a whole file, and no xpointer to a part of it.")
    path = (holder.parent / name.replace("\\", "/")).resolve()
    is_absolute = PureWindowsPath(name).anchor or "://" in name
    if is_absolute or not path.is_relative_to(given.parent.resolve()):
        element.refuse(
            f"The path {name} leaves the model's folder. Put the file beside the model, or in a "
            "folder below it, and give a relative path."
        )
    if not path.is_file():
        element.refuse(f"There is no file {name} to include.")
    return path
