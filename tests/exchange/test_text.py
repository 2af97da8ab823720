"""The kernel's CSV against Python's integers."""

import numpy as np
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from pfl.arith import wide
from pfl.arith.weil import WeilType
from pfl.cli import main
from pfl.euler.columns import FactorColumns
from pfl.euler.factor import Factor
from pfl.exchange.text import csv_lines
from pfl.frobenius.status import Status

TYPES = [WeilType(*pair) for pair in [(2, 1), (3, 2), (4, 2), (4, 3), (5, 0), (5, 4), (6, 5), (7, 6), (8, 7)]]
EDGES = st.builds(
    lambda base, k, step: base**k + step, st.sampled_from([2, 10]), st.integers(0, 130), st.integers(-1, 1)
)


@settings(max_examples=60)
@given(type=st.sampled_from(TYPES), data=st.data())
def test_every_digit_is_that_of_python(type, data):
    primes = data.draw(st.lists(st.sampled_from([2, 239, 65537, 2097169, 999999937]), min_size=4, max_size=4))
    columns = FactorColumns.smooth(type, primes, 4)
    for k, column in enumerate(columns.lower, 1):
        sizes = [data.draw(st.just(0) | EDGES) % (type.bound(p, k) + 1) for p in primes]
        column[:] = wide.from_integers([x * data.draw(st.sampled_from([1, -1])) for x in sizes], column.shape[1])
    columns.sign[:] = [data.draw(st.sampled_from(type.signs)) for _ in primes]
    columns.put([1, 2], [Factor(Status.MUM), Factor(Status.CONIFOLD, (1, -1))])
    for shown, phi in [(columns, np.arange(4)), (columns.traces(), np.array(["-1/7", "2", "3", "4"], object))]:
        cells = zip(primes, phi, ["smooth", "mum", "conifold", "smooth"], *shown.coefficients().values(), strict=True)
        expected = "".join(",".join("" if x is None else str(x) for x in row) + "\n" for row in cells)
        assert "".join(csv_lines(phi, shown)) == expected


def test_threads_change_no_byte():
    for arguments in (["4.3.1", "--primes", "2..200"], ["domb", "--primes", "2..80", "--at", "1/4", "--at", "3"]):
        outputs = [CliRunner().invoke(main, ["euler", *arguments, "--threads", n]).stdout for n in ("1", "3")]
        assert outputs[0] == outputs[1] and outputs[0].count("smooth") > 10
