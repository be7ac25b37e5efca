"""Past a limit there is a clear refusal. Below it, work grows in proportion to the input."""

import sys

import pytest

import kermack
from tests.robustness.processes import finished, started

DOUBLING = "a0 = x\n" + "".join(f"a{k + 1} = a{k} + a{k}*k\n" for k in range(200)) + "k = 1\nx' = a200"
CALLS = "f0(u) = u + 1\n" + "".join(f"f{k + 1}(u) = {' + '.join([f'f{k}(u)'] * 12)}\n" for k in range(9))
TOO_MUCH = {
    "bytes": lambda: "# padding\n" * 2_100_000 + "x' = 1",
    "brackets": lambda: "x' = " + "(" * 100_000 + "1" + ")" * 100_000,
    "signs": lambda: "x' = " + "-" * 100_000 + "x",
    "divisions": lambda: "x' = 1" + "/x" * 50_000,
    "labels": lambda: "index: a in 1..1000000000000\nx[a]' = 1",
    "compartments": lambda: "index: a, b, c in 1..500\nx[a, b, c]' = 1",
    "sums": lambda: "index: a, b, c, d in 1..500\nx' = sum(a, sum(b, sum(c, sum(d, a*b*c*d))))",
    "tower": lambda: "x' = 9^9^9",
    "exponent": lambda: "x' = 1e999999999",
    "digits": lambda: "x' = " + "9" * 100_000,
    "doubling definitions": lambda: DOUBLING,
    "multiplying calls": lambda: CALLS + "x' = f9(x)",
    "events": lambda: "x' = 1\n" + "".join(f"at {k}: x = 0\n" for k in range(10_001)),
    "firings": lambda: "x' = 1\nevery 1e-9 from 0: x = 0",
}


@pytest.mark.parametrize("kind", TOO_MUCH)
def test_too_much_is_refused(kind, tmp_path):
    (tmp_path / "m.epi").write_text(TOO_MUCH[kind]())
    status, _, err = finished(started(["simulate", "m.epi", "--until", "10"], tmp_path))
    assert status == 2
    assert "m.epi" in err
    assert len(err) < 2_000


@pytest.mark.parametrize("lines", ["c = 9^a^a\na = 9", "c = 1/z\nz = 0", "c = I/z\nz = 0", "c = sqrt(1 - z)\nz = 2"])
def test_a_rate_without_a_finite_value_is_not_analysed(lines):
    with pytest.raises(kermack.InputError, match="not a finite number"):
        kermack.analyze(kermack.parse(f"S -> I : c*S*I\nI -> S : I\nS(0) = 2\n{lines}"))


def test_too_many_rows(cli):
    outcome = cli("simulate sir --until 1e9 --step 1e-3")
    assert (outcome.status, "2,000,000" in outcome.err) == (2, True)


def calls_in(work):
    count = 0

    def note(frame, event, argument):
        nonlocal count
        count += event == "call"

    sys.setprofile(note)
    try:
        work()
    finally:
        sys.setprofile(None)
    return count


GROWING = {
    "lines": lambda n: "".join(f"x{k} -> x{k + 1} : r{k}*x{k}\nr{k} = {k + 1}\n" for k in range(n)) + "x0(0) = 1",
    "labels": lambda n: f"index: a in 1..{n}\nS[a] -> I[a] : S[a]*I[a]\nI[a] -> : I[a]\nS[a](0) = 2\nI[a](0) = 1",
    "terms": lambda n: "x' = " + " + ".join(f"{k + 1}/(x + {k + 1})" for k in range(n)),
    "events": lambda n: "x' = 1\n" + "".join(f"at {k}/{n}: x = x/2\n" for k in range(n)),
}


@pytest.mark.parametrize("kind", GROWING)
def test_ten_times_the_input_takes_about_ten_times_the_calls(kind):
    def cost(size):
        return calls_in(lambda: kermack.simulate(kermack.parse(GROWING[kind](size)), until=1))

    cost(20)
    assert cost(300) < 12 * cost(30)
