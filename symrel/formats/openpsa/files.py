"""A model's files, with those that they include, as one list of roots."""

import os
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from symrel.formats.openpsa.elements import XmlElement, read_elements
from symrel.limits import require

#: What an XInclude may point at: all of the other file's model.
_WHOLE = (None, "xpointer(/opsa-mef/*)")
_BYTES_FOR_A_FILE = 10_000


def read_roots(paths: Sequence[Path]) -> list[XmlElement]:
    """A whole model is read once, however often it is named. A part of one is put in each place."""
    roots, seen, size = [], set[Path](), 0

    def read(path: Path) -> XmlElement | None:
        nonlocal size
        if path.resolve() in seen:
            return None
        root = read_elements(path)
        size += path.stat().st_size + _BYTES_FOR_A_FILE
        require("file_bytes", size, "The model's files are too large, or include themselves")
        if root.tag == "opsa-mef":
            seen.add(path.resolve())
            roots.append(root)
        return root

    for given in paths:
        if (root := read(given)) and root.tag != "opsa-mef":
            root.refuse(f"An Open-PSA model begins with <opsa-mef>, not with <{root.tag}>.")
        pending = [(root, given)] if root else []
        for element, path in pending:  # The list grows.
            children, element.children = element.children, []
            for child in children:
                own = _included(child, path, given) if child.tag == "include" else path
                if (found := read(own) if child.tag == "include" else child) is None:
                    continue
                if found is child or found.tag != "opsa-mef":
                    element.children.append(found)
                if found.children:
                    pending.append((found, own))
    return roots


def _included(element: XmlElement, holder: Path, given: Path) -> Path:
    name = unquote(element.attributes.get("href", "")) or element["file"]
    if element.attributes.get("xpointer") not in _WHOLE:
        element.refuse("<include> takes a whole file, and no xpointer to a part of it.")
    path = Path(os.path.realpath(holder.parent / name.replace("\\", "/").replace("\0", "")))
    is_absolute = PureWindowsPath(name).anchor or "://" in name
    if is_absolute or not path.is_relative_to(given.parent.resolve()):
        element.refuse(
            f"The path {name} leaves the model's folder. Put the file beside the model, or in a "
            "folder below it, and give a relative path."
        )
    if not os.path.isfile(path):
        element.refuse(f"There is no file {name:.200} to include.")
    return path
