"""`kermack models`"""

from typing import Annotated

import typer

from kermack.cli.common import JsonOption, print_json
from kermack.formats.catalogue import catalogue_text, models
from kermack.model.errors import InputError, suggest


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The model to print.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the catalogue, or print one model to start from."""
    titles = models()
    if name is not None and name not in titles:
        raise InputError(f"The catalogue has no model {name}.", suggest(name, titles, "models"))
    if as_json:
        print_json({"name": name, "title": titles[name], "text": catalogue_text(name)} if name else {"models": titles})
    elif name:
        print(catalogue_text(name), end="")
    else:
        width = max(map(len, titles))
        print("\n".join(f"{key:<{width}}  {title}" for key, title in titles.items()))
        print("\nTo start from one: kermack models sir > mine.epi")
