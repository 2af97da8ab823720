"""The atlas of a study that has a census: atlas.json, and one page to search and sort."""

from collections.abc import Sequence

import jinja2

from pfl.atlases.compile import atlas_text, compiled
from pfl.report import describe_atlas
from pfl.report.section import Section
from pfl.store.exports import Exports
from pfl.store.files import write_text

# A study calls each operator of the database by its entry's name and its label.
_DATABASE_PREFIX = "aesz-"


def write_atlas(exports: Exports, sections: Sequence[Section], templates: jinja2.Environment) -> None:
    """Writes both files, if there is a census."""
    by_name = {section.name.removeprefix(_DATABASE_PREFIX): section for section in sections}
    if len(by_name) < len(sections):
        by_name = {section.name: section for section in sections}
    if not (censuses := {name: section.census for name, section in by_name.items() if section.census}):
        return
    atlas = compiled(
        censuses,
        {name: section.special for name, section in by_name.items() if section.special},
        {name: section.monodromy for name, section in by_name.items() if section.monodromy},
    )
    write_text(exports.path("atlas.json"), atlas_text(atlas))
    page = templates.get_template("atlas.html").render(atlas=atlas, words=describe_atlas)
    write_text(exports.path("atlas.html"), page)
