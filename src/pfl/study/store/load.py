"""A stored study as a pandas DataFrame."""

import re
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd

from pfl.errors import InputError, warn
from pfl.study.store.files import read_json
from pfl.study.store.layout import Layout
from pfl.study.store.parquet import open_verified, read_rows

# pfl 1.0.0 misread its blocks under these releases. The blocks themselves are sound.
_MISREADING_ARROW = re.compile(r"arrow version 1[789]\.")


def load_study(results: str | Path = "results", operators: str | Iterable[str] | None = None) -> pd.DataFrame:
    """Every Euler factor of a finished study, or of some of its operators.

    The columns are operator, source (`points` or `tables`), p, phi, status, a1, a2, ... Coefficients
    are Python integers, or None. phi is a Fraction for a point, and an integer in a table.
    """
    layout = Layout(Path(results))
    if not (layout.root / "study.json").is_file():
        raise InputError(f"{layout.root} is not the results directory of a finished study: it has no study.json")
    listed = {item["name"]: item for item in read_json(layout.root / "study.json")["operators"]}
    names = list(listed) if operators is None else [operators] if isinstance(operators, str) else list(operators)
    frames = []
    for name in names:
        if name not in listed:
            raise InputError(f"the study has no operator {name!r}; it has {', '.join(list(listed)[:10])}")
        view = layout.view(listed[name]["slug"])
        for source in () if listed[name]["refusal"] else ("points", "tables"):
            path = view / f"{source}.parquet"
            file, header = open_verified(path, kind=source, name=name)
            if header["software"] == "pfl-euler 1.0.0" and _MISREADING_ARROW.search(file.metadata.created_by):
                warn(f"{path} may have statuses on the wrong rows, from pyarrow 17 to 19; run the workflow again")
            if not (view / "checks.json").exists() or read_json(view / "checks.json")["settings"] != header["settings"]:
                raise InputError(f"the factors of {name} have not passed their cross-checks; finish the workflow first")
            for rows in read_rows(path):
                phi = (
                    np.array([Fraction(x) for x in rows.phi], object) if source == "points" else rows.phi.astype(object)
                )
                frame = rows.columns.to_pandas(header["order"], rows.p, pd.Series(phi, dtype=object))
                frames.append(frame.assign(operator=name, source=source))
    coefficients = sorted({column for frame in frames for column in frame if column[0] == "a"} | {"a1", "a2"})
    order = ["operator", "source", "p", "phi", "status", *coefficients]
    whole = [
        frame.assign(**{column: None for column in coefficients if column not in frame})[order] for frame in frames
    ]
    return pd.concat(whole, ignore_index=True) if whole else pd.DataFrame(columns=order)
