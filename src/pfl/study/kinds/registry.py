"""Every kind of result."""

from typing import Any

from pfl.store.settings import OperatorSettings, StudySettings
from pfl.study.kinds import (
    census,
    checks,
    classes,
    factors,
    ideals,
    lfunctions,
    memory_figure,
    monodromy,
    periods,
    scan,
    special,
)
from pfl.study.kinds.kind import Kind

# Keys are read in this order, so a kind comes after those whose settings it builds on.
OPERATOR_KINDS: tuple[Kind[OperatorSettings, Any], ...] = (
    factors.KIND,
    checks.KIND,
    scan.KIND,
    lfunctions.KIND,
    classes.KIND,
    special.KIND,
    census.KIND,
    monodromy.KIND,
    periods.KIND,
    ideals.KIND,
)
STUDY_KINDS: tuple[Kind[StudySettings, Any], ...] = (memory_figure.KIND,)
KINDS: tuple[Kind[Any, Any], ...] = (*OPERATOR_KINDS, *STUDY_KINDS)


def asks_for_something(entry: OperatorSettings) -> bool:
    """Whether a study wants more of an operator than the analysis and the cross-checks that every operator gets."""
    optional = [kind for kind in OPERATOR_KINDS if kind not in (factors.KIND, checks.KIND)]
    return bool(factors.sources(entry)) or any(kind.is_asked(entry) for kind in optional)
