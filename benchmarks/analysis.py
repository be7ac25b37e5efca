"""The whole analysis as a new process, beside a process that only imports SymPy."""

import json
import tempfile
from pathlib import Path

import kermack
from benchmarks.harness import command, interleaved, process, report


def stages(count):
    """A chain of stages with births and deaths, each with its own three rates."""
    lines = ["-> S : b", "S -> : m*S", "b = 1", "m = 0.02", "S(0) = 50", "I1(0) = 1"]
    lines.append(f"S -> I1 : S*({' + '.join(f'beta{k}*I{k}' for k in range(1, count + 1))})")
    for k in range(1, count + 1):
        lines += [f"I{k} -> {f'I{k + 1}' if k < count else ''} : nu{k}*I{k}", f"I{k} -> : d{k}*I{k}"]
        lines += [f"beta{k} = {0.001 * k:.3f}", f"nu{k} = {1 + k / 10}", f"d{k} = {0.01 * k:.2f}"]
    return "\n".join(lines)


def main():
    with tempfile.TemporaryDirectory() as folder:
        (chain := Path(folder) / "stages.epi").write_text(stages(20))
        assert json.loads(command("analyze", chain, "--json")().stdout)["r0"]["formula"]
        entrants = {name: command("analyze", name) for name in kermack.models()}
        entrants |= {"chain": command("analyze", chain), "sympy": process("-c", "import sympy")}
        seconds = interleaved(entrants, rounds=3)
    peer, long = seconds.pop("sympy"), seconds.pop("chain")
    slowest = max(seconds, key=seconds.get)
    for work, time in ((f"the slowest catalogue model ({slowest})", seconds[slowest]), ("twenty stages", long)):
        report(f"`analyze` of {work}", f"{time:.2f} s, {time / peer:.1f}x importing SymPy", "3 s", time < 3)


if __name__ == "__main__":
    main()
