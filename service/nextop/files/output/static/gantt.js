/* A Gantt chart with no dependencies. It is an ES module whose parts are in gantt/, styled by gantt.css.
 * For a page, nextop.files.chart_script() joins them into one classic script that defines only createGantt,
 * so each import stays on one line and top-level names differ between the files.
 *
 *   const chart = createGantt(element);
 *   chart.update(data);   // as often as needed; the zoom and the search stay
 *   chart.find("A-17");   // the same as typing it and pressing Enter
 *   chart.view();         // [from, to] on the screen; chart.view([from, to]) sets it
 *
 * Times are milliseconds since 1970. nextop.files.chart_data builds the data; "?" may be absent or null.
 *
 *   scale:     { dated, zone, origin, unit, unitName }   dates in the IANA zone, or else (time - origin) / unit
 *   machines:  [{ id, closed?: [[from, to]], down?: [[from, to]] }]
 *   bars:      [{ job, operation, machine, start, end, state, rule?, changeoverStart? }]
 *              state is "done", "running", "queued" or "planned"
 *   arrivals?: [{ job, time, due?, family? }]
 *   now?:      a time
 */

import { Tip } from "./gantt/details.js";
import { listenToKeys, listenToPointer, listenToWheel } from "./gantt/gestures.js";
import { Jobs } from "./gantt/jobs.js";
import { drawLegend } from "./gantt/legend.js";
import { html } from "./gantt/nodes.js";
import { Plot } from "./gantt/plot.js";
import { scaleOf } from "./gantt/scales.js";
import { known } from "./gantt/values.js";
import { View } from "./gantt/view.js";

export function createGantt(element) {
  let data = null, scale = null, frame = null;
  element.classList.add("gantt");
  const top = html(element, "div", "gantt-top"), tools = html(top, "div", "gantt-tools");
  const jobs = new Jobs(), view = new View(drawSoon), tip = new Tip(element), plot = new Plot(top, element, jobs, tip);
  html(element, "p", "gantt-hint", "Drag to pan. Ctrl + scroll or double-click to zoom. Click a bar to follow its job.");

  const label = "Find a job";
  const search = Object.assign(html(tools, "input", ""), { type: "search", placeholder: label, ariaLabel: label });
  for (const [text, ariaLabel, onclick] of [
    ["−", "Zoom out", () => view.zoom(2)],
    ["+", "Zoom in", () => view.zoom(0.5)],
    ["Fit", "Show everything", () => view.show(null)],
  ]) {
    Object.assign(html(tools, "button", "", text), { type: "button", ariaLabel, title: ariaLabel, onclick });
  }
  const found = Object.assign(html(tools, "span", "gantt-found"), { role: "status" });
  const legend = html(tools, "div", "gantt-legend");

  function draw() {
    cancelAnimationFrame(frame);
    frame = null;
    if (!data) return;
    const chosen = jobs.matching(search.value);
    found.textContent = chosen ? `${chosen.size} of ${jobs.byId.size} jobs` : "";
    plot.draw(data, scale, view.range, chosen);
    tip.draw();
  }

  function drawSoon() {
    frame ??= requestAnimationFrame(draw);
  }

  function update(next) {
    data = next;
    scale = scaleOf(data.scale);
    jobs.update(data);
    view.update(data.scale, known(data.now) ? [...jobs.all, { start: data.now, end: data.now }] : jobs.all);
    drawLegend(legend, data);
    draw();
  }

  function find(text) {
    search.value = text;
    const chosen = jobs.matching(text);
    if (chosen?.size) view.show(view.around([...chosen], 0.05));
    draw();
  }

  search.addEventListener("input", drawSoon);
  search.addEventListener("keydown", (event) => event.key === "Enter" && find(search.value));
  listenToPointer(element, plot, view, tip, (job) => {
    search.value = search.value === job ? "" : job;
    drawSoon();
  });
  listenToWheel(plot, view);
  listenToKeys(plot, view);
  new ResizeObserver(drawSoon).observe(element);

  return { update, find, view: (range) => (range === undefined ? view.range : view.show(range)) };
}
