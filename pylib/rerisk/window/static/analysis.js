// An analysis in the workbook's cells, such as a DEA with its frontier.

import { openAnalysisForm } from "./analysis_form.js";
import { blocks } from "./blocks.js";
import { busy } from "./controls.js";
import { h } from "./dom.js";

export const WHAT_ANALYSES_DO = "Score its rows by DEA, choose a portfolio from it, or fit distributions to it.";

export function analysisView({ analysis, analyses, status }) {
  if (!analysis) return analyses.length || !status.isSettled ? busy("Drawing") : nothingYet();
  return [
    h("div.heading", {},
      h("h2", {}, analysis.name, h("small", {}, analysis.source)),
      !analysis.isCurrent && status.problems.length > 0 && h("span.tag.is-doubt", {}, "From before the last change"),
      analysis.request && h("button", { key: "change", onclick: () => openAnalysisForm(analysis) }, "Change options"),
      h("button", { key: "new", onclick: () => openAnalysisForm(null, analysis.request) }, "New analysis")),
    h("section.card.blocks", { key: analysis.cell, class: !analysis.isCurrent && "is-stale" }, blocks(analysis.blocks)),
  ];
}

function nothingYet() {
  return h("div.empty", {},
    h("h2", {}, "This workbook has no analysis yet"),
    h("p.note", {}, "Start from a table. ", WHAT_ANALYSES_DO),
    h("button.primary", { onclick: () => openAnalysisForm() }, "Analyse a table"));
}
