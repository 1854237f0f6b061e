// The board: it shows the page that the address names, asks the server once a second, and says when that fails.

import { MachinePage } from "./machine.js";
import { OrdersPage } from "./orders.js";
import { ShopPage } from "./shop.js";
import { ShopsPage } from "./shops.js";
import { addressOf, fill, length, link, part } from "./text.js";

const PAUSE = 1000, TIMEOUT = 8000, STALE_AFTER = 5000; // milliseconds

let visit = null;

function open() {
  const { shop, machine, page } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const kind = !shop ? "shops" : machine ? "machine" : page === "orders" ? "orders" : "shop";
  document.querySelector("main").replaceChildren(part(`${kind}-page`).content.cloneNode(true));
  part("title").textContent = shop || "Shops";
  part("about").textContent = "";
  const pages = shop ? [link("Floor", { shop }), link("Orders", { shop, page: "orders" })] : [];
  pages[["shop", "orders"].indexOf(kind)]?.setAttribute("aria-current", "page");
  fill("pages", pages);
  document.title = `${machine || shop || "Shops"} · nextop`;
  const Page = { shops: ShopsPage, shop: ShopPage, orders: OrdersPage, machine: MachinePage }[kind];
  const own = { trueAt: Date.now(), trouble: "", status: {}, wake() {} };
  visit = Object.assign(own, { page: new Page(shop, machine, () => own.wake()) });
  tell();
  poll(own);
}

async function poll(own) {
  while (own === visit) {
    try {
      if (!document.hidden) await ask(own);
    } catch {
      own.trouble = "The server does not answer.";
    }
    tell();
    await new Promise((resolve) => setTimeout((own.wake = resolve), PAUSE));
  }
}

async function ask(own) {
  const response = await fetch(addressOf(own.page.address()), { signal: AbortSignal.timeout(TIMEOUT) });
  if (!response.ok) {
    const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
    own.trouble = plain ? `The server says: ${(await response.text()).trim()}.` : `HTTP status ${response.status}.`;
    return;
  }
  const answer = await response.json();
  if (own !== visit) return;
  own.status = { ...own.page.show(answer), problem: answer.problem && `The server says: ${answer.problem}.` };
  own.trueAt = Date.now() - (answer.behind ?? 0) * 1000;
  own.trouble = "";
}

function tell() {
  const { trueAt, trouble, status } = visit, age = Date.now() - trueAt, stale = Boolean(trouble) || age > STALE_AFTER;
  const shown = status.pulse && `This is how things stood at ${new Date(trueAt).toLocaleTimeString("en-GB")}.`;
  const notice = stale
    ? `Not live. ${trouble || status.problem || "Waiting for the server."} ${shown || ""}`
    : status.problem || status.warning || "";
  if (part("notice").textContent !== notice) part("notice").textContent = notice;
  part("notice").hidden = !notice;
  part("pulse").textContent = stale ? `Stale for ${length(age / 1000)}` : status.pulse || "Loading";
  document.body.className = stale ? "stale" : notice ? "warned" : "";
}

addEventListener("hashchange", open);
setInterval(tell, PAUSE);
open();
