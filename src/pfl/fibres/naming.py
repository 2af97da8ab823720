"""The modular form, and the elliptic curve, that a fibre's L-function belongs to."""

from dataclasses import replace

from pfl.arith.weil import THREEFOLD
from pfl.fibres.factors import FibreFactors
from pfl.fibres.lfunction import LFunctionData
from pfl.fibres.pieces import decompose
from pfl.frobenius.structure.mum import MumStructure
from pfl.lseries.recovery import Extended, Recovery
from pfl.modular.curves import elliptic_curve
from pfl.modular.newforms import named_form
from pfl.modular.paramodular import expected_form


def with_form(function: LFunctionData, factors: FibreFactors, recovery: Recovery, known: Extended) -> LFunctionData:
    """An L-function that holds, with its `form` and `elliptic_curve` at degree 2, or its `paramodular_form`."""
    structure, (series, terms, unsettled) = factors.structure, known
    forms = [component.form for component in function.components or () if component.form]
    if structure.hodge == THREEFOLD and len(series.gamma) == 4 and not function.components:
        return replace(function, paramodular_form=expected_form(series, unsettled))
    if len(series.gamma) != 2:
        return function
    if forms or structure.hodge != (1, 1) or not (piece := decompose(factors).main):
        return replace(function, form=forms[0] if forms else None)
    function = replace(function, form=named_form(piece, 1, recovery).form)
    if not isinstance(structure, MumStructure) or factors.phi is None:
        return function
    z = structure.coordinate(factors.phi)
    return replace(function, elliptic_curve=elliptic_curve(structure.engine_operator, z, series, terms))
