import pytest

from kermack.web.server import running

MODEL = """title: A served model
index: g in a, b
S -> I : beta*S*I
I -> R : gamma*sum(g, n[g])*I
n[g] = table("inside.csv")
beta = 0.6     # transmission rate
gamma = 0.2
S(0) = 0.99
I(0) = 0.01
"""
TABLE = "group,n\na,0.25\nb,0.75\n"


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The served model's folder, with a table in it and another beside it. R0 is beta/gamma, which is 3."""
    inner = tmp_path_factory.mktemp("served") / "models"
    inner.mkdir()
    for path, text in {
        inner / "own.epi": MODEL,
        inner / "inside.csv": TABLE,
        inner.parent / "outside.csv": TABLE,
    }.items():
        path.write_text(text, encoding="utf-8")
    return inner


@pytest.fixture(scope="session")
def address(folder):
    with running(folder / "own.epi") as found:
        yield found
