import ast
from pathlib import Path

import symrel

OPEN_ENDED = {"limit", "factor", "simplify", "cancel", "integrate", "solve", "summation", "sfield"}
OPEN_ENDED |= {"nsimplify", "apart", "roots", "nroots", "real_roots", "series"}


def calls_to_sympy():
    for path in Path(symrel.__file__).parent.rglob("*.py"):
        for part in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = part.func if isinstance(part, ast.Call) else None
            is_sympys = (
                isinstance(called, ast.Attribute) and getattr(called.value, "id", "") == "sp"
            )
            if is_sympys:
                yield path.name, called.attr


def test_open_ended_functions_are_called_through_the_door_alone():
    calls = set(calls_to_sympy())
    assert len(calls) > 100
    assert not {call for call in calls if call[1] in OPEN_ENDED}
