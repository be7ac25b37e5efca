"""The models that ship with Kermack."""

from importlib.resources import files

_FOLDER = files("kermack") / "catalogue"


def catalogue_names() -> list[str]:
    return sorted(file.name.removesuffix(".epi") for file in _FOLDER.iterdir() if file.name.endswith(".epi"))


def catalogue_text(name: str) -> str:
    return (_FOLDER / f"{name}.epi").read_text(encoding="utf-8")


def models() -> dict[str, str]:
    """The title of each catalogue model, by the name that `load` takes."""
    return {name: catalogue_text(name).partition("\n")[0].removeprefix("title:").strip() for name in catalogue_names()}
