"""How wide a piece of LaTeX mathematics will be, estimated a little on the generous side."""

import re
from collections.abc import Iterator

#: The text width of the standard article class, in em, less a little.
LINE = 32.0

_TOKEN = re.compile(r"\\(?:begin\{array\}\{\w*\}|(?:begin|end)\{\w+\}|[A-Za-z]+|.)|\S")
_SCRIPT = 0.8
_WIDTHS = {
    **dict.fromkeys("0123456789/", 0.5),
    **dict.fromkeys("()", 0.39),
    **dict.fromkeys("[].|'", 0.28),
    **dict.fromkeys("ijlt", 0.42),
    **dict.fromkeys("MW", 1.09),
    **dict.fromkeys([r"\,", r"\;", r"\ "], 0.28),
    **dict.fromkeys([r"\left", r"\right", r"\biggl", r"\biggr"], 0.45),
    **dict.fromkeys([r"\lfloor", r"\rfloor"], 0.2),
    **dict.fromkeys([r"\bigl", r"\bigr", r"\big"], 0.12),
    **dict.fromkeys([r"\sum", r"\prod", r"\int", r"\exp", r"\max", r"\min", r"\lim"], 1.9),
    **dict.fromkeys([r"\sqrt", r"\infty", r"\quad", r"\ln", r"\ldots", "m"], 1.0),
    **dict.fromkeys(
        [r"\text", r"\textrm", r"\mathrm", r"\mathit", r"\limits", r"\displaystyle"], 0.0
    ),
    r"\qquad": 2.0,
    r"\operatorname": 0.2,
    ",": 0.45,
}
_OPERATORS = {*"+-=<>", r"\cdot", r"\times", r"\approx", r"\leq", r"\geq", r"\neq", r"\wedge"}


def width(mathematics: str) -> float:
    r"""The width in em of math-mode source that is set in display style.

    >>> width(r"\frac{1}{100}") < width("1/100")
    True
    """
    return _group(iter(_TOKEN.findall(mathematics)), in_script=False)


def _group(tokens: Iterator[str], in_script: bool) -> float:
    """The width up to the end of a group or an environment, which may have rows and columns."""
    rows, script = [[0.0]], 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token in ("^", "_"):
            # A subscript and a superscript share their room.
            size = _item(next(tokens), tokens, True) * (0.9 if in_script else _SCRIPT) + 0.05
            rows[-1][-1] += max(size - script, 0)
            script = size
            continue
        script = 0.0
        if token == r"\\":
            rows.append([0.0])
        elif token == "&":
            rows[-1].append(0.0)
        else:
            rows[-1][-1] += _item(token, tokens, in_script)
    columns = max(map(len, rows))
    widest = [max(row[column] for row in rows if column < len(row)) for column in range(columns)]
    return sum(widest) + (columns - 1) * (0.4 if in_script else 1.0)


def _item(token: str, tokens: Iterator[str], in_script: bool) -> float:
    if token == "{":
        return _group(tokens, in_script)
    if token == r"\begin{smallmatrix}":
        return _group(tokens, True) * _SCRIPT + 0.4
    if token.startswith(r"\begin"):
        return _group(tokens, in_script) + 1.5
    if token in (r"\frac", r"\binom"):
        parts = [_item(next(tokens), tokens, in_script) for _ in range(2)]
        return max(parts) + (0.3 if token == r"\frac" else 1.6)
    if token in _OPERATORS:
        return 0.78 if in_script else 1.3
    if token in _WIDTHS:
        return _WIDTHS[token]
    return 0.82 if token.lstrip("\\")[:1].isupper() else 0.58
