// The page as a whole: what stands where, and the keys that work everywhere.

import { analysisView } from "./analysis.js";
import { assumptionsPanel } from "./assumptions.js";
import { cellPanel } from "./cell_panel.js";
import { busy, problem, tabs } from "./controls.js";
import { dialog } from "./dialog.js";
import { h, render } from "./dom.js";
import { findings } from "./findings.js";
import { forecastView } from "./forecast.js";
import { header } from "./header.js";
import { openKeep } from "./keep.js";
import { navigation } from "./navigation.js";
import { change, follow, overview } from "./server.js";
import { sheetsView } from "./sheets.js";
import { slidersPanel } from "./sliders.js";
import { drawWith, show, state } from "./state.js";
import { trialPanel } from "./trial.js";

const root = document.getElementById("window");
const AROUND_A_CHART = { across: 44, down: 455 }; // pixels
let hasChosenFirstView = false;
// Asking an element for its width at each drawing would have the browser lay the page out each time.
let [middle, middleWidth, windowHeight] = [null, innerWidth - 600, innerHeight];
const sizes = new ResizeObserver(() => {
  if (state.view !== "sheets") middleWidth = middle.clientWidth;
  windowHeight = innerHeight;
  show();
});

function chartSize() {
  const within = (value, low, high) => Math.round(Math.min(Math.max(value, low), high));
  const width = middleWidth - AROUND_A_CHART.across;
  const down = windowHeight - AROUND_A_CHART.down + (state.view === "analyses" ? 130 : 0);
  return { width: within(width, 300, 1400), height: within(down, 240, 520) };
}

function wantOverview() {
  const { view, forecast, scenario, chart, comparison, across, analysis } = state;
  return overview.want({ view, forecast, scenario, chart, comparison, across, analysis, ...chartSize() }, state.revision);
}

// A workbook with no forecast opens on its analyses, or else on its sheets.
function chooseFirstView({ status, forecasts, analyses }) {
  if (hasChosenFirstView || status.finished < 0) return;
  hasChosenFirstView = true;
  if (!forecasts.length && state.view === "forecasts") show({ view: analyses.length ? "analyses" : "sheets" });
}

function sidePanel(data) {
  if (state.view === "sheets") return state.trial ? trialPanel() : cellPanel(data);
  if (state.view === "analyses" && !data.analyses.length) return null;
  const [name, sliders] = state.view === "analyses" ? ["analysisPanel", "Inputs"] : ["panel", "Decisions and inputs"];
  return [
    tabs("What to change", [["assumptions", "Assumptions"], ["sliders", sliders]], state[name], (panel) => show({ [name]: panel })),
    state[name] === "sliders" ? slidersPanel(data) : assumptionsPanel(data),
  ];
}

function draw() {
  const data = wantOverview();
  if (!data) return render(root, h("div.empty", {}, problem(overview.error) || busy("Opening the workbook")));
  chooseFirstView(data);
  document.title = `${data.history.unkept.length ? "• " : ""}${data.title} – rerisk`;
  document.body.dataset.dayZero = data.dayZero;
  // The benchmark and the tests read how far the page has got from these.
  Object.assign(root.dataset, { version: data.status.version, stage: data.status.stage, settled: data.status.isSettled });
  const isBehind = state.slowCalls.some(({ name }) => name === "overview");
  const view = { forecasts: forecastView, sheets: sheetsView, analyses: analysisView }[state.view];
  render(root, [
    header(data),
    findings(data),
    h("div.columns", {},
      navigation(data),
      h("main", { key: state.view, class: [`of-${state.view}`, isBehind && "is-behind"], tabindex: -1 }, view(data)),
      h("aside", { key: state.view, "aria-label": "Changes" }, sidePanel(data))),
    state.notice && h("div.notice", { role: "alert" }, h("span", {}, state.notice), h("button", { onclick: () => show({ notice: "" }) }, "Close")),
    dialog(),
  ]);
  if (middle?.isConnected) return;
  sizes.disconnect();
  sizes.observe((middle = root.querySelector("main")));
}

// Undo belongs to a box while it has text that has not been entered, and otherwise to the model.
let beingTyped = null;
addEventListener("input", ({ target }) => (beingTyped = ["text", "search", "number"].includes(target.type) ? target : null));
addEventListener("change", () => (beingTyped = null));

addEventListener("keydown", (event) => {
  if (event.key === "Escape" && state.notice) show({ notice: "" });
  if (!(event.ctrlKey || event.metaKey) || state.dialog || !overview.value) return;
  const key = event.key.toLowerCase();
  const isTyping = event.target === beingTyped;
  if (key === "s") openKeep();
  else if (key === "z" && !isTyping) change(event.shiftKey ? "redo" : "undo");
  else if (key === "y" && !isTyping) change("redo");
  else return;
  event.preventDefault();
});
addEventListener("beforeunload", (event) => {
  if (overview.value?.history.unkept.length && !state.isLost) event.preventDefault();
});

drawWith(draw);
follow(wantOverview); // whose answer draws the page
