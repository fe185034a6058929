// The form that starts an analysis of a table, or changes one. Its fields come from the server.

import { busy, dropdown, problem } from "./controls.js";
import { closeDialog, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { call, overview, Resource } from "./server.js";
import { chosenSheet } from "./sheets.js";
import { focusSoon, show, state } from "./state.js";

// `earlier` is an analysis that this window started, if its options are to be changed.
// `last` is the request behind the analysis on show. A new one of the same table starts from its options.
export async function openAnalysisForm(earlier = null, last = null) {
  const { row, column, to } = state.selection ?? {};
  const choices = await call("analysis_choices", { sheet: chosenSheet(overview.value), row, column }).catch((error) => show({ notice: error.message }));
  if (!choices) return;
  const form = new Resource("analysis_form");
  // `entries` has a list of texts for each option that has been touched.
  let { kind, table, entries } = structuredClone(earlier?.request) ?? { kind: choices.kinds[0][0], table: (to && state.lastRange) || choices.tables[0] || "", entries: {} };
  if (last?.table === table) ({ kind, entries } = structuredClone(last));
  let [isStarting, refusal, answered] = [false, "", null];
  const entered = (name) => entries[name] ?? form.value?.suggested[name] ?? [];

  function enter(name, texts) {
    [entries[name], refusal] = [texts, ""];
    show();
  }

  // Headings that were chosen for another table would stay in the formula unseen.
  function forgetLostHeadings({ chief, others, headings, problem: isUnread }) {
    for (const { name, control } of isUnread ? [] : [...chief, ...others]) {
      if (control.startsWith("heading") && entries[name]) entries[name] = entries[name].filter((each) => headings.includes(each));
    }
  }

  async function start(event) {
    event.preventDefault();
    if (isStarting) return;
    [isStarting, refusal] = [true, ""];
    show();
    try {
      const found = await call("analysis_form", { kind, table }); // the table may have been typed just now
      forgetLostHeadings(found);
      const analysis = await call("start_analysis", { kind, table, entries: { ...found.suggested, ...entries }, replacing: earlier?.cell });
      closeDialog();
      show({ view: "analyses", analysis, unit: "", analysisPanel: "sliders", trial: null });
      focusSoon("main");
    } catch (error) {
      refusal = error.message;
    }
    isStarting = false;
    show();
  }

  function field({ name, label, help, control, choices: words, examples, usual }, headings) {
    const [value = ""] = entered(name);
    if (control === "headings") {
      const tick = (heading, isTicked) => enter(name, form.value.headings.filter((each) => (each === heading ? isTicked : entered(name).includes(each))));
      return h("fieldset.field.is-wide", { key: name, title: help }, h("legend.label", {}, label), headings.map((each) =>
        h("label.check", { key: each }, h("input", { type: "checkbox", checked: entered(name).includes(each), onchange: (event) => tick(each, event.target.checked) }), each)));
    }
    const listed = control === "choice" ? words : form.value.headings;
    const blank = usual ? [] : [["", control === "choice" ? "(default)" : "(none)"]];
    return h("label.field", { key: name },
      h("span.label", {}, label),
      control === "text"
        ? h("input", { type: "text", "aria-label": label, list: `examples-${name}`, value, autocomplete: "off", oninput: (event) => enter(name, [event.target.value]) })
        : dropdown(label, [...blank, ...listed.map((each) => [each, each])], value || usual, (word) => enter(name, word === usual ? [] : [word])),
      control === "text" && h("datalist", { id: `examples-${name}` }, examples.map((each) => h("option", { value: each }))),
      h("small", {}, help));
  }

  function fields() {
    const found = form.want({ kind, table });
    if (!found || form.fields.kind !== kind) return problem(form.error) || busy("Reading the table");
    if (found !== answered) forgetLostHeadings((answered = found));
    return [
      h("p.note", {}, found.tableHelp, found.chief.some((each) => each.control === "headings") && " Or tick them here."),
      problem(found.problem) || [
        h("div.fields", {}, found.chief.map((each) => field(each, found.figures))),
        found.others.length > 0 && h("details", {}, h("summary", {}, "More options"), h("div.fields", {}, found.others.map((each) => field(each, found.headings)))),
      ],
    ];
  }

  const chooseKind = (chosen) => (([kind, entries, refusal] = [chosen, {}, ""]), show());
  const chooseTable = (event) => (([table, refusal] = [event.target.value.trim(), ""]), show());
  openDialog(earlier ? "Change the analysis" : "Analyse a table", () =>
    h("form.filling", { onsubmit: start },
      h("div.fields", {},
        h("label.field", {}, h("span.label", {}, "Analysis"), dropdown("Analysis", choices.kinds, kind, chooseKind)),
        h("label.field", {}, h("span.label", {}, "Table, with its headings"),
          h("input", { type: "text", list: "tables", value: table, placeholder: "Data!A1:D20", autocomplete: "off", onchange: chooseTable }),
          h("datalist", { id: "tables" }, choices.tables.map((value) => h("option", { value }))))),
      h("div.scrolling", {}, fields()),
      problem(refusal),
      h("div.footer", {},
        isStarting ? busy("Working it out") : h("p.note", {}, "Its formula goes on a sheet of its own."),
        h("button", { type: "button", onclick: closeDialog }, "Cancel"),
        h("button.primary", { "aria-disabled": isStarting }, "Analyse"))), "is-form");
}
