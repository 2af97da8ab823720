"""Marking a change of settings, so that a view is redone even where Snakemake's own records are lost."""

from pfl.study.store.files import read_json, write_json
from pfl.study.store.layout import Layout


def record_settings(layout: Layout, owner: str, key: str) -> None:
    path = layout.settings(owner, key)
    for earlier in path.parent.glob("*.json"):
        earlier.unlink()
    write_json(path, "settings", {"settings": read_json(layout.task(key))["settings"]})
