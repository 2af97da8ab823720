"""Mathematics as plain HTML, which needs no script and no font."""

import re
from collections.abc import Sequence
from decimal import Decimal

from flint import fmpz_poly
from markupsafe import Markup, escape

from pfl.operators.operator import Operator, polynomial_text, power_text
from pfl.report.describe import gamma_text

# LEVEL.WEIGHT.CHARACTER.FORM, whose parts are those of its address in the LMFDB.
_NEWFORM_LABEL = re.compile(r"\b([0-9]+)\.([0-9]+)\.([a-z]+)\.([a-z]+)\b")
_NEWFORM_LINK = r'<a href="https://www.lmfdb.org/ModularForm/GL2/Q/holomorphic/\1/\2/\3/\4/">\g<0></a>'


def formula(text: object) -> Markup:
    """Our own plain notation, with real powers, minus signs and italics.

    >>> str(formula("3*z^2 - 1"))
    '3<i>z</i><sup>2</sup> − 1'
    """
    html = re.sub(r"(?<=[0-9])\*(?=[0-9])", "·", str(escape(text))).replace("*", "").replace("-", "−")
    html = re.sub(
        r"(?<![a-z])(theta|[zTqxy])(?![a-z])",
        lambda m: f"<i>{m[1].replace('theta', 'θ')}</i>",
        html.replace("ztheta", "z theta"),
    )
    return Markup(re.sub(r"\^(?:([0-9]+)|\(([0-9/]+)\))", lambda m: f"<sup>{m[1] or m[2]}</sup>", html))


def rounded(decimal: str | None, digits: int = 12) -> str:
    """Decimal text with at most so many digits in each number.

    >>> rounded("0.155257725509738635"), rounded("1.50"), rounded(None)
    ('0.155257725510', '1.50', '')
    """
    return re.sub(r"[0-9.]+(?:e[+-]?[0-9]+)?", lambda number: f"{Decimal(number[0]):.{digits}g}", decimal or "")


def indexed(text: str) -> Markup:
    """The same for a formula in z1, theta1, e1 and so on.

    >>> str(indexed("4*z1*theta2^2"))
    '4<i>z</i><sub>1</sub><i>θ</i><sub>2</sub><sup>2</sup>'
    """
    marked = re.sub(r"(theta|[ze])([0-9])", lambda m: f"[{m[1].replace('theta', 'θ')}|{m[2]}]", text)
    return Markup(re.sub(r"\[(?:<i>)?(.)(?:</i>)?\|([0-9])\]", r"<i>\1</i><sub>\2</sub>", str(formula(marked))))


def operator_terms(op: Operator) -> list[Markup]:
    """The terms z^k P_k(theta), each with its sign and with P_k factored."""
    terms = []
    for k, row in enumerate(op.coefficients):
        if any(row):
            content, factors = fmpz_poly(list(row)).factor()
            text = ("" if abs(content) == 1 else str(abs(content))) + (f"{power_text('z', k)} " if k else "")
            for f, e in sorted(factors, key=lambda pair: (pair[0].degree(), pair[0].coeffs())):
                body = polynomial_text([int(c) for c in f.coeffs()], "theta")
                text += power_text(body if body == "theta" else f"({body})", e)
            terms.append(formula(("- " if content < 0 else "+ " if k else "") + text))
    return terms


def series(coefficients: Sequence[int], variable: str, start: int = 0) -> Markup:
    """A polynomial by ascending powers, the first of them `start`."""
    terms = [polynomial_text([0] * k + [c], variable) for k, c in enumerate(coefficients, start) if c]
    return formula(" + ".join(terms).replace("+ -", "- "))


def dirichlet_series(coefficients: Sequence[int]) -> Markup:
    """The sum of a_n / n^s from n = 1, where a_1 is 1. A line may break between terms.

    >>> dirichlet_series([1, 0, -5]).striptags()
    '1 − 5/3s'
    """
    term = '<span class="term">{} {}/{}<sup><i>s</i></sup></span>'
    terms = [term.format("−" if a < 0 else "+", abs(a), n) for n, a in enumerate(coefficients[1:], 2) if a]
    return Markup(" ".join(["1", *terms]))


def gamma_factors(gamma: Sequence[int]) -> Markup:
    """The product of the Gamma_R(s + g) over the shifts g, with each pair joined to a Gamma_C."""
    return Markup(re.sub(r"Gamma_(.)\(s", r"Γ<sub>\1</sub>(<i>s</i>", gamma_text(gamma).replace("-", "−")))


def with_linked_newforms(text: object) -> Markup:
    """The text, escaped, with each label of a newform linked to its page in the LMFDB."""
    return Markup(_NEWFORM_LABEL.sub(_NEWFORM_LINK, str(escape(text))))
