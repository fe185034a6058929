// One forecast: what it comes to, what the changes did to it, and its charts.

import { blocks, figures } from "./blocks.js";
import { busy, dropdown, plural, tabs } from "./controls.js";
import { h } from "./dom.js";
import { overview } from "./server.js";
import { focusSoon, show, state } from "./state.js";
import { showTrial, trialButtons } from "./trial.js";

const CHART_NAMES = { histogram: "Histogram", cumulative: "Cumulative", fan: "Over time", drivers: "Drivers", scatter: "Scatter", statistics: "Statistics" };
const COMPARISONS = [["start", "Against the start"], ["previous", "Against the last step"], ["none", "No comparison"]];
const NEAR = 14; // pixels from a dot

export function forecastView({ forecast, status, history, forecasts, placeholders }) {
  if (!forecast) return forecasts.length ? busy("Drawing") : nothingYet(status);
  const stale = !forecast.isCurrent && (status.problems.length ? "is-outdated" : "is-stale");
  // Only a row of periods can be charted over time.
  const chooseChart = (chart) => show(chart === "fan" && !forecast.periods.length ? { chart, forecast: forecasts.find((each) => each.periods)?.key } : { chart });
  return [
    h("div.heading", {},
      h("h2", {}, forecast.name, forecast.unit && h("small", {}, forecast.unit)),
      forecast.roughTrials > 0 && h("span.tag.is-doubt", {}, `Rough: the first ${forecast.roughTrials.toLocaleString("en-US")} trials`),
      placeholders.length > 0 && h("span.tag.is-doubt", { title: "The results mean little until these inputs have ranges of your own." }, plural(placeholders.length, "placeholder range")),
      stale === "is-outdated" && h("span.tag.is-doubt", {}, "From before the last change"),
      forecast.periods.length > 0 && dropdown("Period", forecast.periods, forecast.key, (key) => show({ forecast: key })),
      forecast.scenarios.length > 0 && dropdown("Scenario", forecast.scenarios.map((name, index) => [index + 1, name]), forecast.scenario, (number) => show({ scenario: Number(number) })),
      history.undo && dropdown("Comparison", COMPARISONS, state.comparison, (comparison) => show({ comparison }))),
    h("div.summary", { class: stale }, h("p.sentence", {}, forecast.sentence), forecast.figures.length > 0 && figures(forecast.figures)),
    h("section.card.charts", {},
      tabs("Chart", forecast.charts.map((each) => [each, CHART_NAMES[each]]), forecast.chart, chooseChart),
      forecast.acrossChoices && h("label.across", {}, "Against ", dropdown("Assumption", forecast.acrossChoices, forecast.across, (across) => show({ across }))),
      h("div.blocks", { class: [`of-${forecast.chart}`, !forecast.isChartCurrent && "is-stale"] }, blocks(forecast.blocks, chartOptions(forecast))),
      forecast.difference && h("p.difference", { class: stale, role: "status" }, h("strong", {}, `Against ${forecast.since}: `), forecast.difference)),
    h("div.cards", {}, shares(forecast, status), requirements(forecast, status)),
    status.settings && h("section.card.why", {}, h("h3", {}, "See one trial in the sheets"), trialButtons(forecast.key)),
  ];
}

function nothingYet(status) {
  if (!status.isSettled) return h("div.empty", {}, busy(status.activity || "Running"), h("p.note", {}, "The sheets can be read meanwhile."));
  return h("div.empty", {},
    h("h2", {}, status.problems.length ? "There are no results to show" : "This workbook has no forecast yet"),
    h("p.note", {}, status.problems.length ? "The message above says what to correct." : "Click a result in the sheets. You will see the inputs behind it, and can make them uncertain."),
    h("button.primary", { onclick: () => show({ view: "sheets" }) }, "Go to the sheets"));
}

function chartOptions(forecast) {
  return {
    key: forecast.key,
    pick: { histogram: pickBar, cumulative: pickValue, scatter: pickDot, fan: pickPeriod }[forecast.chart],
    limits: () => state.limits[forecast.key],
    onLimits: (limits) => (state.limits[forecast.key] = limits),
  };
}

// A chart that has not changed is not painted again, so these read the latest forecast for themselves.
const shown = () => overview.value.forecast;

function pickBar(x, y, { bars }) {
  const bar = bars.find((each) => each.from <= x && x < each.to && !each.isEmpty);
  return bar && { bar: [bar.from, bar.to], text: `${bar.text}. Click to see one.`, choose: () => showTrial(shown().key, { value: (bar.from + bar.to) / 2 }) };
}

function pickValue(x, y, { x: [low, high] }) {
  const half = (high - low) / 600;
  return { bar: [x - half, x + half], text: "Click to see the trial nearest to this value.", choose: () => showTrial(shown().key, { value: x }) };
}

function pickDot(x, y, { scale }) {
  const distance = ([, across, up]) => Math.hypot(scale.x(across) - scale.x(x), scale.y(up) - scale.y(y));
  const dot = shown().dots.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  if (distance(dot) > NEAR) return null;
  return { dot: dot.slice(1), text: `Trial ${dot[0].toLocaleString("en-US")}. Click to see it.`, choose: () => showTrial(shown().key, { trial: dot[0] }) };
}

function pickPeriod(x, y) {
  const keys = shown().fanKeys;
  const period = Math.round(x * (keys.length - 1));
  return { dot: [period / (keys.length - 1), y], text: "Click to see the trial nearest to this point.", choose: () => showTrial(keys[period], { value: y }) };
}

function pending(status) {
  return !status.isSettled && h("span.tag", {}, "Updating");
}

function shares(forecast, status) {
  if (!forecast.shares.length) return !status.isSettled && h("section.card.shares", {}, h("h3", {}, "What drives it"), busy("Working out the drivers"));
  const edit = (cell) => {
    show({ panel: "assumptions", assumption: cell });
    focusSoon(".editor h2");
  };
  return h("section.card.shares", {},
    h("h3", {}, "What drives it", h("small", {}, "share of variance"), pending(status)),
    h("div.rows", { class: !status.isMeasured && "is-stale" }, forecast.shares.map(({ name, cell, share }) =>
      h(cell ? "button.share" : "div.share.is-rest", cell ? { title: `Change ${name}`, onclick: () => edit(cell) } : { title: name },
        h("span.name", {}, name),
        h("span.track", {}, h("span", { style: { width: `${Math.max(share, 0) * 100}%` } })),
        h("span.number", {}, `${Math.round(share * 100)}%`.replace("-", "−"))))));
}

function requirements(forecast, status) {
  return forecast.requirements.length > 0 && h("section.card.requirements", {},
    h("h3", {}, "Requirements", pending(status)),
    forecast.scenario > 1 && h("p.warning", {}, `These do not follow the scenario in view. They are for ${forecast.scenarios[0]}, unless their formulas name another.`),
    h("ul", { class: !status.isMeasured && "is-stale" }, forecast.requirements.map(({ name, holds, verdict, found }) =>
      h("li", {}, h("span.tag", { class: holds ? "is-good" : "is-bad" }, verdict), h("span", {}, name, h("small", {}, found))))));
}
