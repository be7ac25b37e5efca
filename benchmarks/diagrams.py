"""Each catalogue diagram as a whole process with its figure, and one warm diagram beside a sweep with SciPy.

The sweep is what is done without a continuation package: `fsolve` from several starts at each of 200 values, and the
eigenvalues there. It brackets the points to half a percent of the range, and follows no cycles.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import approx_fprime, fsolve

import kermack
from benchmarks.harness import command, interleaved, report

SECONDS = 5
WITHOUT_EQUILIBRIA = {"aids-progression"}


def rates(state, beta1):
    S, E, I, T = state
    force = I / state.sum()
    first, again, active = beta1 * S * force, 2 * T * force, 0.005 * E + 12 * E * force
    return np.array(
        [
            0.015 - first - 0.015 * S,
            first + again - active - 0.025 * E + 0.4 * I,
            active - 2.015 * I,
            0.01 * E + 1.6 * I - again - 0.015 * T,
        ]
    )


def sweep():
    starts, found = np.random.default_rng(0).dirichlet(np.ones(4), 8), []
    for beta1 in np.linspace(1, 20, 200):
        for start in starts:
            state, _, status, _ = fsolve(rates, start, (beta1,), full_output=True)
            if status == 1 and state.min() > -1e-9:
                found.append(np.linalg.eigvals(approx_fprime(state, rates, 1e-8, beta1)))
    return found


def warm():
    model = kermack.load("tb-reinfection")
    best = interleaved({"ours": lambda: kermack.bifurcate(model, {"beta1": (1, 20)}), "peer": sweep}, rounds=3)
    measured = f"{best['ours']:.2f} s, {best['ours'] / best['peer']:.2f} times the SciPy sweep"
    report("`tb-reinfection`, warm, with its cycles", measured, f"under {SECONDS} s", best["ours"] < SECONDS)


def whole_processes(figure):
    folder = Path(kermack.__file__).parent / "catalogue"
    names = sorted({path.stem for path in folder.glob("*.epi")} - WITHOUT_EQUILIBRIA)
    best = interleaved({name: command("bifurcate", name, "--plot", figure) for name in names}, rounds=1)
    slowest = max(best, key=best.get)
    measured = f"median {np.median(list(best.values())):.1f} s, most {best[slowest]:.1f} s (`{slowest}`)"
    report(
        f"`bifurcate --plot`, {len(names)} catalogue models", measured, f"under {SECONDS} s", best[slowest] < SECONDS
    )
    others = {
        "a map of `tb-reinfection`": ("bifurcate", "tb-reinfection", "--vary", "beta1=1:20", "--vary", "beta3=0:20"),
        "`phase sirs-saturated-treatment`": ("phase", "sirs-saturated-treatment"),
    }
    for work, seconds in interleaved({k: command(*v, "--plot", figure) for k, v in others.items()}, rounds=2).items():
        report(f"{work}, with its figure", f"{seconds:.1f} s", f"under {2 * SECONDS} s", seconds < 2 * SECONDS)


def main():
    warm()
    with tempfile.TemporaryDirectory() as name:
        whole_processes(Path(name) / "figure.pdf")


if __name__ == "__main__":
    main()
