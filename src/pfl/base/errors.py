"""The two ways in which a call can fail, and the warning for input that goes unused."""

import warnings


class InputError(ValueError):
    """The input is malformed, unsupported or past a limit. The command line exits with 2."""


class CheckError(RuntimeError):
    """A result failed its verification and was withheld. The command line exits with 1."""


class RefusedOperator(InputError):
    """A well-formed operator that the method does not apply to; `verdict` is one word for why."""

    def __init__(self, verdict: str, reason: str) -> None:
        super().__init__(verdict, reason)
        self.verdict = verdict
        self.reason = reason

    def __str__(self) -> str:
        return self.reason


class InputWarning(UserWarning):
    """Part of the input was not used, or may not mean what its author thinks."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def excerpt(value: object, limit: int = 60) -> str:
    """A user's text, quoted and cut short enough for a message."""
    text = "a very large number" if isinstance(value, int) and value.bit_length() > 4000 else str(value)
    return repr(text if len(text) <= limit else text[:limit] + "...")
