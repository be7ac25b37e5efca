"""One run of a small model: warm beside libRoadRunner and odeint, and `simulate` as a process beside a SciPy script.

In the warm runs each entrant gets the loosest tolerance at which its daily outputs are within 1e-6 of a tight
reference, relative to each compartment's greatest value. Kermack also locates the peak and counts the infections; the
peers only give the outputs.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from scipy.integrate import odeint

import kermack
from benchmarks.groups import DAYS, loosest
from benchmarks.harness import command, interleaved, process, report

NAMES = ("S", "E", "I", "R")
SCRIPT = """\
import numpy as np
from scipy.integrate import odeint

def rates(y, t):
    infections = 0.0025 * y[0] * y[1]
    return -infections, infections - 0.5 * y[1], 0.5 * y[1]

times = np.linspace(0, 30, 301)
course = odeint(rates, [999.99, 0.01, 0], times)
print(course[:, 1].max(), times[course[:, 1].argmax()], course[-1])
"""


def with_odeint():
    def rates(y, t):
        S, E, I, _ = y.tolist()
        infections = 0.5e-6 * S * I
        return -infections, infections - 0.2 * E, 0.2 * (E - I), 0.2 * I

    return lambda rtol: odeint(rates, [1e6 - 10, 0, 10, 0], DAYS, rtol=rtol, atol=rtol)


def with_roadrunner(model, folder, stiff):
    import roadrunner

    kermack.convert(model, folder / "seir.xml")
    runner = roadrunner.RoadRunner(str(folder / "seir.xml"))
    runner.timeCourseSelections = list(NAMES)
    runner.integrator.stiff = stiff
    present = None

    def solve(rtol):
        nonlocal present
        if rtol != present:
            present = runner.integrator.relative_tolerance = rtol
            runner.integrator.absolute_tolerance = rtol * 1e-6  # it multiplies this by each starting value
        runner.reset()
        return runner.simulate(0, DAYS[-1], len(DAYS))

    return solve


def warm(folder):
    model = kermack.load("seir")

    def ours(rtol):
        return kermack.simulate(model, until=365, step=1, rtol=rtol)

    def our_table(rtol):
        return np.transpose([ours(rtol).series[name] for name in NAMES])

    peers = {"odeint": with_odeint(), **{stiff: with_roadrunner(model, folder, stiff) for stiff in (False, True)}}
    reference = peers["odeint"](1e-12)
    our_rtol = loosest(our_table, reference)
    entrants = {"ours": lambda: ours(our_rtol), "default": lambda: ours(1e-8)}
    for name, solve in peers.items():
        entrants[name] = lambda solve=solve, rtol=loosest(solve, reference): solve(rtol)  # noqa: B008
    best = interleaved(entrants, rounds=20, repeats=100)
    for name, seconds in (("libRoadRunner", min(best[False], best[True])), ("odeint", best["odeint"])):
        ratio = seconds / best["ours"]
        measured = (
            f"{ratio:.1f}× {name} ({best['ours'] * 1e6:.0f} µs against {seconds * 1e6:.0f} µs; "
            f"{best['default'] * 1e6:.0f} µs at the default tolerance)"
        )
        report("SEIR, one warm run with metrics", measured, f"5× {name}", ratio >= 5)


def whole_process(folder):
    ours = command("simulate", "sir")

    def first_time():
        os.environ["KERMACK_CACHE"] = tempfile.mkdtemp(dir=folder)
        ours()

    before = dict(os.environ)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode, as SciPy does
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    best = interleaved({"first": first_time, "ours": ours, "script": process("-c", SCRIPT)}, rounds=9)
    os.environ.clear()
    os.environ.update(before)
    measured = (
        f"{best['ours']:.2f} s against {best['script']:.2f} s ({best['first']:.2f} s with an empty compile cache)"
    )
    report("simulate sir, a new process", measured, "no slower than a SciPy script", best["ours"] <= best["script"])


def main():
    with tempfile.TemporaryDirectory() as name:
        warm(Path(name))
        whole_process(Path(name))


if __name__ == "__main__":
    main()
