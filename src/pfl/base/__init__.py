"""Errors, records, progress, the machine and text files. There is no mathematics here."""
