"""A stored study as a pandas DataFrame."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pfl.arith.algebraic import field_notice
from pfl.base.errors import InputError, warn
from pfl.frobenius.status import status_names
from pfl.store.files import Provenance, read_json
from pfl.store.layout import Layout
from pfl.store.old_formats import factor_files, has_withdrawn_report, may_have_shifted_statuses
from pfl.store.outcome import StudyOutcome
from pfl.store.parquet import open_verified, read_rows
from pfl.systems.point import stored_point

_UNFINISHED = "the study in {} has changed, or a run of it failed or was stopped; run the workflow to its end first"


def load_study(
    results: str | Path = "results", operators: str | Iterable[str] | None = None, *, normalised: bool = False
) -> pd.DataFrame:
    """Every Euler factor of a finished study, or of some of its operators.

    The columns are operator, source (`points`, `tables` or `traces`), p, phi, status, a1, a2, ... Coefficients
    are Python integers, or None; a trace has a1 alone. phi is a Fraction for a point, and an integer in a table.
    For a system it is a tuple of these.

    With `normalised`, the floats x1, x2, ... stand in their place, where x_k = a_k / p^(kw/2) at
    weight w, and phi is text. Such a frame can be plotted, described and saved as it is.
    """
    layout = Layout(Path(results))
    if not (layout.root / "study.json").is_file():
        if (layout.root / "settings").is_dir():
            raise InputError(_UNFINISHED.format(layout.root))
        raise InputError(f"{layout.root} is not the results directory of a finished study: it has no study.json")
    if has_withdrawn_report(layout.root):
        raise InputError(_UNFINISHED.format(layout.root))
    listed = {item.name: item for item in read_json(layout.root / "study.json", StudyOutcome).operators}
    sources = factor_files(read_json(layout.root / "study.json", Provenance))
    frames = []
    if operators is None:
        operators = listed
    names = [operators] if isinstance(operators, str) else operators
    for name in names:
        if name not in listed:
            raise InputError(f"the study has no operator {name!r}; it has {', '.join(list(listed)[:10])}")
        if listed[name].refusal:
            continue
        for source in sources:
            pieces = _frames(layout.view(listed[name].slug) / f"{source}.parquet", name, normalised)
            frames += [frame.assign(operator=name, source=source) for frame in pieces]
    letter = "x" if normalised else "a"
    coefficients = sorted(
        {column for frame in frames for column in frame if column[0] == letter} | {f"{letter}1", f"{letter}2"}
    )
    order = ["operator", "source", "p", "phi", "status", *coefficients]
    absent = np.nan if normalised else None
    whole = [
        frame.assign(**{column: absent for column in coefficients if column not in frame})[order] for frame in frames
    ]
    return pd.concat(whole, ignore_index=True) if whole else pd.DataFrame(columns=order)


def _frames(path: Path, name: str, normalised: bool) -> Iterator[pd.DataFrame]:
    file, header = open_verified(path, kind=path.stem, name=name)
    if may_have_shifted_statuses(header, file.metadata.created_by):
        warn(f"{path} may have statuses on the wrong rows, from pyarrow 17 to 19; run the workflow again")
    checks = path.with_name("checks.json")
    if not checks.exists() or read_json(checks, Provenance).settings != header.settings:
        raise InputError(f"the factors of {name} have not passed their cross-checks; finish the workflow first")
    if header.field and file.metadata.num_rows:
        warn(field_notice(name, header.field))
    for rows in read_rows(path):
        if rows.phi.ndim > 1:
            residues = map(tuple, rows.phi.tolist())
            points = (",".join(map(str, z)) for z in residues) if normalised else residues
            rows = replace(rows, phi=np.fromiter(points, object))
        if normalised:
            columns = rows.columns.normalised_coefficients()
            frame = pd.DataFrame(
                {"p": rows.p, "phi": rows.phi.astype(str), "status": status_names(rows.columns.status), **columns}
            )
        else:
            rational = {text: stored_point(text) for text in set(rows.phi)} if isinstance(rows.phi[0], str) else {}
            phi = [rational[x] for x in rows.phi] if rational else rows.phi.astype(object)
            frame = rows.columns.to_pandas(pd.Series(phi, dtype=object))
        yield frame
