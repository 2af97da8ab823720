"""Euler factors, Sato-Tate statistics and L-functions of Calabi-Yau differential operators.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import Any

__version__ = "1.1.0"

# Each job is a new process, so a module loads only when one of its names is used.
_HOMES = {
    "operator": "api",
    "analyze": "api",
    "euler_factor": "api",
    "euler_factors": "api",
    "sato_tate": "api",
    "l_function": "api",
    "load_study": "study.store.load",
    "L_functions": "pflfunction",
    "Operator": "operators.operator",
    "EulerFactor": "frobenius.factors.tables",
    "EulerTable": "frobenius.factors.tables",
    "InputError": "errors",
    "CheckError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pfl' has no attribute {name!r}")
    return getattr(import_module(f"pfl.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
