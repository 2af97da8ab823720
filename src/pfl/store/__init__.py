"""The layout of results, atomic writes, formats and their readers."""
