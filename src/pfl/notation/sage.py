"""Operators from Sage: expressions, polynomials and Ore polynomials. Sage itself is never imported."""

import re
from math import prod
from typing import Any

from pfl.base.errors import InputError, excerpt


def is_from_sage(value: Any) -> bool:
    """Whether it is an element of one of Sage's structures, or of a package that builds on them."""
    return any(kind.__module__ == "sage.structure.element" for kind in type(value).__mro__)


def is_ore_polynomial(value: Any) -> bool:
    """Whether it is one of Sage's own, or of the package ore_algebra."""
    return _is_a(value, "OrePolynomial", "OreOperator")


def _is_a(value: Any, *names: str) -> bool:
    return any(kind.__name__ in names for kind in type(value).__mro__)


def as_sympy(value: Any) -> Any:
    """An expression or a polynomial, whose symbols commute."""
    import sympy

    _require_characteristic_zero(value)
    if _is_a(value, "Polynomial", "MPolynomial"):
        symbols = [sympy.Symbol(name) for name in value.parent().variable_names()]
        terms = [(c, [powers] if _is_a(value, "Polynomial") else powers) for powers, c in value.dict().items()]
        return sympy.Add(*(as_sympy(c) * prod(map(pow, symbols, powers)) for c, powers in terms))
    if not hasattr(value, "_sympy_"):
        raise InputError(f"{excerpt(value)} is no expression, polynomial or Ore polynomial")
    return value._sympy_()


def ore_text(operator: Any) -> str:
    """sum_k c_k X^k as text. The rule X z = sigma(z) X + delta(z) tells if X is delta(z) d/dz, or a shift."""
    _require_characteristic_zero(operator)
    algebra = operator.parent()
    base = algebra.base_ring()
    if algebra.ngens() != 1 or base.ngens() != 1 or not base.is_exact():
        raise InputError(f"an Ore polynomial needs one generator over QQ[z] or its fractions, not {excerpt(algebra)}")
    variable = base.gen()
    delta, sigma = (algebra.gen() * algebra(variable)).list()

    def written(function: Any, letter: str) -> str:
        return "(" + re.sub(rf"\b{re.escape(str(variable))}\b", letter, str(function)) + ")"

    terms = list(enumerate(operator.list()))
    if sigma == variable and delta:
        return " + ".join(f"{written(c, 'z')}*({written(delta, 'z')}*Dz)^{k}" for k, c in terms)
    if sigma == variable + 1 and not delta:
        return " + ".join(f"{written(c, 'n')}*a(n+{k})" for k, c in terms)
    raise InputError(f"the generator of {excerpt(algebra)} is neither a derivation nor the shift by 1")


def _require_characteristic_zero(value: Any) -> None:
    if p := value.base_ring().characteristic():
        raise InputError(f"the coefficients of {excerpt(value)} are known only modulo {p}; they must be rational")
