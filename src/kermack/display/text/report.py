"""Where a report went."""

from rich.console import Group
from rich.text import Text

from kermack.display.report import Report
from kermack.display.text.layout import note, title
from kermack.model.errors import listing


def render(result: Report) -> Group:
    main, *figures = result.written or (None,)
    lines = [Text(f"Wrote {main}{f', with its figures in {figures[0].parent}' if figures else ''}.")] if main else []
    sections = listing((section.title[0].lower() + section.title[1:] for section in result.document.sections), 20)
    return Group(title(result.model), *lines, note(f"Sections: {sections}."))
