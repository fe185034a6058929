// The list on the left: forecasts, sheets or analyses, by the view.

import { list } from "./controls.js";
import { h } from "./dom.js";
import { chosenSheet, chooseSheet } from "./sheets.js";
import { show, state } from "./state.js";

export function navigation(data) {
  const [title, items] = { forecasts, sheets, analyses }[state.view](data);
  return h("nav", { key: state.view, "aria-label": title }, h("h2.caption", {}, title), list(title, items));
}

function forecasts(data) {
  return ["Forecasts, with their means", data.forecasts.map((each) => ({
    key: each.key,
    title: each.name,
    isChosen: each.isChosen,
    choose: () => show({ forecast: each.key, across: "", chart: each.periods ? "fan" : state.chart === "fan" ? "histogram" : state.chart }),
    content: [
      h("span.name", {}, each.name),
      h("span.detail", { class: !each.isCurrent && "is-stale" }, each.mean, each.periods > 0 && ` · last of ${each.periods}`),
    ],
  }))];
}

function sheets(data) {
  return ["Sheets", data.sheets.map(({ name, isHidden }) => ({
    key: name,
    title: name,
    isChosen: name === chosenSheet(data),
    choose: () => chooseSheet(name),
    content: [h("span.name", {}, name), isHidden && h("span.detail", {}, "hidden")],
  }))];
}

function analyses(data) {
  const isRepeated = (label) => data.analyses.filter((each) => each.label === label).length > 1;
  return ["Analyses", data.analyses.map(({ cell, name, label, source }) => ({
    key: cell,
    title: source,
    isChosen: cell === (data.analyses.some((each) => each.cell === state.analysis) ? state.analysis : data.analyses[0].cell),
    choose: () => show({ analysis: cell, unit: "" }),
    content: [h("span.name", {}, label), h("span.detail", {}, isRepeated(label) ? cell : name)],
  }))];
}
