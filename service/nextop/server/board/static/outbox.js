// One report at a time, sent until the server has answered. It keeps its id, also over a reload, and so applies once.

import { addressOf } from "./text.js";

const RETRY = 1000, TIMEOUT = 8000; // milliseconds
const underWay = new Map(); // by key, the outbox that hears how the sending goes; a page may be left and opened again

export class Outbox {
  // `hear` gets `{ trouble }` after each failed attempt, and in the end `{ sequence }` or `{ refusal }`.
  constructor(shop, machine, hear) {
    Object.assign(this, { shop, hear, key: JSON.stringify(["report", shop, machine]) });
    if (this.full) this.deliver();
  }

  get full() {
    return sessionStorage.getItem(this.key) !== null;
  }

  send(event) {
    if (this.full) return;
    const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
    sessionStorage.setItem(this.key, JSON.stringify({ request: { shopId: this.shop, requestId: id, events: [event] } }));
    this.deliver();
  }

  async deliver() {
    const begun = underWay.has(this.key);
    underWay.set(this.key, this);
    if (begun) return;
    let outcome;
    while (!(outcome = await attempt(sessionStorage.getItem(this.key)).catch(() => null))) {
      underWay.get(this.key).hear({ trouble: true });
      await new Promise((resolve) => setTimeout(resolve, RETRY));
    }
    const listener = underWay.get(this.key);
    sessionStorage.removeItem(this.key);
    underWay.delete(this.key);
    listener.hear(outcome);
  }
}

// Null if it is not known whether the report was stored.
async function attempt(body) {
  const options = { method: "POST", body, headers: { "Content-Type": "application/json" } };
  const address = addressOf("nextop.v1.DispatchService/Send");
  const response = await fetch(address, { ...options, signal: AbortSignal.timeout(TIMEOUT) });
  if (response.status >= 500) return null;
  const { reply, message } = await response.json();
  if (!reply) return { refusal: message };
  if (reply.rejection?.reason === "REASON_UNAVAILABLE") return null;
  return reply.rejection ? { refusal: reply.rejection.message } : { sequence: Number(reply.sequence) };
}
