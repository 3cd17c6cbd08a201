"""Every text gives a value or a SymrelError.

The short run draws from ``random.Random``, so it is the same on every machine. For a long run
with Hypothesis, set SYMREL_FUZZ to the number of examples, and give pytest ``--timeout=0``.
"""

import os
import random
import re

import pytest
import sympy as sp
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import symrel as sr
from symrel.algebra.vocabulary import CALLABLE

ATOMS = r"""
    0 1 2 0.5 -3 999 10^9 10^99 1e-300 x p t e λ Γ oo -oo pi sqrt(2) (1-p) R(t) "a" true [] 1..3
    (x,0,1) (x,1,oo) (x>1) Exponential(a) copies(p,3) copies(p,n) Matrix([[1,x],[2,3]])
"""
SHAPES = "@+@ @-@ @*@ (@)/(@) (@)^(@) (@)(@) (@<@) @..@ [@,@] (@,@) (@)[@] {@:@} (@)!"
LANGUAGE = (
    ATOMS.split(),
    [*SHAPES.split(), "sum(@ for x in @)"] * 25
    + [f"{name}({inner})" for name in sorted(CALLABLE) for inner in ("@", "@, @", "@, @, @")],
)
LATEX_ATOMS = r"0 1 -2 0.5 99 10^{99} x i n t e \pi \infty \lambda_i R_{ij}(t) \sqrt{2} 5\%"
LATEX_SHAPES = r"""
    @+@ @-@ (@)(@) \frac{@}{@} (@)^{@} e^{@} \binom{@}{@} \sqrt[@]{@} \max(@,@) (@)! \Gamma(@)
    \sum_{i=@}^{@}(@) \prod_{i=1}^{@}(@) \log_{@}(@) \lfloor{@}\rfloor \left|@\right| R_{@}(t,@)
"""
LATEX = LATEX_ATOMS.split(), LATEX_SHAPES.split()
SLIPS = ["", *"()[]{},.:=^_!|&$%\\²₁λ'\" \n\0\ud800", " for ", " in ", " if "]


def formed(draw, grammar, depth):
    atoms, shapes = grammar
    if depth == 0:
        return draw.choice(atoms)
    first, *rest = draw.choice(shapes).split("@")
    return first + "".join(f"{formed(draw, grammar, draw.randrange(depth))} {r}" for r in rest)


def typed(draw, grammar):
    """A well-formed text, in one case of three with slips of the hand."""
    text = formed(draw, grammar, 3)
    for _ in range(draw.choice([0, 0, 0, 0, 1, 3])):
        place = draw.randrange(len(text) + 1)
        text = text[:place] + draw.choice(SLIPS) + text[place + draw.randrange(2) :]
    return text


def check_language(text):
    try:
        with sr.with_limits(steps=100_000, digits=2000):
            assert sr.parse(text) is not None
    except sr.SymrelError as error:
        assert re.match(r"(Line \d+, c|C)olumn \d+: ", str(error)), text


def check_latex(text):
    try:
        with sr.with_limits(steps=100_000, digits=2000):
            formula = sr.parse_latex(text)
    except sr.SymrelError as error:
        assert str(error)
    else:
        assert isinstance(formula, sp.Expr), text
        assert not formula.has(sp.nan, sp.zoo, sp.Float), text


each_reader = pytest.mark.parametrize(
    ("check", "grammar"), [(check_language, LANGUAGE), (check_latex, LATEX)], ids=["text", "latex"]
)


@each_reader
def test_seeded_texts_give_a_value_or_an_error(check, grammar):
    draw = random.Random(0)
    for _ in range(500):
        check(typed(draw, grammar))


@pytest.mark.skipif("SYMREL_FUZZ" not in os.environ, reason="SYMREL_FUZZ asks for the long run")
@each_reader
@settings(
    max_examples=int(os.environ.get("SYMREL_FUZZ", "1")),
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(draw=st.randoms(use_true_random=False), noise=st.text(max_size=12))
def test_any_text_gives_a_value_or_an_error(check, grammar, draw, noise):
    check(typed(draw, grammar))
    check(noise)
