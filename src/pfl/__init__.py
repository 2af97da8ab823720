"""Euler factors, Sato-Tate statistics and L-functions of Calabi-Yau differential operators.

The names in `__all__` are the public interface. Every submodule is internal.
"""

import lazy_loader

__version__ = "1.2.0"

# Each job is a new process, so a module loads only when one of its names is used. `__init__.pyi` lists them.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
