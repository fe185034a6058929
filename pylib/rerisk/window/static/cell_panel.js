// What can be done with the chosen cell. For a result, that is marking the inputs behind it.

import { WHAT_ANALYSES_DO } from "./analysis.js";
import { openAnalysisForm } from "./analysis_form.js";
import { busy, dropdown, list, plural, problem } from "./controls.js";
import { h } from "./dom.js";
import { openFit } from "./fit.js";
import { openGallery } from "./gallery.js";
import { plainRegisters, registerOffers } from "./register.js";
import { change, lastChange, Resource } from "./server.js";
import { chosenCell, goToCell } from "./sheets.js";
import { focusSoon, show, state } from "./state.js";

const PAUSE = 250; // milliseconds on a cell, so that passing over results does not rank each
const DIRECTIONS = [["gain", "Higher is better"], ["cost", "Lower is better"]];
const likely = new Resource("likely_results");
let choice = { cell: "" }; // what has been ticked for one result

export function cellPanel(data) {
  if (!state.selection) return firstSteps(data);
  const cell = chosenCell(data);
  if (!cell) return null;
  return h("div.cell-panel", {},
    h("div.heading", {}, h("h2", {}, cell.name), cell.role && h("span.tag", {}, cell.role[0].toUpperCase() + cell.role.slice(1))),
    cell.text && h("p.value", { class: !(cell.isResult || cell.isInput || cell.role) && "is-text" }, cell.text, cell.unit && !cell.text.includes(cell.unit) && h("small", {}, cell.unit)),
    registerOffers((plainRegisters() ?? []).filter((each) => each.sheet === cell.sheet)),
    actions(cell),
    (state.selection.to || !cell.isResult) && analyseButton());
}

// What can be started. A register comes first, and so does a table where no formula could be a result.
function firstSteps({ forecasts, status, hasFormulas }) {
  const found = status.finished < 0 ? null : likely.want({});
  const offers = registerOffers(plainRegisters() ?? []);
  const fromResult = [
    h("h2", { key: "result" }, offers.length ? "Or start with a result" : forecasts.length ? "Choose a cell" : "Start with a result"),
    h("ol", {},
      h("li", {}, "Click a result that matters, such as a profit or an NPV."),
      h("li", {}, "Tick the inputs behind it that are uncertain."),
      h("li", {}, "See how the result is spread, and what drives it.")),
    found?.length > 0 && [
      h("h2.caption", {}, "These look like results"),
      h("div.list", {}, found.map(({ cell, name, text }) =>
        h("button.item", { title: cell, onclick: () => goToCell(cell) }, h("span.name", {}, name), h("span.detail", {}, `${text} · ${cell}`)))),
    ],
  ];
  const isOnlyWay = !hasFormulas && !offers.length;
  return h("div.steps", {},
    offers,
    hasFormulas && fromResult,
    h("h2", { key: "table" }, isOnlyWay ? "Start with a table" : "Or start with a table"),
    h("p.note", { key: "analyses" }, WHAT_ANALYSES_DO),
    analyseButton(isOnlyWay),
    h("p.note", {}, "Nothing is written to any file until you press Keep."));
}

function analyseButton(isPrimary = false) {
  return h("div.toolbar", { key: "analyse" }, h("button", { class: isPrimary && "primary", onclick: () => openAnalysisForm() }, "Analyse a table"));
}

function actions(cell) {
  const toPanel = (changes) => show({ view: "forecasts", ...changes });
  if (cell.role === "assumption") {
    return h("div.toolbar", {}, h("button.primary", { onclick: () => toPanel({ panel: "assumptions", assumption: cell.cell }) }, "Change its distribution"));
  }
  if (cell.isInput) {
    return [
      h("p.note", {}, "This is a typed number."),
      h("div.toolbar", {},
        h("button.primary", { onclick: () => openGallery(cell.cell, cell.name) }, "Make it uncertain"),
        h("button", { onclick: () => openFit(cell.cell, cell.name) }, "Fit to data"),
        h("button", { onclick: () => toPanel({ panel: "sliders", ownSliders: [...new Set([cell.cell, ...state.ownSliders])] }) }, "Add a slider")),
    ];
  }
  return cell.isResult ? result(cell) : h("p.note", {}, "Click a cell that holds a number.");
}

function result(cell) {
  if (choice.cell !== cell.cell) {
    const made = (choice = { cell: cell.cell, ticked: null, direction: "", isDue: false, ranking: new Resource("inputs") });
    setTimeout(() => ((made.isDue = true), show()), PAUSE);
  }
  const { ranking } = choice;
  const found = choice.isDue && ranking.want({ cell: cell.cell }, lastChange());
  if (!choice.isDue || ranking.isLoading) return busy("Ranking the inputs behind it");
  if (!found) return problem(ranking.error);
  const isFirstTime = !found.inputs.some((each) => each.isAssumed);
  const suggested = found.inputs.filter((each) => each.isSuggested);
  choice.ticked ??= new Set(isFirstTime ? suggested.map((each) => each.cell) : []);
  if (found.isRegistersOwn && cell.role !== "forecast") choice.direction ||= "cost";
  const count = choice.ticked.size;

  async function mark() {
    if (!(await change("mark", { cell: cell.cell, inputs: [...choice.ticked], direction: choice.direction }))) return;
    choice = { cell: "" };
    show({ view: "forecasts", forecast: cell.cell, chart: count ? "drivers" : "histogram", panel: "assumptions", assumption: "" });
    focusSoon("main");
  }

  return [
    found.restsOnRegister && cell.role !== "forecast" && plainRegisters()?.length > 0 && h("p.warning", {}, "This is worked out from a risk register's figures, so they are not ticked. Varying them would not show risks occurring or not, and its P80 would be no contingency."),
    h("div.toolbar", {},
      h("button.primary", { onclick: mark, disabled: cell.role === "forecast" && !count && !choice.direction }, count ? `Simulate with ${plural(count, "input")}` : cell.role === "forecast" ? "Apply" : "Make it a forecast"),
      dropdown("Direction", DIRECTIONS, choice.direction || cell.direction, (direction) => ((choice.direction = direction), show())),
      cell.role === "forecast" && h("button", { title: "It is then no longer a forecast", onclick: () => change("clear", { cell: cell.cell }) }, "Remove")),
    h("h2.caption", {}, "Inputs behind it"),
    h("p.note", {}, found.inputs.length ? `Ranked by the effect of ${found.vary} less and more. Those that you tick start with that range, for you to refine.` : "No typed number moves this cell."),
    found.doubts.length > 0 && h("details.warning", {}, h("summary", {}, plural(found.doubts.length, "doubt"), " about this ranking"), found.doubts.map((text) => h("p", {}, text))),
    h("div.inputs", {}, found.inputs.map(input)),
    found.leftOut > 0 && h("p.note", {}, `And ${found.leftOut} with less effect.`),
    found.unranked.length > 0 && [
      h("h2.caption", { key: "unranked" }, "Not ranked"),
      h("p.note", {}, `${found.vary} of a zero or a date means nothing. Choose one to give it a range of your own.`),
      list("Inputs that are not ranked", found.unranked.map(({ cell: key, name, text }) =>
        ({ key, title: key, choose: () => goToCell(key), content: [h("span.name", {}, name), h("span.detail", {}, `${text} · ${key}`)] }))),
    ],
  ];
}

function input({ cell, name, text, effect, low, high, isAssumed }) {
  const onchange = (event) => {
    choice.ticked[event.target.checked ? "add" : "delete"](cell);
    show();
  };
  const bar = (look, share) => h(`span.${look}`, { style: { left: `${50 + Math.min(share, 0) * 50}%`, width: `${Math.abs(share) * 50}%` } });
  return h("label.input", { key: cell, title: `${name} (${cell}) moves it from ${effect}` },
    h("input", { type: "checkbox", checked: isAssumed || choice.ticked.has(cell), disabled: isAssumed, onchange }),
    h("span.name", {}, name, h("small", {}, isAssumed ? `${text} · already uncertain` : text)),
    h("span.swing", {}, bar("low", low), bar("high", high)));
}
