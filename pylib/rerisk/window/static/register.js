// A plain risk register: the offer to simulate it, and the formulas that this would add.

import { busy, plural, problem } from "./controls.js";
import { closeDialog, openDialog } from "./dialog.js";
import { h } from "./dom.js";
import { change, overview, Resource } from "./server.js";
import { focusSoon, show } from "./state.js";

const listing = new Resource("registers");

// The registers that have no distributions yet, or null until that is known.
export function plainRegisters() {
  const { finished, markers } = overview.value.status;
  return finished < 0 ? null : listing.want({}, markers);
}

export function registerOffers(registers) {
  return registers.map((each) =>
    h("section.offer", { key: each.impacts },
      h("h3", {}, "This looks like a risk register"),
      h("p.note", {}, `${each.sheet} has ${each.columns}. In a simulation, each risk either occurs or does not.`),
      h("button.primary", { onclick: () => openPlan(each) }, registers.length > 1 ? `Simulate ${each.heading || each.impacts}` : "Simulate the register")));
}

function openPlan({ impacts }) {
  const plan = new Resource("register_plan");

  async function add() {
    closeDialog();
    if (!(await change("add_register_formulas", { impacts }))) return;
    show({ view: "forecasts", forecast: plan.value.total, chart: "histogram", panel: "assumptions", assumption: "", trial: null });
    focusSoon("main");
  }

  const risk = ({ row, name, remark, formulas }) =>
    h("tr", { class: !formulas.length && "flagged" },
      h("td.number", {}, row),
      h("td", {}, name, formulas.length > 0 && remark && h("small", {}, remark)),
      formulas.length ? formulas.map((text) => h("td", {}, `=${text}`)) : h("td", { colspan: 3 }, remark));

  openDialog("Simulate the register", () => {
    const found = plan.want({ impacts });
    if (!found) return problem(plan.error) || busy("Reading the register");
    return [
      h("p", {}, `These formulas go in the empty cells ${found.area}. Their total becomes a forecast, of which lower is better. It adds up these rows alone, without any base estimate that stands elsewhere.`),
      found.leftOut > 0 && h("p.warning", {}, `The total leaves out ${plural(found.leftOut, "row")}. To include one, complete it in the workbook and open that again.`),
      h("div.scrolling.plan", { tabindex: 0, role: "group", "aria-label": "The formulas" },
        h("table", {},
          h("thead", {}, h("tr", {}, h("th.number", {}, "Row"), ["Risk", "Occurs", "Impact", "Cost"].map((text) => h("th", {}, text)))),
          h("tbody", {}, found.risks.map(risk)))),
      h("div.footer", {},
        h("p.note", {}, "The manual explains them under “A risk register”."),
        h("button", { onclick: closeDialog }, "Cancel"),
        h("button.primary", { disabled: !found.count, onclick: add }, `Simulate ${plural(found.count, "risk")}`)),
    ];
  }, "is-form");
}
