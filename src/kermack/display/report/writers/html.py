"""A document as HTML that needs no script, no font and no other file: MathML and inline SVG."""

import re
from collections.abc import Iterable
from functools import lru_cache
from html import escape
from importlib.resources import files

from latex2mathml.converter import convert

from kermack.display.report.document import (
    Block,
    Code,
    Document,
    Equations,
    Heading,
    Math,
    Paragraph,
    Picture,
    Prose,
    Table,
    printable,
)
from kermack.display.report.writers.images import inline_svg

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_SCRIPT_LETTERS = {r"\mathcal{R}": "ℛ", r"\mathcal{F}": "ℱ", r"\mathcal{V}": "𝒱"}


def page(document: Document) -> str:
    title = escape(printable(document.title))
    links = (f'<li><a href="#section-{k}">{escape(s.title)}</a></li>' for k, s in enumerate(document.sections, 1))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{title}</title>
<style>{_style("blocks")}{_style("page")}</style>
</head>
<body>
<nav aria-label="Contents"><ol>{"".join(links)}</ol></nav>
<main class="kermack">
<header><h1>{title}</h1><p class="note">{escape(document.byline)}</p></header>
{_sections(document)}
</main>
</body>
</html>
"""


def fragment(document: Document) -> str:
    """The document for a place inside another page, such as a notebook."""
    title = f"<p><strong>{escape(printable(document.title))}</strong></p>"
    return f'<div class="kermack tex2jax_ignore mathjax_ignore"><style>{_style("blocks")}</style>{title}{_sections(document)}</div>'


def inline(prose: Prose) -> str:
    return "".join(
        mathml(part.latex)
        if isinstance(part, Math)
        else f"<code>{escape(printable(part.text))}</code>"
        if isinstance(part, Code)
        else escape(printable(part))
        for part in prose
    )


@lru_cache(maxsize=4096)
def mathml(latex: str, *, is_displayed: bool = False) -> str:
    """Browsers know only MathML Core, which has no script alphabet, and stretches every bracket unless told."""
    for command, letter in _SCRIPT_LETTERS.items():
        latex = latex.replace(command, f"{{{letter}}}")
    text: str = convert(latex.replace(r"\\[2ex]", r"\\"))
    text = re.sub(r"<math[^>]*>", '<math displaystyle="true">' if is_displayed else "<math>", text, count=1)
    return text


def _style(name: str) -> str:
    return (files(__package__) / f"{name}.css").read_text(encoding="utf-8")


def _sections(document: Document) -> str:
    return "\n".join(
        f'<section id="section-{k}">{f"<h2>{escape(section.title)}</h2>" * bool(section.title)}\n{blocks(section.blocks)}</section>'
        for k, section in enumerate(document.sections, 1)
    )


def blocks(content: Iterable[Block]) -> str:
    return "\n".join(map(_block, content))


def _block(block: Block) -> str:
    match block:
        case Paragraph(prose, basis, is_note):
            tag = f' <span class="basis {basis.lower().replace(" ", "-")}">{basis}</span>' if basis else ""
            return f"<p{' class=note' * is_note}>{inline(prose)}{tag}</p>"
        case Heading(prose):
            return f"<h3>{inline(prose)}</h3>"
        case Equations(lines):
            parts = (
                f"<span>{part and mathml(part, is_displayed=True)}</span>" for a, b in lines for part in (a, f"{{}}{b}")
            )
            return f'<div class="scroll"><div class="equations">{"".join(parts)}</div></div>'
        case Table():
            return _table(block)
        case Picture(name, figure, caption):
            return f"<figure>{inline_svg(figure, name)}<figcaption>{inline(caption)}</figcaption></figure>"
        case _:
            return f"<pre>{escape(block.text)}</pre>"


def _table(table: Table) -> str:
    def row(cells: Iterable[Prose], tag: str) -> str:
        shown = (f"<{tag}{' class=number' * (k in table.numeric)}>{inline(c)}</{tag}>" for k, c in enumerate(cells))
        return f"<tr>{''.join(shown)}</tr>"

    head = f"<thead>{row(table.header, 'th')}</thead>" if table.header else ""
    body = "\n".join(row(cells, "td") for cells in table.rows)
    return f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>'
