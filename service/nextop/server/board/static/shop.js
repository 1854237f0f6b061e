// One shop: its figures, its chart, the machines' queues, late jobs and the latest decisions.

import { LiveChart } from "./live_chart.js";
import { cell, fill, isSilent, length, link, make, number, part, row } from "./text.js";

export class ShopPage {
  constructor(id) {
    Object.assign(this, { id, known: "", summary: null, chart: new LiveChart(part("chart")) });
    document.querySelector(".columns").addEventListener("click", (event) => {
      if (event.target.matches(".job")) this.chart.find(event.target.value);
    });
  }

  address() {
    return `board/shop?${new URLSearchParams({ id: this.id, known: this.known })}`;
  }

  show({ version, view, silence }) {
    if (view) this.draw(view);
    this.known = version;
    if (!this.summary) return {};
    const silent = `No request for ${length(silence)}, though an operation should have ended. Is the MES connected?`;
    return {
      pulse: silence === null ? "Live · no request yet" : `Live · last request ${length(silence)} ago`,
      warning: isSilent(silence, this.summary.quiet) && silent,
    };
  }

  draw({ summary, clock, chart, span, machines, absent, late, waits, decisions }) {
    this.summary = summary;
    part("about").textContent = `${summary.strategy} · minimises ${summary.objective}`;
    fill("figures", [
      figure("Shop time", clock ? clock + (chart.scale.dated ? "" : " min") : "No event yet"),
      figure("Open jobs", number(summary.open)),
      figure("Waiting", number(summary.waiting)),
      figure("Held", number(summary.held), summary.held && "warning"),
      figure("Late", number(summary.late), summary.late && "alert"),
      figure("Machines down", `${summary.down} of ${summary.machines}`, summary.down && "alert"),
      ...(absent.length ? [figure("Absent", absent.join(", "), "alert")] : []),
      figure("Open work", summary.work ? length(summary.work) : "0"),
    ]);
    this.chart.update(chart, span * 1000);
    const most = Math.max(1, ...machines.map((machine) => machine.backlog + machine.demand));
    fill("machines", machines.map((machine) => machineRow(this.id, machine, most)));
    const worst = summary.late > late.length ? `The worst ${late.length} of ${number(summary.late)}` : "";
    part("late-note").textContent = late.length ? worst : "None";
    fill("late", late.map(lateRow));
    part("waits").textContent = waits.join(" · ");
    fill("decisions", decisions.map(decisionRow));
  }
}

const figure = (name, value, tone) => make("div", "", make("dt", "", name), make("dd", tone || "", value));
const muted = (text) => make("span", "muted", text);

function jobButton({ job, operation }) {
  const button = make("button", "job", operation === undefined ? job : `${job} · ${operation}`);
  return Object.assign(button, { type: "button", value: job, title: "Show it in the chart" });
}

function machineRow(shop, { id, state, queued, queue, backlog, demand }, most) {
  const load = Object.entries({ backlog, demand }).map(([kind, seconds]) => {
    const share = make("span", kind);
    share.style.width = `${(100 * seconds) / most}%`;
    return share;
  });
  const remark = ({ operator, end }) => muted((operator && ` with ${operator}`) + (end ? ` until ${end}` : ""));
  const lines = queue.map((run) => make("div", "", jobButton(run), remark(run)));
  return row(
    cell("name", link(id, { shop, machine: id })),
    cell("", make("span", `tag ${state}`, state)),
    cell("", ...lines, queued > queue.length && muted(`and ${number(queued - queue.length)} more`)),
    cell("", make("div", "load", ...load)),
    cell("number muted", backlog + demand > 0 && length(backlog + demand)),
  );
}

function lateRow(late) {
  return row(
    cell("", jobButton(late), muted(` ${late.place}`)),
    cell("tight muted", `due ${late.due}`),
    cell("number alert", `at least ${length(late.by)} late`),
  );
}

function decisionRow(decision) {
  const where = ` ${decision.rule ? "to" : "from"} ${decision.machine}`;
  return row(
    cell("tight muted", decision.time),
    cell("", jobButton(decision), where, make("div", "muted", decision.reason)),
    cell("number", make("span", "tag", decision.rule || "withdrawn")),
  );
}
