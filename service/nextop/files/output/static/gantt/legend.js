// The key to the marks that the chart has.

import { html, svg } from "./nodes.js";
import { known } from "./values.js";

export function drawLegend(legend, { bars, machines, arrivals, now }) {
  const states = new Set(bars.map((bar) => bar.state));
  const box = "M1 2h16v10H1z", line = "M9 0v14", live = known(now) || states.size > 1;
  const entries = [
    ...["done", "running", "queued", "planned"].map((state) => [state, `bar gantt-${state}`, box, live]),
    ["changeover", "changeover", "M1 5h16v5H1z", bars.some((bar) => (bar.changeoverStart ?? bar.start) < bar.start)],
    ["closed", "closed", box, machines.some((machine) => machine.closed?.length)],
    ["down", "down", box, machines.some((machine) => machine.down?.length)],
    ["arrival", "marker", "M9 12l-4 -9h8z", arrivals?.length],
    ["due (of the job found)", "due", line, arrivals?.some((arrival) => known(arrival.due))],
    ["now", "now", line, known(now)],
  ];
  legend.replaceChildren();
  for (const [name, kind, d] of entries.filter((entry) => entry[3])) {
    const entry = html(legend, "span", "");
    svg(svg(entry, "svg", { width: 18, height: 14 }), "path", { class: `gantt-key gantt-${kind}`, d });
    entry.append(name);
  }
}
