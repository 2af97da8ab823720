from .api import (
    analyze,
    atlas,
    census,
    euler_factor,
    euler_factors,
    ideal_factors,
    l_function,
    monodromy,
    operator,
    periods,
    sato_tate,
    special,
    traces,
)
from .arith.algebraic import AlgebraicNumber
from .base.errors import CheckError, InputError
from .euler.ideals import IdealFactor
from .euler.results import EulerFactor, EulerTable, Trace, TraceTable
from .operators.operator import Operator
from .pflfunction import L_functions
from .results import (
    Analysis,
    Atlas,
    Census,
    LFunction,
    Monodromy,
    Periods,
    SatoTate,
    Special,
    SystemAnalysis,
    SystemTable,
)
from .store.load import load_study
from .systems.ideal import System

__version__: str
__all__ = [
    "AlgebraicNumber",
    "Analysis",
    "Atlas",
    "Census",
    "CheckError",
    "EulerFactor",
    "EulerTable",
    "IdealFactor",
    "InputError",
    "LFunction",
    "L_functions",
    "Monodromy",
    "Operator",
    "Periods",
    "SatoTate",
    "Special",
    "System",
    "SystemAnalysis",
    "SystemTable",
    "Trace",
    "TraceTable",
    "analyze",
    "atlas",
    "census",
    "euler_factor",
    "euler_factors",
    "ideal_factors",
    "l_function",
    "load_study",
    "monodromy",
    "operator",
    "periods",
    "sato_tate",
    "special",
    "traces",
]
