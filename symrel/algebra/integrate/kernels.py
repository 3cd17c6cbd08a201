"""The integral of one term from a time x to ∞, from a table of known formulas.

Where that integral diverges, a formula still gives minus an antiderivative.
"""

from collections.abc import Callable, Iterable

import sympy as sp

from symrel.algebra.integrate.terms import Term, power
from symrel.algebra.polynomials.expansions import factored
from symrel.algebra.powers import settled

Kernel = Callable[[Term, sp.Expr], "sp.Expr | None"]

_MOST_POLES = 24
_LONG_RISE = 1000
_ONE = sp.S.One


def tail(term: Term, x: sp.Expr) -> sp.Expr | None:
    """The integral of the term from ``x`` to ∞, or None if no closed form is known.

    >>> tail(Term(degree=sp.S.One, rates={sp.S.One: sp.Symbol("a")}), sp.S.Zero)
    a**(-2)
    """
    kernel = _KERNELS.get(frozenset(term.kinds))
    value = kernel(term, x) if kernel else None
    if value is None:
        return None
    return settled(_cancelled(term.constant, value) if term.gammas else term.constant * value)


def _cancelled(constant: sp.Expr, value: sp.Expr) -> sp.Expr:
    """The product, with Γ(a + 1)/Γ(a) as a, and the powers of one base as one."""
    parts = []
    for part in sp.Add.make_args(value):
        part *= constant
        calls = [c for c in part.atoms(sp.gamma) if abs(c.args[0].as_coeff_Add()[0]) < _LONG_RISE]
        part = part.xreplace({call: sp.expand_func(call) for call in calls})
        parts.append(sp.powsimp(part, combine="exp"))
    return sp.Add(*parts)


def total(values: Iterable[sp.Expr | None]) -> sp.Expr | None:
    """The sum of the values, or None as soon as one of them is None."""
    known = []
    for value in values:
        if value is None:
            return None
        known.append(value)
    return sp.Add(*known)


def _is_count(value: sp.Expr) -> bool:
    return bool(value.is_Integer and value >= 0)


def _power(term: Term, x: sp.Expr) -> sp.Expr:
    return -sp.log(x) if term.degree == -1 else power(x, term.degree + 1) / (-term.degree - 1)


def _weibull(term: Term, x: sp.Expr) -> sp.Expr | None:
    if len(term.rates) > 1:
        return _gaussian(term, x)
    ((shape, rate),) = term.rates.items()
    order = (term.degree + 1) / shape
    # Terms whose rates are multiples of one sum then merge.
    content, rest = rate.primitive() if rate.is_Add else (_ONE, rate)
    scale = power(content, -order) * power(rest, -order)
    if x == 0:
        return sp.gamma(order + 1) / (term.degree + 1) * scale
    return sp.uppergamma(order, sp.Mul(content, rest, power(x, shape))) / shape * scale


def _gaussian(term: Term, x: sp.Expr) -> sp.Expr | None:
    """Shapes k and 2k, as of an exponential and a Rayleigh law: ∫ y**n exp(-a*y - b*y**2) dy."""
    shape = next((k for k in term.rates if term.rates.keys() == {k, 2 * k}), None)
    if shape is None or not _is_count(count := (term.degree + 1) / shape - 1):
        return None
    a, b, y = term.rates[shape], term.rates[2 * shape], power(x, shape)
    root, edge = sp.sqrt(b), sp.exp(-a * y - b * y**2)
    first = sp.sqrt(sp.pi) * sp.exp(a**2 / (4 * b)) * sp.erfc(root * y + a / (2 * root)) / root / 2
    # Each integral is u*first + v*edge, and follows from the two before it by parts.
    (u0, v0), (u1, v1) = (0, 0), (_ONE, sp.S.Zero)
    for n in range(count):
        u, v = (n * u0 - a * u1) / (2 * b), (n * v0 - a * v1 + y**n) / (2 * b)
        (u0, v0), (u1, v1) = (u1, v1), (sp.expand_mul(u), sp.expand_mul(v))
    return u1 * first / shape + v1 * edge / shape


def _gompertz(term: Term, x: sp.Expr) -> sp.Expr | None:
    if len(term.growths) > 1 or term.degree != 0 or term.rates.keys() - {_ONE}:
        return None
    ((growth, size),) = term.growths.items()
    rate = term.rates.get(_ONE, sp.S.Zero)
    return sp.exp(-rate * x) * sp.expint(1 + rate / growth, size * sp.exp(growth * x)) / growth


def _lomax(term: Term, x: sp.Expr) -> sp.Expr | None:
    if term.rates.keys() - {term.bend}:
        return None
    if term.bend != 1:
        rates = {_ONE: term.rates[term.bend]} if term.rates else {}
        degree = (term.degree + 1) / term.bend - 1
        return tail(Term(1 / term.bend, degree, rates, orders=term.orders), power(x, term.bend))
    if len(term.orders) > 1:
        return _partial_fractions(term, x)
    ((scale, order),) = term.orders.items()
    m, rate, u = term.degree, term.rates.get(_ONE), 1 + x / scale
    if x == 0 and rate is None and (order - m - 1).is_positive is not False:
        if _is_count(m):
            return (
                sp.factorial(m) * scale ** (m + 1) / sp.Mul(*(order - j - 1 for j in range(m + 1)))
            )
        if order == 1:
            return power(scale, m + 1) * sp.pi / sp.sin(sp.expand_mul(sp.pi * (m + 1)))
        return power(scale, m + 1) * sp.gamma(m + 1) * sp.gamma(order - m - 1) / sp.gamma(order)
    if not _is_count(m):
        return None

    def of_power(a: sp.Expr) -> sp.Expr:
        if rate is not None:
            return sp.exp(rate * scale) * power(u, 1 - a) * sp.expint(a, rate * (scale + x))
        return -sp.log(scale + x) if a == 1 else power(u, 1 - a) / (a - 1)

    weights = ((-1) ** (m - j) * sp.binomial(m, j) * scale ** (m + 1) for j in range(m + 1))
    return sp.Add(*(weight * of_power(order - j) for j, weight in enumerate(weights)))


def _partial_fractions(term: Term, x: sp.Expr) -> sp.Expr | None:
    orders = term.orders
    if not all(map(_is_count, (term.degree, *orders.values()))):
        return _two_scales(term, x)
    if sum(orders.values()) > _MOST_POLES:
        return _two_scales(term, x)
    # A proper fraction has no polynomial part, whose integral would not vanish at ∞.
    degree = term.degree if term.degree < sum(orders.values()) else sp.S.Zero
    parts = []
    for scale, order in orders.items():
        # About the pole, each other factor is a constant times a power of 1 + slope·(1 + t/scale).
        others = [(c, a, factored(c - scale)) for c, a in orders.items() if c != scale]
        size = factored((-scale) ** degree * sp.Mul(*((c / gap) ** a for c, a, gap in others)))
        powers = [(-_ONE, degree), *((scale / gap, -a) for _, a, gap in others)]
        for j, weight in enumerate(_series(powers, order)):
            single = {scale: order - j}
            constant = size * factored(weight)
            parts.append(Term(constant, term.degree - degree, term.rates, orders=single))
    return total(tail(part, x) for part in parts)


def _series(powers: list[tuple[sp.Expr, sp.Expr]], count: int) -> list[sp.Expr]:
    """The first coefficients of the product of (1 + slope·y)**exponent."""
    found = [_ONE, *[sp.S.Zero] * (count - 1)]
    for slope, exponent in powers:
        own = [sp.binomial(exponent, i) * slope**i for i in range(count)]
        found = [sp.Add(*(found[j - i] * own[i] for i in range(j + 1))) for j in range(count)]
    return found


def _two_scales(term: Term, x: sp.Expr) -> sp.Expr | None:
    """Euler's integral for the hypergeometric function."""
    if len(term.orders) > 2 or term.rates or x != 0:
        return None
    (near, a), (far, b) = term.orders.items()
    if (near - far).is_positive:
        (near, a), (far, b) = (far, b), (near, a)
    bending = sp.hyper((b, term.degree + 1), (a + b,), 1 - near / far)
    return tail(Term(bending, term.degree, orders={near: a + b}), x)


def _gamma(term: Term, x: sp.Expr) -> sp.Expr | None:
    """By parts, with one factor Γ(a, b*t**k), whose derivative is elementary."""
    (a, b, k), *more = term.gammas
    if term.rates.keys() - {k} or more not in ([], [(a, b, k)]) or (more and term.rates):
        return None
    n, rate = (term.degree + 1) / k, term.rates.get(k, sp.S.Zero)
    if rate == 0:
        antiderivative = [(-1 / (term.degree + 1), term.degree + 1)]
    elif _is_count(n - 1):
        weights = (sp.ff(n - 1, n - 1 - j) * rate ** (j - n) / k for j in range(n))
        antiderivative = [(weight, j * k) for j, weight in enumerate(weights)]
    elif x == 0 and rate == b and _is_count(n - a):
        return _gamma_by_its_density(a, n - a) / (k * power(b, n))
    else:
        return None
    value = sp.gamma(a) if x == 0 else sp.uppergamma(a, b * power(x, k))
    edge = sp.exp(-rate * power(x, k)) * value ** len(term.gammas)
    slope = Term(-len(term.gammas) * k * power(b, a), k * a - 1, {k: rate + b}, gammas=more)
    edges = [weight * power(x, degree) * edge for weight, degree in antiderivative]
    return total([*edges, *(tail(slope.times(*part), x) for part in antiderivative)])


def _gamma_by_its_density(a: sp.Expr, n: sp.Expr) -> sp.Expr:
    """∫ y**(a + n - 1) * exp(-y) * Γ(a, y) dy over all y > 0."""
    value = sp.gamma(a) ** 2 / 2
    for j in range(n):
        value = sp.expand_mul((a + j) * value) - sp.gamma(2 * a + j) / 2 ** (2 * a + j)
    return value


def _log_normal(term: Term, x: sp.Expr) -> sp.Expr | None:
    n = term.degree + 1

    def moment(mu: sp.Expr, width: sp.Expr) -> sp.Expr:
        return sp.exp(n * mu + (n * width) ** 2 / 4) / n

    if len(term.normals) == 1:
        ((mu, width),) = term.normals
        if x == 0:
            return 2 * moment(mu, width)
        z = (sp.log(x) - mu) / width
        return moment(mu, width) * sp.erfc(z - n * width / 2) - power(x, n) * sp.erfc(z) / n
    if len(term.normals) > 2 or x != 0:
        return None
    # The moment of the lesser of two lifetimes, split by which one that is.
    return sp.Add(*(
        2 * moment(mu, w) * sp.erfc((mu - other + n * w**2 / 2) / sp.sqrt(w**2 + v**2))
        for (mu, w), (other, v) in (term.normals, term.normals[::-1])
    ))  # fmt: skip


def _normal(term: Term, x: sp.Expr) -> sp.Expr | None:
    """By parts, with one factor erfc((t - mu)/width), beside an exponential or none."""
    if len(term.bells) > 1 or term.rates.keys() - {_ONE} or not _is_count(n := term.degree):
        return None
    ((mu, width),), rate = term.bells, term.rates.get(_ONE, sp.S.Zero)
    if rate == 0:
        antiderivative = [(-1 / (n + 1), n + 1)]
    else:
        antiderivative = [(sp.ff(n, n - j) * rate ** (j - n - 1), sp.S(j)) for j in range(n + 1)]
    size = -2 * sp.exp(-(mu**2) / width**2) / (width * sp.sqrt(sp.pi))
    slope = Term(size, rates={_ONE: rate - 2 * mu / width**2, sp.S(2): width**-2})
    edge = sp.exp(-rate * x) * sp.erfc((x - mu) / width)
    parts = (w * x**j * edge + tail(slope.times(w, j), x) for w, j in antiderivative)
    total = sp.expand_mul(sp.Add(*parts)).replace(sp.erfc, lambda z: sp.erfc(factored(z)))
    return sp.powsimp(total, combine="exp").replace(sp.exp, lambda z: sp.exp(factored(z)))


_KERNELS: dict[frozenset[str], Kernel] = {
    frozenset(): _power,
    frozenset({"rates"}): _weibull,
    frozenset({"growths"}): _gompertz,
    frozenset({"growths", "rates"}): _gompertz,
    frozenset({"orders"}): _lomax,
    frozenset({"orders", "rates"}): _lomax,
    frozenset({"gammas"}): _gamma,
    frozenset({"gammas", "rates"}): _gamma,
    frozenset({"normals"}): _log_normal,
    frozenset({"bells"}): _normal,
    frozenset({"bells", "rates"}): _normal,
}
