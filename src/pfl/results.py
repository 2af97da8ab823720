"""What the functions of `pfl` return, but for factors: a record's attributes on the dictionary of its JSON."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from pfl.analytic.result import MonodromyData, PeriodData
from pfl.arith.weil import WeilType
from pfl.atlases.record import AtlasData
from pfl.base.errors import InputError
from pfl.base.records import to_json
from pfl.euler.algorithms.lines import rows_in_torus, torus
from pfl.euler.calibration.summary import OperatorSummary
from pfl.euler.calibration.system_summary import SystemSummary
from pfl.euler.columns import FactorColumns
from pfl.euler.factor import Factor
from pfl.euler.results import EulerFactor, as_euler_factor
from pfl.euler.systems import residues_of
from pfl.exchange.text import coordinate_names
from pfl.fibres.census.result import CensusData
from pfl.fibres.lfunction import LFunctionData
from pfl.fibres.special.result import SpecialData, SplitPoint
from pfl.fibres.splitting import split_points
from pfl.frobenius.status import Status
from pfl.report import describe, describe_atlas, describe_periods
from pfl.satotate.point import PointStatistics
from pfl.systems.point import Point, as_point

if TYPE_CHECKING:
    import pandas as pd
    from flint import acb_mat
    from matplotlib.figure import Figure

    _SummaryFields = OperatorSummary
    _SystemFields = SystemSummary
    _StatisticsFields = PointStatistics
    _LFunctionFields = LFunctionData
    _SpecialFields = SpecialData
    _CensusFields = CensusData
    _PeriodFields = PeriodData
    _MonodromyFields = MonodromyData
    _AtlasFields = AtlasData
else:
    # pandas reads a dataclass by its fields and a dictionary by its keys, and these must stay dictionaries.
    _SummaryFields = _SystemFields = _StatisticsFields = _LFunctionFields = _SpecialFields = _CensusFields = object
    _PeriodFields = _MonodromyFields = _AtlasFields = object


class _Result(dict[str, Any]):
    def __init__(self, record: Any) -> None:
        dict.__init__(self, to_json(record))
        vars(self).update(vars(record))

    if not TYPE_CHECKING:  # a type checker would take this to allow any name

        def __setattr__(self, name: str, value: Any) -> NoReturn:
            raise AttributeError(f"the attributes of a result cannot be set; {name} was not")

    def _fields(self) -> describe.Fields:
        raise NotImplementedError

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        return describe.as_html(self._fields())


class Analysis(_Result, _SummaryFields):
    __doc__ = OperatorSummary.__doc__

    def __repr__(self) -> str:
        last = f"Hodge numbers {describe.listed(self.hodge or ())}" if self.K is None else f"K = {self.K}"
        return f"<Analysis: order {self.order}, degree {self.degree}, C = {self.C}, {last}>"

    def _fields(self) -> describe.Fields:
        return describe.operator_fields(self)


class SystemAnalysis(_Result, _SystemFields):
    __doc__ = SystemSummary.__doc__

    def __repr__(self) -> str:
        return (
            f"<SystemAnalysis: {self.parameters} parameters, Hodge numbers {describe.listed(self.hodge)}, K = {self.K}>"
        )

    def _fields(self) -> describe.Fields:
        return describe.system_fields(self)


class SystemTable:
    """The factors of a system at every point of (F_p^*)^m. Index it by any rational point, or iterate over them."""

    def __init__(self, parameters: int, columns: FactorColumns) -> None:
        self.parameters, self.order, self.p = parameters, columns.type.degree, int(columns.p[0])
        self._columns = columns

    def __len__(self) -> int:
        return len(self._columns)

    def __getitem__(self, z: Any) -> EulerFactor:
        x = residues_of(point := as_point(z, self.parameters), self.p)
        factor = Factor(x) if isinstance(x, Status) else self._columns[int(rows_in_torus(np.array([x]), self.p)[0])]
        return as_euler_factor(self.order, self.p, point, factor)

    def __iter__(self) -> Iterator[EulerFactor]:
        for row, z in enumerate(torus(self.parameters, self.p)):
            yield as_euler_factor(self.order, self.p, Point(z.tolist()), self._columns[row])

    def __repr__(self) -> str:
        return f"<SystemTable of rank {self.order} in {self.parameters} parameters at p = {self.p}>"

    @cached_property
    def split_points(self) -> tuple[SplitPoint, ...]:
        """The smooth points whose factors split over Z, each with its `z`, `degrees` and `kind`."""
        return tuple(split_points(torus(self.parameters, self.p), self._columns))

    def to_pandas(self) -> "pd.DataFrame":
        """The columns p, z1, z2, ..., status, a1, a2, ... Coefficients are Python integers, or None."""
        frame = self._columns.to_pandas(None).drop(columns="phi")
        for place, coordinate in enumerate(torus(self.parameters, self.p).T):
            frame.insert(1 + place, coordinate_names(self.parameters)[place], coordinate)
        return frame

    def plot(self) -> "Figure":
        """The split points by kind, in their first two coordinates."""
        from pfl.report import figures

        return figures.split_points(self.p, self.split_points)


class SatoTate(_Result, _StatisticsFields):
    __doc__ = PointStatistics.__doc__
    _type: WeilType

    def __init__(self, record: PointStatistics, type: WeilType) -> None:
        _Result.__init__(self, record)
        vars(self)["_type"] = type

    def __repr__(self) -> str:
        forms = "".join(f", {form.name}" for form in self.forms or ())
        return f"<SatoTate at {self.phi}: {self.class_}, from {self.primes} primes{forms}>"

    def _fields(self) -> describe.Fields:
        return describe.statistics_fields(self)

    def plot(self) -> "Figure":
        """The histogram, with the density of the class."""
        from pfl.report import figures

        if self.histogram is None:
            raise InputError(f"there is no histogram at {self.phi}, which is {self.class_}")
        return figures.histogram(
            2 if self.singular else self._type.degree, self.histogram, self.point_masses or (), self.class_
        )


class LFunction(_Result, _LFunctionFields):
    __doc__ = LFunctionData.__doc__

    def __repr__(self) -> str:
        return f"<LFunction at {self.phi}: {describe.lfunction_line(self)}>"

    def _fields(self) -> describe.Fields:
        return describe.lfunction_fields(self)

    def value(self, s: Any) -> complex:
        """L(s) at any complex s, to double precision, or else to as much of it as the terms give."""
        from pfl.fibres.values import value_at

        return value_at(self, s)

    def plot(self) -> "Figure":
        """Z(t) on the critical line, with its zeros; where the terms do not reach that, the accuracy curve."""
        from pfl.report import figures

        if self.z_function:
            return figures.z_function(self.z_function, self.zeros or ())
        if not self.curve:
            raise InputError(f"there is nothing to draw at {self.phi}: {self.message}")
        return figures.accuracy_curve(self.curve)


class Special(_Result, _SpecialFields):
    __doc__ = SpecialData.__doc__

    def __repr__(self) -> str:
        if self.locus:
            return f"<Special: the factor splits on {describe.counted(len(self.locus.curves), 'curve')}>"
        attractors = sum(point.kind == "attractor" for point in self.points)
        return f"<Special: {attractors} attractors, {len(self.points) - attractors} singular points>"

    def _fields(self) -> describe.Fields:
        return describe.special_fields(self)

    def plot(self) -> "Figure":
        """The number of split residues at each prime, with what each attractor accounts for.

        For a system, the split points at the last prime of the search.
        """
        from pfl.report import figures

        if self.locus:
            return figures.split_points(self.locus.counts[-1].p, self.locus.points, self.locus.curves)
        if self.counts is None:
            raise InputError(f"there is nothing to draw. {self.search}")
        return figures.split_counts(self.counts, [point.place for point in self.points])


class Census(_Result, _CensusFields):
    __doc__ = CensusData.__doc__

    def __repr__(self) -> str:
        return f"<Census to conductor {self.max_conductor}: {len(self.points)} points, {len(self.undecided)} undecided>"

    def _fields(self) -> describe.Fields:
        return describe.census_fields(self)

    def plot(self) -> "Figure":
        """The first zero of each L-function against its conductor."""
        from pfl.report import figures

        return figures.census(self.points)


class Periods(_Result, _PeriodFields):
    __doc__ = PeriodData.__doc__

    def __repr__(self) -> str:
        return f"<Periods at {self.phi}: {self.content} in the {self.basis} basis, to {self.radius}>"

    def _fields(self) -> describe.Fields:
        return describe_periods.period_fields(self)

    def to_flint(self) -> "acb_mat":
        """The matrix as balls of python-flint, with all its digits."""
        from pfl.analytic.balls import from_text

        return from_text(self.matrix, self.radius)


class Monodromy(_Result, _MonodromyFields):
    __doc__ = MonodromyData.__doc__

    def __repr__(self) -> str:
        numbers = f"; {describe_periods.topology_line(self.topology)}" if self.topology else ""
        return f"<Monodromy: {len(self.points)} points, in the {self.basis} basis{numbers}>"

    def _fields(self) -> describe.Fields:
        return describe_periods.monodromy_fields(self)

    def plot(self) -> "Figure":
        """The singular points, with the path to each."""
        from pfl.report import plane

        return plane.loops_figure(self.points)


class Atlas(_Result, _AtlasFields):
    __doc__ = AtlasData.__doc__

    def __repr__(self) -> str:
        return f"<Atlas: {describe_atlas.atlas_line(self)}>"

    def _fields(self) -> describe.Fields:
        return describe_atlas.atlas_fields(self)
