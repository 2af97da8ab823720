"""A user's algebraic point, such as -1/7, 0.5+2i, 33-8*sqrt(17), root(z^3-z-1, 1.32) or infinity."""

import ast
import re
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

from flint import acb, fmpq_mat, fmpq_poly, fmpz

from pfl.analytic.points import INFINITY, Point
from pfl.arith.algebraic import AlgebraicNumber, generators
from pfl.arith.precision import working_bits
from pfl.arith.rationals import MAX_DIGITS, as_rational, listed
from pfl.base.errors import InputError, excerpt
from pfl.operators.operator import as_fmpq, as_fraction
from pfl.operators.singularities import Polynomial, primitive

MAX_POINT_DEGREE, MOST_CORNERS = 32, 100
_MOST_ROOTS, _MOST_RADICAND, _MOST_CHARACTERS = 4, 10**30, 4 * MAX_DIGITS
_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([+-]?[0-9]{1,4}))?")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "·": "*", "^": "**"})
_FORMS = "a point such as -1/7, 0.5+2i, 33-8*sqrt(17), root(z^3-z-1, 1.32) or infinity"


def as_point(value: Any, any_conjugate: bool = False) -> Point:
    """An exact point from text or a number. A decimal is exact, and a float is refused unless it is whole.

    With `any_conjugate`, root(f) needs no number near it.

    >>> as_point("33 - 8*sqrt(17)").polynomial, as_point("0.5+2i").polynomial, as_point("1/5^5").polynomial
    ((1, -66, 1), (17, -4, 4), (-1, 3125))
    """
    if isinstance(value, AlgebraicNumber):
        return _point_of(value)
    if isinstance(value, complex):
        return _point_of(AlgebraicNumber.of([(1, as_rational(value.real)), (-1, as_rational(value.imag))]))
    if not isinstance(value, str):
        return Point.rational(as_rational(value))
    text = " ".join(value.translate(_SPELLINGS).split())
    if text.lower().lstrip("+") in ("infinity", "inf", "oo", "∞"):
        return INFINITY
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"a point is longer than the limit of {_MOST_CHARACTERS} characters")
    # Numbers go into quotes, so that Python's grammar does not round them.
    quoted = re.sub(r"(['\)])\s*(?=[A-Za-z(])", r"\1*", _NUMBER.sub(lambda match: f"'{match[0]}'", text))
    try:
        if re.search(r"""['"\\#]|[0-9.] [0-9.]|\.[0-9]*\.""", text):
            raise SyntaxError
        match ast.parse(quoted, mode="eval").body:
            case ast.Call(ast.Name("root"), [polynomial, near], []):
                return _nearest_root(_value(polynomial, True), _value(near, False))
            case ast.Call(ast.Name("root"), [polynomial], []) if any_conjugate:
                return _any_root(_value(polynomial, True))
            case tree:
                return _point_of(_value(tree, False))
    except (SyntaxError, RecursionError, MemoryError, ZeroDivisionError, UnicodeError):
        raise InputError(f"{excerpt(value)} is not {_FORMS}") from None


def is_algebraic_text(value: Any) -> bool:
    """Whether text is meant as an algebraic point, and not as a rational.

    >>> is_algebraic_text("33+8*sqrt(17)"), is_algebraic_text("1+2i"), is_algebraic_text("-1e3")
    (True, True, False)
    """
    return isinstance(value, str) and bool(re.search(r"sqrt|root|(?<![A-Za-z])[iIj](?![A-Za-z])", value))


def minimal_polynomial(value: Any) -> Polynomial:
    """That of a finite algebraic point: text, a number, or an exact expression of SymPy or Sage."""
    is_expression = not isinstance(value, AlgebraicNumber | complex) and is_algebraic_text(str(value))
    if is_expression and not isinstance(value, str) and "." in str(value):
        raise InputError(f"{excerpt(value)} is not exact")
    if (point := as_point(str(value) if is_expression else value, any_conjugate=True)) == INFINITY:
        raise InputError("the point must be finite")
    return point.polynomial


def items_of(value: Any) -> list[Any]:
    """Those of a list, or of text with commas between them that stand in no bracket.

    >>> items_of("1+i, root(z^2 - 2*(z+1), 2.7)")
    ['1+i', ' root(z^2 - 2*(z+1), 2.7)']
    """
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple) else [value]
    depths = accumulate({"(": 1, ")": -1}.get(character, 0) for character in value)
    cuts = [k for k, depth in enumerate(depths) if value[k] == "," and not depth]
    return listed([value[start + 1 : end] for start, end in pairwise([-1, *cuts, len(value)])]) if value.strip() else []


def as_points(value: Any) -> list[Point]:
    """The corners of a user's path."""
    if len(items := items_of(value)) > MOST_CORNERS:
        raise InputError(f"a path has at most {MOST_CORNERS} corners")
    return [as_point(item) for item in items]


def _value(node: ast.expr, is_polynomial: bool) -> Any:
    """An `AlgebraicNumber`, or a rational polynomial in one letter."""
    match node:
        case ast.Constant(str(digits)) if number := _NUMBER.fullmatch(digits):
            x = as_rational(Fraction(number[1]) * Fraction(10) ** int(number[2] or 0))
            return fmpq_poly([as_fmpq(x)]) if is_polynomial else AlgebraicNumber.of([(1, x)])
        case ast.Name("z" | "x" | "t" | "phi") if is_polynomial:
            return fmpq_poly([0, 1])
        case ast.Name("i" | "I" | "j") if not is_polynomial:
            return AlgebraicNumber.root(-1)
        case ast.Call(ast.Name("sqrt"), [argument], []) if not is_polynomial:
            return _square_root(_rational(argument))
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _value(operand, is_polynomial) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, ast.Pow(), right) if (exponent := _rational(right)).denominator == 1:
            return _power(_value(left, is_polynomial), int(exponent))
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            term = _value(right, is_polynomial)
            return _bounded(_value(left, is_polynomial) + (term if isinstance(sign, ast.Add) else -term))
        case ast.BinOp(left, ast.Mult() | ast.Div() as sign, right):
            factor = _value(right, is_polynomial)
            return _bounded(_value(left, is_polynomial) * (factor if isinstance(sign, ast.Mult) else _inverse(factor)))
    raise SyntaxError


def _rational(node: ast.expr) -> Fraction:
    number = _value(node, False)
    if number != (rational := number.coefficient(1)):
        raise SyntaxError
    return Fraction(rational)


def _bounded(value: Any) -> Any:
    if isinstance(value, fmpq_poly):
        parts, is_large = list(map(as_fraction, value.coeffs())), value.degree() > MAX_POINT_DEGREE
    else:
        parts, is_large = [c for _, c in value.terms], len(generators(d for d, _ in value.terms)) > _MOST_ROOTS
    if is_large:
        raise InputError(f"a point passes the limit of {_MOST_ROOTS} square roots, or of degree {MAX_POINT_DEGREE}")
    for part in parts:
        as_rational(part)
    return value


def _power(base: Any, exponent: int) -> Any:
    if exponent < 0:
        return _power(_inverse(base), -exponent)
    if exponent.bit_length() > 16:
        raise InputError(f"an exponent in a point passes the limit of {2**16}")
    if not exponent:
        return base**0
    half = _power(base, exponent // 2)
    return _bounded(half * half * (base if exponent % 2 else 1))


def _square_root(x: Fraction) -> AlgebraicNumber:
    if abs(radicand := x.numerator * x.denominator) > _MOST_RADICAND:
        raise InputError("the number under a square root passes the limit of 30 digits")
    d, outside = (-1 if x < 0 else 1), Fraction(int(bool(x)), x.denominator)
    for p, k in fmpz(radicand or 1).factor():
        d, outside = d * int(p) ** (k % 2), outside * int(p) ** (k // 2)
    return AlgebraicNumber.of([(d, outside)])


def _minimal_polynomial(number: AlgebraicNumber) -> fmpq_poly:
    """That of multiplication by the number, on the roots of the square-free numbers in its field."""
    basis = [1]
    for d in generators(d for d, _ in number.terms):
        basis += [(AlgebraicNumber.root(d) * AlgebraicNumber.root(e)).terms[0][0] for e in basis]
    images = [number * AlgebraicNumber.root(d) for d in basis]
    return fmpq_mat([[as_fmpq(image.coefficient(d)) for d in basis] for image in images]).minpoly()


def _inverse(value: Any) -> Any:
    if isinstance(value, fmpq_poly):
        if value.degree():
            raise ZeroDivisionError
        return fmpq_poly([1 / value[0]])
    constant, *others = map(as_fraction, _minimal_polynomial(value).coeffs())
    return _bounded(sum((value**k * c for k, c in enumerate(others)), AlgebraicNumber()) * (-1 / constant))


def _ball(number: AlgebraicNumber) -> acb:
    return sum((acb(d).sqrt() * as_fmpq(c) for d, c in number.terms), acb())


def _point_of(number: AlgebraicNumber) -> Point:
    candidates, bits = Point.roots(primitive(_minimal_polynomial(_bounded(number)))), 64
    while len(candidates) > 1:
        with working_bits(bits):
            candidates, bits = [point for point in candidates if point.ball().overlaps(_ball(number))], 2 * bits
    return candidates[0]


def _any_root(polynomial: fmpq_poly) -> Point:
    if len(factors := polynomial.factor()[1]) != 1:
        raise InputError("the polynomial of a point must be irreducible, or come with a number near the root")
    return Point(primitive(factors[0][0]))


def _nearest_root(polynomial: fmpq_poly, near: AlgebraicNumber) -> Point:
    """The root that is at most half as far from the number as any other."""
    if polynomial.degree() < 1:
        raise InputError("the polynomial of a point must have a root")
    roots = [point for factor, _ in polynomial.factor()[1] for point in Point.roots(primitive(factor))]
    with working_bits(16 * MAX_DIGITS):
        distances = {point: abs(point.ball() - _ball(near)) for point in roots}
        nearest = min(roots, key=lambda point: distances[point].mid())
        if not all(2 * distances[nearest] < distances[other] for other in roots if other != nearest):
            raise InputError(f"{excerpt(near)} does not single out one root; give a number closer to it")
    return nearest
