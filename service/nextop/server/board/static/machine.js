// One machine, for a tablet beside it: its next-up list, and buttons to report what it does.

import { Outbox } from "./outbox.js";
import { fill, length, make, part } from "./text.js";

// Milliseconds for which the buttons rest after a report, or a double tap would hit the one that took the first's place.
const REST = 800;

export class MachinePage {
  constructor(id, machine, askAgain) {
    Object.assign(this, { id, machine, askAgain, screen: part("screen"), known: "", note: "", awaited: 0, rested: true });
    this.outbox = new Outbox(id, machine, (outcome) => this.hear(outcome));
    this.screen.addEventListener("click", ({ target }) => target.matches("button") && this.report(target.dataset));
  }

  address() {
    return `board/machine?${new URLSearchParams({ id: this.id, machine: this.machine, known: this.known })}`;
  }

  show(answer) {
    Object.assign(this, { answer, answeredAt: Date.now(), known: answer.version, view: answer.view ?? this.view });
    this.draw();
    return { pulse: "Live" };
  }

  get ready() {
    return this.rested && !this.outbox.full && this.answer.sequence >= this.awaited;
  }

  report({ kind, job, operation, operator }) {
    if (!this.ready) return;
    const time = new Date(this.answer.time + (this.answer.real ? Date.now() - this.answeredAt : 0));
    this.outbox.send({ time: time.toISOString(), [kind]: { job, operation, operator, machine: this.machine } });
    this.note = "Sending…";
    this.draw();
  }

  hear({ trouble, refusal, sequence }) {
    this.note = trouble ? "Not sent yet. It will be sent as soon as the server answers." : refusal ? `Refused: ${refusal}.` : "";
    if (!trouble) {
      Object.assign(this, { awaited: sequence ?? 0, rested: false });
      setTimeout(() => Object.assign(this, { rested: true }).draw(), REST);
      this.askAgain();
    }
    this.draw();
  }

  draw() {
    if (!this.view || !this.screen.isConnected) return;
    const { down, running, entries, clock } = this.view, state = down ? "down" : running ? "running" : "idle";
    fill("machine-head", [
      make("h2", "", this.machine),
      make("span", `tag ${state}`, state),
      make("span", "muted", this.answer.real || !clock ? "" : `Shop time ${clock}`),
      down ? this.button("Up", "machineUp") : this.button("Down", "machineDown"),
    ]);
    part("report").textContent = this.note;
    const ends = running?.end ? `should end ${running.end}` : "";
    fill("running", running ? [card("div", running, ends, this.button("Done", "operationDone", running))] : []);
    const next = running || down ? null : entries.find((entry) => !hindrance(entry));
    const cards = entries.map((entry) => {
      const start = this.button("Start", "operationStarted", entry, running || down);
      return card("li", entry, hindrance(entry), start, entry === next ? "next" : hindrance(entry) ? "away" : "");
    });
    fill("entries", cards.length ? cards : [make("li", "muted", "There is no work for this machine.")]);
  }

  button(text, kind, { job, operation, operators } = {}, barred = false) {
    if (!this.answer.may_report) return make("span", "");
    const button = Object.assign(make("button", kind, text), { type: "button", disabled: Boolean(barred) || !this.ready });
    Object.assign(button.dataset, job === undefined ? { kind } : { kind, job, operation });
    if (kind === "operationStarted" && operators.length === 1) button.dataset.operator = operators[0];
    return button;
  }
}

const hindrance = ({ waits_for, release }) => (waits_for ? `comes after ${waits_for}` : release ? `not before ${release}` : "");

function card(tag, { job, operation, family, seconds, due, operators }, remark, button, tone = "") {
  const facts = [family, length(seconds), operators.length && `with ${operators.join(" or ")}`, due && `due ${due}`, remark].filter(Boolean).join(" · ");
  const words = make("div", "", make("strong", "", `${job} · ${operation}`), make("p", "muted", facts));
  return make(tag, `card entry ${tone}`, words, button);
}
