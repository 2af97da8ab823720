"""What a study asks for, as plain data that a job can read back."""

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class OperatorSettings:
    """One operator of a study. Rationals are text, and `ranges` are those of its `PrimeSet`.

    An entry `from_file` is one of many, so its refusal does not stop the study. If it could not even
    be read, it has a `refusal` and no `fingerprint`.
    """

    name: str
    fingerprint: str = ""
    from_file: bool = False
    refusal: dict[str, str] = field(default_factory=dict)
    ranges: list[list[int]] = field(default_factory=list)
    tables: bool = False
    points: list[str] = field(default_factory=list)
    C: str | None = None
    K: str | None = None
    engine: str = "native"
    pflfunction: bool = False
    scan_height: int = 0
    scan_show: list[str] = field(default_factory=list)
    classify: bool = False
    lfunctions: list[dict[str, Any]] = field(default_factory=list)
    forms: dict[str, str] = field(default_factory=dict)
    published: list[dict[str, Any]] = field(default_factory=list)

    @property
    def slug(self) -> str:
        return slug(self.name)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def slug(name: str) -> str:
    """A file name for a user's label, distinct from any other's even where letter case is ignored.

    >>> slug("4.2.5"), slug("a/b")[:4]
    ('4.2.5', 'a_b-')
    """
    if re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,59}", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9.-]+', '_', name).strip('._-')[:40] or 'x'}-{digest(name)[:8]}"


def point_slug(phi: str) -> str:
    """A file name for a rational.

    >>> point_slug("-1/7")
    'm1_7'
    """
    return phi.replace("-", "m").replace("/", "_") if len(phi) <= 40 else f"h{digest(phi)}"
