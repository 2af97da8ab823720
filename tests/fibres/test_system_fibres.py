"""Where the factor of a system splits, and the L-function of a fibre."""

import numpy as np
import pytest

import pfl
from pfl.euler.algorithms.lines import torus
from pfl.fibres.special.result import SplitPoint
from pfl.fibres.splitting import _curves_modulo, _rational_curves

# Hulek and Verrill's family at (z1, z1, z1, z1, z2).
HULEK_VERRILL = (
    "t2^2 - z2(t1+t2+1)^2; t1^2(2t2-t1) + 2z1(1+z2)(2t1+1)(5t1^2+5t1+2) - 2z2 t1^2(2t1+1)"
    " - 64z1^2(t1+1)(t1^2+2t1 t2+2t2^2+2t1+2t2+1) - z2^2 t1^2(3t1+2t2+2)"
)


def test_planted_curves_are_found_among_stray_points():
    planted = {
        (((0, 0), 1), ((1, 0), -432), ((0, 1), 7)),
        (((0, 0), 2), ((1, 0), 5), ((0, 1), -1)),
        (((0, 0), 1), ((0, 2), 1), ((3, 0), -27)),
    }
    modular = {}
    for p in (61, 67, 71, 73, 79, 83, 89):
        z = torus(2, p)
        splits = np.random.default_rng(p).random(len(z)) < 20 / len(z)
        # This line splits at one prime alone.
        for curve in [*planted, *([(((1, 0), 1), ((0, 1), 1))] if p == 61 else [])]:
            splits |= sum(c * z[:, 0] ** i * z[:, 1] ** j for (i, j), c in curve) % p == 0
        modular[p] = _curves_modulo(p, z, [SplitPoint(p, tuple(x), "2+4", "flux") for x in z[splits].tolist()])
    assert set(_rational_curves(modular)) == planted


@pytest.mark.long
def test_the_search_finds_the_diagonal_of_the_bicubic():
    special = pfl.special("bicubic")
    assert [(curve.equation, curve.degrees, curve.kind) for curve in special.locus.curves] == [
        ("z1 - z2", "2+4", "flux")
    ]
    assert all(count.on_curves == count.p - 3 for count in special.locus.counts)
    assert special.plot().axes


@pytest.mark.long
def test_the_pieces_at_a_split_point_satisfy_their_functional_equations():
    """On the diagonal the quartic is that of 4.3.1, which at -1/7 has the forms 14.4.a.a and 14.2.a.a."""
    function = pfl.l_function(HULEK_VERRILL, "-1/7,-1/7")
    assert (function.status, function.conductor, function.components[0].form.label) == ("holds", 14 * 14, "14.2.a.a")
    assert function.dirichlet_coefficients[:50] == pfl.l_function("4.3.1", "-1/7").dirichlet_coefficients[:50]
