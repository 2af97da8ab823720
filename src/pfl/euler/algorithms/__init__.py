"""The ways to a factor, one to a module. `choice.py` chooses among them."""
