"""An L-function as a file for gp."""

from pfl.fibres.lfunction import LFunctionData


def gp_source(function: LFunctionData) -> str:
    """A file whose value in gp is the L-function."""
    assert function.dirichlet_coefficients and function.gamma and function.weight is not None
    data = [
        list(function.dirichlet_coefficients),
        0,
        list(function.gamma),
        function.weight + 1,
        function.conductor,
        function.sign,
    ]
    return f'\\\\ In gp: L = read("this file"); then lfuncheckfeq(L) or lfun(L, s).\nL = lfuncreate({data})\n'
