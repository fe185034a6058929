// The bar along the top: the views, how the run stands, Undo and Keep.

import { plural, tabs } from "./controls.js";
import { h } from "./dom.js";
import { openKeep } from "./keep.js";
import { change } from "./server.js";
import { show, state } from "./state.js";

export function header({ title, status, history }) {
  const views = [["forecasts", "Forecasts"], ["sheets", "Sheets"], ["analyses", "Analyses"]];
  return h("header", {},
    h("div.brand", {}, h("img", { src: "icon.svg", alt: "rerisk" }), h("h1", { title }, title)),
    tabs("View", views, state.view, (view) => show({ view }), "views"),
    standing(status),
    h("div.actions", {},
      h("button", { key: "undo", disabled: !history.undo, title: history.undo && `Undo: ${history.undo}`, onclick: () => change("undo") }, "Undo"),
      h("button", { key: "redo", disabled: !history.redo, title: history.redo && `Redo: ${history.redo}`, onclick: () => change("redo") }, "Redo"),
      h("button.primary", { key: "keep", disabled: !history.unkept.length, onclick: openKeep }, history.unkept.length ? `Keep ${plural(history.unkept.length, "change")}` : "Keep")),
    !status.isSettled && status.done > 0 && status.done < 1 && h("progress", { value: status.done, "aria-label": status.activity }));
}

function standing(status) {
  let [look, text] = ["is-done", status.settings || "Nothing to simulate yet"];
  if (state.isLost) [look, text] = ["is-failed", "Not connected"];
  else if (status.isSettled && state.slowCalls.length) [look, text] = ["is-busy", "Working"];
  else if (status.problems.length) [look, text] = ["is-failed", "It cannot be run"];
  else if (!status.isSettled) {
    const done = status.done > 0 && status.done < 1 ? `, ${Math.round(status.done * 100)}%` : "";
    const isShown = ["quick", "trials"].includes(status.stage);
    [look, text] = isShown ? ["is-pending", "Drivers and checks to come"] : ["is-busy", `${status.activity || "Running"}${done}`];
  }
  return h("p.standing", { class: look, title: text }, h(look === "is-busy" ? "span.spinner" : "span.dot"), h("span.text", {}, text));
}
