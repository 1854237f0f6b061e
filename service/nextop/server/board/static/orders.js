// A shop's open orders with their dates, to sort and to search.

import { cell, fill, make, number, part, row } from "./text.js";

const SHOWN = 500;
const RISKS = ["likely late", "at risk", "on time"];
const byName = new Intl.Collator("en", { numeric: true }).compare;

export class OrdersPage {
  constructor(id) {
    Object.assign(this, { id, known: "", orders: [], column: "due", rising: true });
    part("find").addEventListener("input", () => this.draw());
    part("headings").addEventListener("click", ({ target }) => {
      if (!target.value) return;
      Object.assign(this, { column: target.value, rising: target.value !== this.column || !this.rising });
      this.draw();
    });
  }

  address() {
    return `board/orders?${new URLSearchParams({ id: this.id, known: this.known })}`;
  }

  show({ version, view }) {
    this.known = version;
    if (view) {
      this.orders = view.orders;
      part("basis").textContent = view.basis;
      this.draw();
    }
    return { pulse: "Live" };
  }

  draw() {
    const text = part("find").value.trim().toLowerCase();
    const matches = (order) => [order.job, order.family, order.place, order.risk].some((it) => it.toLowerCase().includes(text));
    const found = this.orders.filter(matches).sort((a, b) => this.compare(a, b));
    for (const button of part("headings").querySelectorAll("button")) {
      button.parentNode.ariaSort = button.value !== this.column ? null : this.rising ? "ascending" : "descending";
    }
    const [late, risky] = RISKS.map((risk) => number(this.orders.filter((order) => order.risk === risk).length));
    const some = found.length > SHOWN ? `The first ${SHOWN} of ` : found.length < this.orders.length ? `${found.length} of ` : "";
    part("count").textContent = `${some}${number(this.orders.length)} open · ${late} likely late · ${risky} at risk`;
    fill("orders", found.slice(0, SHOWN).map(orderRow));
  }

  // Orders with nothing in the column come last, whichever way it is sorted.
  compare(a, b) {
    const [x, y] = [a, b].map((order) => keyOf(order, this.column));
    if (x === "" || y === "") return (x === "") - (y === "");
    return (this.rising ? 1 : -1) * (typeof x === "string" ? byName(x, y) : x - y);
  }
}

function keyOf(order, column) {
  const value = order[column];
  return Array.isArray(value) ? value[0] : column === "risk" && value ? RISKS.indexOf(value) : value;
}

function orderRow(order) {
  const tone = { "likely late": "down", "at risk": "idle", "on time": "running" }[order.risk];
  return row(
    cell("name", order.job),
    cell("", order.family),
    cell("number", number(order.weight)),
    cell("number", `${order.done} of ${order.operations}`),
    cell("muted", order.place),
    ...[order.due, order.finish, order.safe].map((time) => cell("tight", time ? time[1] : "–")),
    cell("", Boolean(tone) && make("span", `tag ${tone}`, order.risk)),
  );
}
