"""Claims for all n. The formulas are the literature's, and the spoilt ones fail by design."""

import json

import pytest
import sympy as sp

import symrel as sr
from symrel.render.verdicts.data import to_json
from symrel.render.verdicts.documents import to_markdown
from tests.verify.writing import claim

TOP = """
[define]
q = "1 - p"
"F(k, n)" = "reliability(consecutive_f(k, copies(p, n)))"
"G(k, n)" = "reliability(consecutive_g(k, copies(p, n)))"
"Fc(k, n)" = "reliability(consecutive_f(k, copies(p, n), circular=true))"
"K(k, n)" = "reliability(k_out_of_n(k, copies(p, n)))"
"C(a, b)" = "binomial(a, b)"
X = "Exponential(lambda)"
"line(n, m)" = "reliability(consecutive_f(m, [R[i](t) for i in 1..n]))"
"P(i)" = "product(R[i, j](t) for j in 1..l[i])"
"block(i)" = "series([R[i, j](t) for j in 1..l[i]])"
"blocks(k, m)" = "reliability(consecutive_f(m, [block(i) for i in 1..k]))"
"""
CHIANG_NIU = "sum(C(n-j+1, j)*q^j*p^(n-j) for j in 0..floor((n+1)/2))"
STEP = "p*F(2, n-1) + p*q*F(2, n-2)"


@pytest.fixture
def theorem(checked):
    def run(ranges, quantity, printed, *more):
        pairs = (one.split("=") for one in ranges.split("; ") if one)
        table = ", ".join(f'{name} = "{values}"' for name, values in pairs)
        return checked(claim(quantity, printed, f"for = {{{table}}}", *more), TOP)

    return run


@pytest.mark.parametrize(
    ("ranges", "quantity", "printed"),
    [
        ("n=1..oo", "F(2,n)", "sum(C(n-j+1,j)*q^j*p^(n-j) for j in 0..floor((n+1)/2))"),
        ("n=1..oo", "F(2,n)", "sum(C(n-j+1,j)*q^j*p^(n-j) for j in 0..n)"),
        ("n=1..oo", "F(2,n)", "sum(C(n-j+1,j)*q^j*p^(n-j) for j in 0..oo)"),
        ("", "F(2,n)", "sum(C(n-j+1,j)*q^j*p^(n-j) for j in 0..floor((n+1)/2))"),
        ("n=3..oo", "F(2,n)", "p*F(2,n-1)+p*q*F(2,n-2)"),
        (
            "k=2..3; n=k..oo",
            "F(k,n)",
            "sum((-1)^j*C(n-j*k,j)*(p*q^k)^j for j in 0..floor(n/(k+1))) - "
            "q^k*sum((-1)^j*C(n-j*k-k,j)*(p*q^k)^j for j in 0..floor((n-k)/(k+1)))",
        ),
        (
            "k=2..3; n=k..oo",
            "F(k,n)",
            "sum((-1)^j*(p*q^k)^j*(C(n-j*k,j) - q^k*C(n-j*k-k,j)) for j in 0..n)",
        ),
        (
            "k=1..oo; n=k..oo",
            "F(k,n)",
            "sum((-1)^j*(p*q^k)^j*(C(n-j*k,j) - q^k*C(n-j*k-k,j)) for j in 0..n)",
        ),
        (
            "k=2..3; n=k..oo",
            "Fc(k,n)",
            "sum((-1)^j*n/(n-j*k)*C(n-j*k,j)*(p*q^k)^j for j in 0..floor(n/(k+1))) - q^n",
        ),
        ("n=2..oo", "Fc(2,n)", "((p+sqrt(p^2+4*p*q))/2)^n + ((p-sqrt(p^2+4*p*q))/2)^n"),
        ("n=2..oo", "K(2,n)", "1-q^n-n*p*q^(n-1)"),
        ("k=1..oo; n=k..oo", "K(k,n)", "sum(C(n,i)*p^i*q^(n-i) for i in k..n)"),
        ("n=1..oo; k=1..n", "K(k,n)", "1-sum(C(n,i)*p^i*q^(n-i) for i in 0..k-1)"),
        ("k=1..oo; n=k..oo", "K(k,n)", "p^k*sum(C(i-1,k-1)*q^(i-k) for i in k..n)"),
        ("k=1..oo; n=k..oo", "K(k,n)", "sum((-1)^(i-k)*C(i-1,k-1)*C(n,i)*p^i for i in k..n)"),
        ("", "K(k,n)", "sum(C(n,i)*p^i*q^(n-i) for i in k..n)"),
        ("k=1..oo; n=k..2k", "G(k,n)", "(n-k+1)*p^k-(n-k)*p^(k+1)"),
        ("n=1..oo; k=ceil(n/2)..n", "G(k,n)", "(n-k+1)*p^k-(n-k)*p^(k+1)"),
        ("k=1..oo; n=k+1..oo", "F(k,n)", "p*sum(q^j*F(k,n-j-1) for j in 0..k-1)"),
        ("k=1..oo; n=k+1..oo", "F(k,n)", "F(k,n-1)-p*q^k*F(k,n-k-1)"),
        ("n=3..oo", "line(n,2)", "R[n](t)*line(n-1,2)+R[n-1](t)*(1-R[n](t))*line(n-2,2)"),
        ("n=1..oo", "mttf(parallel(copies(X,n)))", "sum(1/(j*lambda) for j in 1..n)"),
        (
            "n=1..oo",
            "mttf(parallel(copies(X,n)))",
            "sum((-1)^(j+1)*C(n,j)/(j*lambda) for j in 1..n)",
        ),
        (
            "k=1..oo; n=k..oo",
            "mttf(k_out_of_n(k,copies(X,n)))",
            "(harmonic(n)-harmonic(k-1))/lambda",
        ),
        (
            "k=1..oo; n=k..oo",
            "variance(k_out_of_n(k,copies(X,n)))",
            "sum(1/(j*lambda)^2 for j in k..n)",
        ),
        (
            "n=1..oo",
            "mttf(series([Exponential(lambda[i]) for i in 1..n]))",
            "1/sum(lambda[j] for j in 1..n)",
        ),
        (
            "n=2..oo",
            "mttf(consecutive_f(2,copies(X,n)))",
            "sum(C(n-j+1,j)*factorial(j)*factorial(n-j-1)/factorial(n) for j in "
            "0..floor((n+1)/2))/lambda",
        ),
        (
            "k=2..3; n=1..oo",
            "F(k,n)",
            "sum(q^j*p^(n-j)*sum((-1)^i*C(n-j+1,i)*C(n-k*i,n-j) for i in 0..floor(j/k)) for j "
            "in 0..n)",
        ),
        (
            "n=1..oo",
            "unreliability(standby(copies(X,n)))",
            "sum((lambda*t)^j/factorial(j) for j in n..oo)*exp(-lambda*t)",
        ),
        ("n=1..oo", "reliability(standby(copies(X,n)))", "uppergamma(n,lambda*t)/gamma(n)"),
        ("n=1..oo", "reliability(consecutive_f(2,copies(0.5,n)))", "fibonacci(n+2)/2^n"),
        (
            "n=1..oo",
            "reliability(nfk(3,2,copies(p,n)))",
            "sum(C(n-j+1,j)*q^j*p^(n-j) for j in 0..2)",
        ),
        (
            "n=1..oo",
            "reliability(consecutive_f(2,copies(X,2*n)))",
            "sum(C(2n-j+1,j)*(1-exp(-lambda*t))^j*exp(-(2n-j)*lambda*t) for j in 0..n)",
        ),
        ("n=1..oo", "reliability(k_out_of_n(n+1,copies(0.5,2n+1)))", "1/2"),
        (
            "n=1..oo",
            "hazard(k_out_of_n(2,copies(X,n+1)))",
            ""
            "lambda*n*(n+1)*exp(-2*lambda*t)*(1-exp(-lambda*t))^(n-1)"
            "/sum(C(n+1,j)*exp(-j*lambda*t)*(1-exp(-lambda*t))^(n+1-j) "
            "for j in 2..n+1)",
        ),
        ("k=2..oo; n=k..oo", "K(k,n)", "p*K(k-1,n-1)+q*K(k,n-1)"),
        ("n=4..oo", "Fc(2,n)", "p*F(2,n-1)+q*p^2*F(2,n-3)"),
    ],
)
def test_published_theorems_are_proved_for_all_sizes(theorem, ranges, quantity, printed):
    verdict = theorem(ranges, quantity, printed)
    assert verdict.verdict == "confirmed" and verdict.for_all, verdict.diagnosis


@pytest.mark.parametrize(
    ("ranges", "quantity", "printed", "member"),
    [
        ("n=1..oo", "F(2, n)", f"{CHIANG_NIU} + C(n, 100)*q^100", {"n": 100}),
        (
            "n=1..oo",
            "F(2, n)",
            CHIANG_NIU.replace("floor((n+1)/2)", "min(15, floor((n+1)/2))"),
            {"n": 31},
        ),
        ("n=3..oo", "F(2, n)", f"{STEP} + floor(n/100)*q^n", {"n": 100}),
        (
            "n=3..oo",
            "F(2, n)",
            f"{STEP} + KroneckerDelta(Mod(n, 7), 3)*Heaviside(n - 40)",
            {"n": 45},
        ),
        ("n=3..oo", "F(2, n)", f"{STEP} + (1 + (-1)^n)*C(n, 21)", {"n": 22}),
        ("n=1..oo", "K(1, n)", "1 - q^n + product(n - j for j in 1..59)/10^200", {"n": 60}),
        ("n=1..oo", "F(2, n)", CHIANG_NIU.replace("(n+1)/2", "n/2"), {"n": 1}),
        ("k=1..oo; n=k..2k+1", "G(k, n)", "(n-k+1)*p^k - (n-k)*p^(k+1)", {"k": 1, "n": 3}),
        (
            "k=1..oo; n=k..2k",
            "G(k, n)",
            "(n-k+1)*p^k - (n-k)*p^(k+1) + C(k, 9)",
            {"k": 9, "n": 9},
        ),
        (
            "k=2..3; n=k..oo",
            "K(k, n)",
            "sum(C(n, j)*p^j*q^(n-j) for j in k..min(n, 20))",
            {"k": 2, "n": 21},
        ),
        ("m=1..oo", "blocks(m, m)", "1 - product(1 - R[i, 1](t) for i in 1..m)", {"m": 1}),
    ],
)
def test_a_theorem_that_fails_late_or_in_one_residue_is_wrong_there(
    theorem, ranges, quantity, printed, member
):
    verdict = theorem(ranges, quantity, printed)
    assert verdict.verdict == "wrong" and member.items() <= verdict.counterexample.items()


@pytest.mark.parametrize("fault", ["Heaviside(n - 10^6)", "floor(n^2/10^9)", "floor(log(n)/30)"])
def test_a_failure_out_of_reach_is_undecided_with_the_sizes_tried(theorem, fault):
    verdict = theorem("n=3..oo", "F(2, n)", f"{STEP} + {fault}")
    assert verdict.verdict == "undecided"
    assert verdict.diagnosis == "No proof for all n was found. It holds at n = 3..122."


def test_the_proof_gives_the_recurrence_and_the_first_values(theorem):
    verdict = theorem("n=1..oo", "F(2, n)", CHIANG_NIU)
    assert "D[n + 2] = p*(1 - p)*D[n] + p*D[n + 1]" in verdict.diagnosis
    assert "Zeilberger" in verdict.diagnosis and "starts from n = 1, 2," in verdict.diagnosis
    assert "for all n = 1..oo" in to_markdown(verdict) and "$D_{n + 2}$" in to_markdown(verdict)
    assert json.loads(json.dumps(to_json(verdict)))["claims"][0]["for_all"] is True


def test_check_proves_a_free_count_from_text_or_from_formulas():
    n, j, p = sp.symbols("n j p")
    works = sr.reliability(sr.consecutive_f(2, sr.copies(p, n)))
    term = sp.binomial(n - j + 1, j) * (1 - p) ** j * p ** (n - j)
    assert sr.check(works, sp.Sum(term, (j, 0, sp.floor((n + 1) / 2)))).for_all
    late = sr.check("reliability(parallel(copies(p, n)))", "1 - (1 - p)^n + binomial(n, 150)")
    assert late.verdict == "wrong" and late.counterexample[n] >= 150
    rate = sp.IndexedBase("a")
    assert sr.check(
        "mttf(series([Exponential(a[i]) for i in 1..n]))", 1 / sp.Sum(rate[j], (j, 1, n))
    )


def test_a_theorem_may_be_pasted_from_latex(checked):
    printed = r"\sum_{j=0}^{\lfloor (n+1)/2 \rfloor} \binom{n-j+1}{j} q^j p^{n-j}"
    lemma = r"p_n \cdot L(n-1) + p_{n-1} (1 - p_n) \cdot L(n-2)"
    top = TOP + '"L(n)" = "reliability(consecutive_f(2, p[1..n]))"'
    claims = [
        f'for = {{n = "3..oo"}}\nquantity = "{quantity}"\nprinted_latex = \'{text}\''
        for quantity, text in (("F(2, n)", printed), ("L(n)", lemma))
    ]
    assert [verdict.verdict for verdict in checked(claims, top)] == ["confirmed"] * 2


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ("n=1..oo", "At n = 1: "),
        ("n=1/2..oo", "between whole numbers"),
        ("k=3..oo; n=[k, 2k]", "needs a range such as 1..n"),
        ("k=3..oo; n=k..2", "nothing to check"),
    ],
)
def test_a_bad_range_is_an_error_of_its_claim(theorem, ranges, words):
    verdict = theorem(ranges, "F(2, n)", STEP)
    assert verdict.verdict == "undecided" and words in str(verdict.error)


@pytest.mark.parametrize(
    ("ranges", "quantity", "relation", "printed", "expected"),
    [
        # Bernoulli's inequality, which is an equation at n = 1.
        ("n=1..oo", "reliability(series(copies(1-x, n)))", ">=", "1 - n*x", "confirmed"),
        ("n=2..oo", "reliability(series(copies(1-x, n)))", ">", "1 - n*x", "confirmed"),
        ("n=1..oo", "reliability(series(copies(1-x, n)))", ">", "1 - n*x", "wrong"),
        ("m=1..oo; n=m+1..oo", "reliability(series(copies(p, n)))", "<", "p^m", "confirmed"),
        ("m=1..oo; n=m..oo", "reliability(series(copies(p, n)))", "<", "p^m", "wrong"),
        # The harmonic numbers pass 3 at n = 11, and 6 only at n = 227.
        ("n=1..oo", "mttf(parallel(copies(X, n)))", "<=", "3/lambda", "wrong"),
        ("n=1..oo", "mttf(parallel(copies(X, n)))", "<=", "6/lambda", "undecided"),
        # A probability may be 1.
        ("n=5..oo; k=1..n", "reliability(series(k/n, p))", "<", "p", "wrong"),
        ("n=1..oo", "reliability(series(n/10, p))", "<", "p", "wrong"),
        ("n=2..oo", "precedes(parallel(copies(X, n)), X)", "=", "true", "wrong"),
    ],
)
def test_a_bound_for_all_n(theorem, ranges, quantity, relation, printed, expected):
    verdict = theorem(ranges, quantity, printed, f'relation = "{relation}"')
    assert (verdict.verdict, verdict.error) == (expected, None)


SERIES = "reliability(series(p[1..n]))"
TWO = "reliability(series(Component(c[n], p), Component(c[20], p)))"


@pytest.mark.parametrize(
    ("quantity", "printed"),
    [
        # 0.999^n rounds to 1.0 only up to n = 51.
        ("reliability(series(copies(0.999, n)))", "1.0"),
        ("reliability(series(copies(p, n)))", "Piecewise((1/2^20, Eq(n, 20)), (p^n, true))"),
        (f"diff({SERIES}, p_40)", "0"),
        (f"Integral({SERIES}, (p_40, 0, 1))", "product(p[i] for i in 1..n)"),
        ("Subs(p[n], p_40, 1)", "p[n]"),
        ("sum(diff(p[i]^2, p_40) for i in 1..n)", "0"),
        (TWO, "p^2"),
        ("sum(sum(p^i for i in j+2500..n) for j in 0..n)", "0"),
        ("RisingFactorial(-n, n)*binomial(n, 12)", "0"),
        ("FallingFactorial(-n, n)*binomial(n, 12)", "0"),
        ("beta(-n, n)*binomial(n, 12)", "1"),
    ],
)
def test_what_holds_only_at_first_is_not_confirmed(checked, quantity, printed):
    top = "[values]\np = 0.5" * ("Piecewise" in printed)
    verdict = checked(claim(quantity, printed, 'for = {n = "1..oo"}'), top)
    assert verdict.verdict in ("wrong", "undecided")


@pytest.mark.parametrize(
    ("quantity", "printed"),
    [
        ("RisingFactorial(-n, n)", "(-1)^n*n!"),
        ("FallingFactorial(-n, n)", "(-1)^n*(2n-1)!/(n-1)!"),
        ("RisingFactorial(-n, n+1)", "0"),
    ],
)
def test_a_factorial_power_of_a_negative_count(theorem, quantity, printed):
    assert theorem("n=1..oo", quantity, printed).verdict == "confirmed"


def test_a_free_count_proves_no_rounded_number_and_no_power_of_zero():
    rounded = sr.check("reliability(series(copies(0.999, n)))", "1.0")
    assert rounded.verdict == "undecided" and "Give the values" in rounded.diagnosis
    assert not sr.check("reliability(series(copies(p, n)))", "p^n + 0^((n-30)^2)")


def test_a_derivative_by_one_of_the_members_needs_their_number(theorem):
    with pytest.raises(sr.SymrelError, match="can't tell which p"):
        sr.parse(f"diff({SERIES}, p_1)")
    verdict = theorem("n=1..oo", f"diff({SERIES}, p_1)", "product(p[i] for i in 2..n)")
    assert verdict.verdict == "undecided" and "holds at n = 1..30" in verdict.diagnosis


def test_a_subscript_without_brackets_makes_no_theorem_wrong(theorem):
    printed = "p_n*product(p[i] for i in 1..n-1)"
    assert theorem("n=1..oo", SERIES, printed).verdict != "wrong"
    assert sr.check(SERIES, printed).verdict != "wrong"


@pytest.mark.parametrize(
    ("extra", "expected"),
    [("0", "confirmed"), ("Piecewise((C(k, 12), Eq(n, k)), (0, true))", "wrong")],
)
def test_a_recurrence_in_two_counts_holds_from_n_equal_to_k(theorem, extra, expected):
    printed = f"sum(p*q^(j-1)*F(k, n-j) for j in 1..k) + {extra}"
    assert theorem("k=1..oo; n=k..oo", "F(k, n)", printed).verdict == expected
