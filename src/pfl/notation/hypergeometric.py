"""Hypergeometric data, as Sage, PARI, Magma and the LMFDB write it, and hypergeometric functions.

The data alpha and beta give the operator prod (theta + beta_j - 1) - t prod (theta + alpha_i), with each alpha_i in
[0, 1) and each beta_j in (0, 1]. That t is Sage's and the LMFDB's. The t of PARI and Magma is its inverse.
"""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import gcd, prod

from flint import fmpq_poly

from pfl.arith.rationals import as_integer, as_rational
from pfl.base.errors import InputError, RefusedOperator, excerpt, warn
from pfl.guessing.least import MAX_ORDER
from pfl.guessing.series import pulled_back
from pfl.notation.grammar import evaluate_text
from pfl.notation.letters import letters_of, with_coordinate
from pfl.notation.parsed import Parsed
from pfl.notation.readings import Choices
from pfl.notation.tokens import COORDINATE, NotationError
from pfl.operators.chart import Chart
from pfl.operators.operator import as_fmpq, as_fraction
from pfl.operators.origin import Origin

Parameters = Sequence[Fraction]
_LARGEST_INDEX = 1000
_MOST_ITEMS = 100
_MOST_CHARACTERS = 2000
_LIST = r"[\[({]([^\[\](){}]*)[\])}](?:\*([0-9]{1,2}))?"
_PAIR = rf"{_LIST},{_LIST}"
_SAGE = r"(?:Hyp|HypergeometricData)"
_START = re.compile(
    rf"\s*(?:\w+\s*:?=\s*)?(?:{_SAGE}|hgminit|hyper(?:geom(?:etric)?)?|Hypergeometric(?:PFQ|2F1))\s*[(\[]"
    r"|\s*(?:\\?alpha|α|alpha_beta|cyclotomic|\\?gamma|γ|gamma_list)\s*[=:]\s*[\[({]"
    r"|\s*A\s*=\s*[\[({][0-9, ]*[\])}][\s,;]*B\s*=|\s*A[0-9.]+_B[0-9]"
)
# The patterns below are for text without spaces.
_LABEL = r"A([0-9.]+)_B([0-9.]+)(?:_t([-m]?[0-9]+)(?:\.([0-9]+))?)?"
_ALPHA_BETA = rf"alpha={_LIST}(?:[,;]?beta={_LIST})?|alpha_beta=[\[(]{_PAIR}[\])]"
_CYCLOTOMIC = rf"A={_LIST}[,;]?B={_LIST}|(?:cyclotomic=)?[\[(]{_PAIR}[\])]"
_GAMMA = rf"gamma(?:_list)?=\(?{_LIST}\)?"
_PARI_OR_MAGMA = rf"(?:hgminit|HypergeometricData)\({_LIST}(?:,{_LIST})?\)"
_FUNCTION = rf"(?:hyper(?:geom(?:etric)?)?\(|HypergeometricPFQ\[){_PAIR},(.*)[)\]]"
_GAUSS = r"Hypergeometric2F1\[([^,]*,[^,]*),([^,]*),(.*)\]"


def hypergeometric_rows(upper: Parameters, lower: Parameters, scale: Fraction | int = 1) -> list[fmpq_poly]:
    """P_0 and P_1 of prod (theta + b - 1) - scale z prod (theta + a), for a in `upper` and b in `lower`."""

    def product(shifts: Parameters) -> fmpq_poly:
        return prod((fmpq_poly([as_fmpq(shift), 1]) for shift in shifts), start=fmpq_poly([1]))

    return [product([b - 1 for b in lower]), -as_fmpq(scale) * product(upper)]


def is_hypergeometric(text: str) -> bool:
    """Whether the text starts as hypergeometric data or a hypergeometric function does."""
    return _START.match(text) is not None


def read_hypergeometric(text: str, choices: Choices) -> Parsed:
    """The operator in the parameter that the text's own notation uses, with that convention as its origin.

    >>> read_hypergeometric("A3_B1.1", Choices()).rows
    [x^2, (-1)*x^2 + (-1)*x + (-2/9)]
    """
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"hypergeometric data may have {_MOST_CHARACTERS} characters at most")
    if re.search(r"[0-9] +[0-9]", text):
        raise InputError(f"put a comma or a * between the numbers of {excerpt(text)}")
    plain = re.sub(r"[\s\\$]|[\s;.]+$", "", text).replace("α", "alpha").replace("β", "beta").replace("γ", "gamma")
    plain = re.sub(r"^\w+:?=(?=[Hh])", "", plain).replace(":", "=")
    if match := re.fullmatch(_FUNCTION, plain):
        upper, lower = _lists(match, 2)
        return _of_function(upper, lower, match[5], choices)
    if match := re.fullmatch(_GAUSS, plain):
        return _of_function(_numbers(match[1]), _numbers(match[2]), match[3], choices)
    if match := re.fullmatch(_LABEL, plain):
        if match[3]:
            point = match[3].replace("m", "-") + (f"/{match[4]}" if match[4] not in (None, "1") else "")
            warn(f"the label's t = {point} is not part of the operator; give it as the point")
        return _of_data(*(_roots_of_unity(_numbers(part.replace(".", ","))) for part in (match[1], match[2])))
    if match := re.fullmatch(_PARI_OR_MAGMA, plain):
        return _of_data(*_positional(*_lists(match, 2)), inverted=True)
    keywords = sage[1] if (sage := re.fullmatch(rf"{_SAGE}\((.*)\)", plain)) else plain
    if match := re.fullmatch(_ALPHA_BETA, keywords):
        alpha, beta = _lists(match, 2)
        return _of_data(alpha, beta or [Fraction(0)] * len(alpha))
    if match := re.fullmatch(_CYCLOTOMIC, keywords):
        return _of_data(*map(_roots_of_unity, _lists(match, 2)))
    if match := re.fullmatch(_GAMMA, keywords):
        return _of_data(*_from_gamma(*_lists(match, 1)))
    raise InputError(
        f"cannot read the hypergeometric data {excerpt(text)}; write it as A5_B1.1.1.1, alpha=[1/3,2/3] beta=[0,0], "
        "cyclotomic=([3],[1,1]), gamma=[3,-1,-1,-1] or hypergeom([1/3,2/3],[1],27*x)"
    )


def _numbers(text: str) -> list[Fraction]:
    return [as_rational(item, "a hypergeometric parameter") for item in text.removesuffix(",").split(",") if text]


def _lists(match: re.Match[str], count: int) -> list[list[Fraction]]:
    """The first lists that matched, each repeated as in Python's [0]*4. One that was left out is empty."""
    groups = match.groups()
    present = [(items, times) for items, times in zip(groups[::2], groups[1::2], strict=False) if items is not None]
    lists = [_numbers(items) * int(times or 1) for items, times in present[:count]]
    if any(len(items) > _MOST_ITEMS for items in lists):
        raise InputError(f"a list of hypergeometric parameters may have {_MOST_ITEMS} items at most")
    return lists + [[]] * (count - len(lists))


def _index(number: Fraction) -> int:
    index = as_integer(number, "a cyclotomic index or an entry of gamma")
    if not 0 < index <= _LARGEST_INDEX:
        raise InputError(f"a cyclotomic index or the size of an entry of gamma must be from 1 to {_LARGEST_INDEX}")
    return index


def _roots_of_unity(indices: Parameters) -> list[Fraction]:
    """The arguments of the roots of the cyclotomic polynomials with these indices."""
    return [Fraction(k, n) for n in map(_index, indices) for k in range(n) if gcd(k, n) == 1]


def _from_gamma(gamma: Parameters) -> tuple[list[Fraction], list[Fraction]]:
    """An entry n stands for the polynomial T^|n| - 1, among alpha if n > 0, and else among beta."""
    if sum(gamma):
        raise InputError(f"the entries of gamma must add up to 0, not to {excerpt(sum(gamma))}")
    alpha = Counter(Fraction(k, _index(n)) for n in gamma if n >= 0 for k in range(_index(n)))
    beta = Counter(Fraction(k, _index(-n)) for n in gamma if n < 0 for k in range(_index(-n)))
    return list((alpha - beta).elements()), list((beta - alpha).elements())


def _positional(first: Parameters, second: Parameters) -> tuple[Parameters, Parameters]:
    """Lists of positive whole numbers are cyclotomic indices. The second list is all zeros if left out."""
    if all(x.denominator == 1 for x in [*first, *second]):
        if min([*first, *second], default=0) <= 0:
            raise InputError(
                "programs differ on the sign of a gamma vector; give alpha and beta, or the cyclotomic indices"
            )
        first, second = _roots_of_unity(first), _roots_of_unity(second)
    return first, second or [Fraction(0)] * len(first)


def _of_data(alpha: Parameters, beta: Parameters, *, inverted: bool = False) -> Parsed:
    alpha, beta = sorted(a % 1 for a in alpha), sorted(1 - (-b) % 1 for b in beta)
    if len(alpha) != len(beta):
        raise InputError(f"alpha has {len(alpha)} parameters and beta has {len(beta)}; they must have equally many")
    if len(alpha) > MAX_ORDER:
        raise RefusedOperator("unsupported-order", f"the data have degree {len(alpha)}, above the limit of {MAX_ORDER}")
    if common := set(alpha) & {b % 1 for b in beta}:
        raise InputError(f"alpha and beta have {min(common)} in common, so the operator is reducible")
    rows = hypergeometric_rows(alpha, beta)
    convention = "the t of Sage and the LMFDB, which is 1/t in PARI and Magma"
    if inverted:
        rows = _inverted(rows)
        convention = "the t of PARI and Magma, which is 1/t in Sage and the LMFDB"
    description = f"hypergeometric, with alpha = {_shown(alpha)} and beta = {_shown(beta)}; phi is {convention}"
    if any(alpha) and set(beta) != {1}:
        description += ". As neither list is all whole numbers, our factors may be a twist of theirs"
    return Parsed(rows, Origin(description), _unipotent_chart(rows))


def _inverted(rows: Sequence[fmpq_poly]) -> list[fmpq_poly]:
    """The operator after z -> 1/z."""
    return [row(fmpq_poly([0, -1])) for row in reversed(rows)]


def _unipotent_chart(rows: Sequence[fmpq_poly]) -> Chart | None:
    """Infinity, if its exponents are all 0 and those at 0 are not.

    Exponents that are all 1/2 make 0 a MUM point as well, but moving them to 0 would twist by the character of phi.
    """
    is_unipotent = [row.roots() == [(0, row.degree())] for row in (rows[0], rows[-1])]
    return Chart(None) if is_unipotent == [False, True] else None


def _of_function(upper: Parameters, lower: Parameters, argument: str, choices: Choices) -> Parsed:
    if len(upper) != len(lower) + 1:
        raise RefusedOperator(
            "not-fuchsian", f"{len(upper)}F{len(lower)} has an irregular singularity; it needs one more upper parameter"
        )
    scale, power = _monomial(argument, choices)
    above, below = Counter(upper), Counter([*lower, Fraction(1)])
    rows = hypergeometric_rows(list((above - below).elements()), list((below - above).elements()), scale)
    rows = pulled_back(_inverted(rows) if power < 0 else rows, abs(power))
    description = f"that of {len(upper)}F{len(lower)} with the argument {argument}, whose variable is phi"
    return Parsed(rows, Origin(description), _unipotent_chart(rows) if power < 0 else None)


def _monomial(argument: str, choices: Choices) -> tuple[Fraction, int]:
    """The c and k of an argument c z^k."""
    letters = letters_of(argument)
    text = argument if re.search(COORDINATE, argument) or not letters else with_coordinate(argument, letters[0])
    try:
        element = evaluate_text(text, choices)
    except NotationError as error:
        raise InputError(f"{error.problem}, in the argument {excerpt(argument)}") from None
    if len(element.rows) != 1 or element.differentiates or element.denominator.degree() > 0 or 0 in element.rows:
        raise InputError(f"the argument must be a number times a power of the variable, not {excerpt(argument)}")
    ((power, row),) = element.rows.items()
    return as_fraction(row[0] / element.denominator[0]), power


def _shown(parameters: Parameters) -> str:
    return f"[{', '.join(map(str, parameters))}]"
