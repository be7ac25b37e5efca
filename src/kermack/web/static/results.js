// The right side of the page. The server escapes users' text in the HTML that it sends; figures are images.

import { byId, make, sentence } from "./elements.js";

export const PANELS = ["verdict", "flows", "phase", "bifurcation"];
const DASHES = ["solid", "dash", "dot"];
let course = null;

export function showLive(answer) {
  byId("r0").textContent = answer.r0.text;
  byId("side").textContent = answer.r0.side;
  byId("summary").textContent = answer.course ? answer.course.summary || "The course over time." : answer.why;
  byId("until").placeholder = answer.course?.until ?? "";
  document.title = answer.title ? `${answer.title} – Kermack` : "Kermack";
  course = answer.course;
  return drawCourse();
}

export function drawCourse() {
  const curves = course?.curves ?? [];
  const traces = curves.map((curve, k) => {
    const earlier = curves.slice(0, k).filter((other) => other.colour === curve.colour).length;
    const line = { color: curve.colour, width: 2.2, dash: DASHES[earlier % DASHES.length] };
    return { x: course.time, y: curve.values, name: curve.name, mode: "lines", line };
  });
  const axis = { showline: true, linecolor: "#333", ticks: "outside", gridcolor: "#eee", zeroline: false };
  const layout = {
    margin: { l: 52, r: 12, t: 8, b: 42 },
    font: { family: "system-ui, sans-serif" },
    hovermode: "x unified",
    showlegend: true,
    legend: { uirevision: curves.map((curve) => curve.name).join() },
    xaxis: { ...axis, title: { text: "Time" } },
    yaxis: { ...axis, type: byId("log").checked ? "log" : "linear", rangemode: "tozero", exponentformat: "power" },
  };
  return Plotly.react(byId("plot"), traces, layout, { displayModeBar: false, responsive: true });
}

export function showPanel(name, answer) {
  const content = byId(name).querySelector(".content");
  if (answer.errors) {
    content.replaceChildren(make("p", { className: "quiet" }, sentence(answer.errors[0])));
  } else {
    content.innerHTML = answer.html;
    const alt = byId(`${name}-heading`)?.textContent;
    if (answer.svg) content.prepend(make("img", { alt, src: `data:image/svg+xml,${encodeURIComponent(answer.svg)}` }));
  }
  byId(name).ariaBusy = "false";
}

/** The names to choose from. A choice that the model no longer has goes back to the automatic one. */
export function offer(id, names) {
  const menu = byId(id);
  const chosen = menu.value;
  if ([...menu.options].map((option) => option.value).join() === ["", ...names].join()) return;
  menu.replaceChildren(new Option("auto", ""), ...names.map((name) => new Option(name, name)));
  menu.value = names.includes(chosen) ? chosen : "";
}
