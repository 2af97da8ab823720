"""The kinds of result, one module each. `kind.py` says what a module holds, and `registry.py` lists them."""
