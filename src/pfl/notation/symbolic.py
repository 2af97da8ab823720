"""Operators from SymPy, and through it from Sage. Symbols commute there, so z is taken to stand left of theta."""

import re
from functools import reduce
from operator import add
from typing import Any

from pfl.arith.rationals import as_rational
from pfl.base.errors import InputError, excerpt
from pfl.notation.grammar import MAX_NESTING, SYMBOLS
from pfl.notation.letters import possible_coordinates, with_coordinate
from pfl.notation.tokens import COORDINATE, tokenize
from pfl.notation.weyl import DERIVATIVE, THETA, Element, Z
from pfl.operators.operator import as_fmpq


def sympy_element(expression: Any) -> Element:
    import sympy

    if not expression.is_commutative:
        raise InputError("the SymPy expression has non-commuting symbols; use plain symbols, with z meant on the left")
    kinds = {}
    names = " ".join(sorted(symbol.name for symbol in expression.free_symbols))
    # Any one letter may be the coordinate.
    letters = [letter for letter in possible_coordinates(names) if letter in names.split()]
    is_unusual = len(letters) == 1 and not re.fullmatch(COORDINATE, letters[0])
    for symbol in expression.free_symbols:
        tokens = tokenize(with_coordinate(symbol.name, letters[0]) if is_unusual else symbol.name)
        if len(tokens) != 2 or tokens[0].kind not in SYMBOLS:
            raise InputError(f"unknown symbol {symbol.name!r}: use theta and z")
        kinds[symbol] = tokens[0].kind
    if len(set(kinds.values())) < len(kinds) or {"theta", "derivative"} <= set(kinds.values()):
        raise InputError(f"the symbols {sorted(map(str, kinds))} are not one coordinate and one theta or derivative")

    # The derivative is held as a commuting theta until the end.
    def convert(node: Any, depth: int) -> Element:
        if depth > 2 * MAX_NESTING:
            raise InputError(f"the expression is nested more deeply than the limit of {MAX_NESTING}")
        if node.is_Rational:
            return Element.constant(as_fmpq(as_rational(node, "a coefficient")))
        if node.is_Symbol:
            return Z if kinds[node] == "coordinate" else THETA
        if isinstance(node, sympy.Pow) and node.exp.is_Integer:
            base = convert(node.base, depth + 1)
            if not (base.differentiates and base.varies and 0 < node.exp <= 12):
                return base.power(int(node.exp))
            return reduce(Element.commuting_product, [base] * int(node.exp))
        if isinstance(node, sympy.Add | sympy.Mul):
            return reduce(add if node.is_Add else Element.commuting_product, [convert(x, depth + 1) for x in node.args])
        raise InputError(f"the operator must be a polynomial with exact coefficients; it holds {excerpt(node)}")

    value = convert(expression, 0)
    if "derivative" not in kinds.values():
        return value
    terms = [
        Z.power(k) * Element.constant(c) * DERIVATIVE.power(j)
        for k, row in value.rows.items()
        for j, c in enumerate(row)
    ]
    return reduce(add, terms, Element({}))
