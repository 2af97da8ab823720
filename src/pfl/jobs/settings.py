"""Marks a change of settings, and removes what the change outdates."""

import json
import re
import sys

from pfl.base.records import from_json
from pfl.jobs.runner import run_job
from pfl.store.exports import Exports, withdraw_report
from pfl.store.files import Provenance, write_json
from pfl.store.layout import MISSING_FILES, STUDY, Layout
from pfl.store.old_formats import remove_exports_of_release_1
from pfl.store.settings import OperatorSettings, StudySettings


def settings(layout: Layout, owner: str, key: str) -> None:
    """The settings come on the standard input."""
    path, given = layout.settings(owner, key), json.load(sys.stdin)
    earlier = [own for own in path.parent.glob("*.json") if re.fullmatch("[0-9a-f]+", own.stem)]
    withdraw_report(layout.root)
    record: object = given
    if not owner.startswith(MISSING_FILES):
        record = from_json(StudySettings, given) if owner == STUDY else from_json(OperatorSettings, given)
        directory = layout.root if owner == STUDY else layout.view(owner)
        remove_exports_of_release_1(directory, earlier)
        Exports(directory).remove_earlier()
        for name in () if owner == STUDY else ("scan.json", "scan.parquet", "sato_tate.json"):
            (directory / name).unlink(missing_ok=True)
    for own in earlier:
        own.unlink()
    write_json(path, Provenance("settings"), record)


if __name__ == "__main__":
    run_job(settings)
