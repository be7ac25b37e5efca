"""The workbench in headless Chromium: from the move of a slider to the frame that shows the new R0 and course."""

import shutil
import statistics

import kermack
from benchmarks.harness import report
from kermack.web.server import running

TARGET = 100  # milliseconds
MOVES = 40
GROUPS = """index: a, b in 1..16
S[a] -> E[a] : beta*S[a]*sum(b, C[a, b]*I[b])
E[a] -> I[a] : sigma*E[a]
I[a] -> R[a] : gamma*I[a]
beta = 0.1
sigma = 0.25
gamma = 0.2
C[a, b] = 1/(1 + abs(a - b))
S[a](0) = 1
I[a](0) = 1e-5
"""
_DRAG = """async (moves) => {
  const slider = document.querySelector("#sliders input[type=range]");
  const [start, times] = [slider.valueAsNumber, []];
  for (let k = 1; k <= moves; k++) {
    const [before, drawn] = [performance.now(), new Promise((resolve) => plot.once("plotly_react", resolve))];
    slider.value = start + k * slider.step;
    slider.dispatchEvent(new Event("input"));
    await drawn;
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - before);
  }
  return times;
}"""


def main():
    program = shutil.which("chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        program = None
    if program is None:
        print("The workbench is not measured: it needs Chromium and Playwright.")
        return
    models = {name: kermack.load(name) for name in ("sir", "tb-reinfection")}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        for name, model in {**models, "SEIR in 16 groups": kermack.parse(GROUPS)}.items():
            with running(model) as address, browser.new_page() as page:
                page.goto(address)
                page.wait_for_selector("#bifurcation[aria-busy=false]", timeout=300_000)
                times = page.evaluate(_DRAG, MOVES)
            middle, high = statistics.median(times), statistics.quantiles(times, n=20)[-1]
            measured = f"{middle:.0f} ms, and {high:.0f} ms at the 95th percentile"
            report(f"Slider to R0 and course, {name}", measured, f"{TARGET} ms", high <= TARGET)


if __name__ == "__main__":
    main()
