"""What each reader returns, and the step from there to an operator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import fmpq_poly

from pfl.base.errors import RefusedOperator
from pfl.operators.chart import Chart
from pfl.operators.mum import at_mum_point
from pfl.operators.operator import Operator
from pfl.operators.origin import Origin


@dataclass(frozen=True)
class Parsed:
    """The P_k(theta) of sum_k phi^k P_k, of any order and exponents. `origin` is None if the user wrote them.

    `chart` is set where the notation itself says at which of two MUM points the twist is fixed.
    """

    rows: Sequence[fmpq_poly]
    origin: Origin | None = None
    chart: Chart | None = None

    def operator(self, name: str, chart: Chart | None) -> Operator:
        """The operator in a chart, which is chosen for it if None. A refusal says where the rows came from."""
        try:
            return replace(at_mum_point(self.rows, name, chart or self.chart), origin=self.origin)
        except RefusedOperator as error:
            if self.origin is None:
                raise
            raise RefusedOperator(error.verdict, f"{error}. It is {self.origin.description}") from None
