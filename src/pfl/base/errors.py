"""The two ways in which a call can fail, and the warning for input that goes unused."""

import warnings


class InputError(ValueError):
    """The input is malformed, unsupported or past a limit. The command line exits with 2."""


class CheckError(RuntimeError):
    """A result failed its verification and was withheld. The command line exits with 1."""


class FailedAtPrime(CheckError):
    """A check of the operator `name` failed at the prime `p`, for a `reason`, and perhaps at one point `phi`."""

    def __init__(self, name: str, p: int, reason: object, phi: object = None) -> None:
        super().__init__(name, p, str(reason), phi)
        self.name, self.p, self.reason, self.phi = name, p, str(reason), phi

    def __str__(self) -> str:
        point = "" if self.phi is None else f", phi = {self.phi}"
        return f"{self.name}, at p = {self.p}{point}: {self.reason}"


class RefusedOperator(InputError):
    """A well-formed operator that the method does not apply to; `verdict` is one word for why."""

    def __init__(self, verdict: str, reason: str) -> None:
        super().__init__(verdict, reason)
        self.verdict = verdict
        self.reason = reason

    def __str__(self) -> str:
        return self.reason


class NotRational(RefusedOperator):
    """The `evidence` shows that the operator has no Frobenius structure with coefficients in Q."""

    def __init__(self, evidence: str) -> None:
        super().__init__("not-rational", f"it has no rational Frobenius structure ({evidence})")
        self.args, self.evidence = (evidence,), evidence


class InputWarning(UserWarning):
    """Part of the input was not used, or may not mean what its author thinks."""


def warn(message: str) -> None:
    """Tells the caller of a public function about their input."""
    warnings.warn(message, InputWarning, stacklevel=3)


def excerpt(value: object, limit: int = 60) -> str:
    """A user's text, quoted and cut short enough for a message."""
    text = "a very large number" if isinstance(value, int) and value.bit_length() > 4000 else str(value)
    return repr(text if len(text) <= limit else text[:limit] + "...")
