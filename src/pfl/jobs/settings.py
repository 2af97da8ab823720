"""Marks a change of settings, and removes what the change outdates."""

import json
import re
import sys

from pfl.base.records import from_json
from pfl.store.exports import Exports, withdraw_report
from pfl.store.files import Provenance, write_json
from pfl.store.layout import MISSING_FILES, STUDY, Layout
from pfl.store.old_formats import remove_exports_of_release_1
from pfl.store.settings import OperatorSettings, StudySettings


def settings(layout: Layout, owner: str, key: str, *view_files: str) -> None:
    """Stores the settings, which come on the standard input. An operator loses its `view_files`."""
    path, given = layout.settings(owner, key), json.load(sys.stdin)
    earlier = [file for file in path.parent.glob("*.json") if re.fullmatch("[0-9a-f]+", file.stem)]
    withdraw_report(layout.root)
    record: object = given
    if not owner.startswith(MISSING_FILES):
        record = from_json(StudySettings, given) if owner == STUDY else from_json(OperatorSettings, given)
        directory = layout.root if owner == STUDY else layout.view(owner)
        remove_exports_of_release_1(directory, earlier)
        Exports(directory).remove_earlier()
        if owner != STUDY:
            for name in view_files:
                (directory / name).unlink(missing_ok=True)
    for file in earlier:
        file.unlink()
    write_json(path, Provenance("settings"), record)
