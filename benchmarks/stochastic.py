"""Exact stochastic runs of SIR beside rebop, on one thread."""

import numpy as np
import rebop

import kermack
from benchmarks.harness import interleaved, report

MODEL = "S -> I : beta*S*I\nI -> R : gamma*I\nbeta = {}\ngamma = 1\nS(0) = {}\nI(0) = 10"


def rebop_rate(people=2_000_000):
    """The events per second of rebop's inner loop. One long run hides the cost of its Python call."""
    system = rebop.Gillespie()
    system.add_reaction(2.5 / people, ["S", "I"], ["I", "I"])
    system.add_reaction(1.0, ["I"], ["R"])

    def run():
        return system.run({"S": people - 10, "I": 10}, tmax=100, nb_steps=1, rng=np.random.default_rng(1))

    last = run()
    return run, int(people - 10 - last["S"][-1] + last["R"][-1])


def main():
    model = kermack.parse(MODEL.format(2.5 / 10_000, 9_990))

    def ours():
        return kermack.simulate(model, stochastic=True, runs=1000, seed=1, until=100, step=100, threads=1)

    theirs, their_events = rebop_rate()
    seconds = interleaved({"kermack": ours, "rebop": theirs}, rounds=7)
    own, peer = ours().sample.jumps / seconds["kermack"], their_events / seconds["rebop"]
    measured = f"{own / peer:.2f}x rebop ({own / 1e6:.0f} against {peer / 1e6:.0f} million events a second)"
    report("Stochastic SIR, N = 10,000", measured, "1x rebop's inner loop", own >= peer)


if __name__ == "__main__":
    main()
