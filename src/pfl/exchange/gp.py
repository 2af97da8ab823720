"""An L-function as a file for gp."""

from pfl.fibres.lfunction import LFunctionData


def gp_source(found: LFunctionData) -> str:
    """A file whose value in gp is the L-function."""
    assert found.dirichlet_coefficients and found.gamma and found.weight is not None
    data = [list(found.dirichlet_coefficients), 0, list(found.gamma), found.weight + 1, found.conductor, found.sign]
    return f'\\\\ In gp: L = read("this file"); then lfuncheckfeq(L) or lfun(L, s).\nL = lfuncreate({data})\n'
