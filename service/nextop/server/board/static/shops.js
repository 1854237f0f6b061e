// The list of shops.

import { cell, fill, isSilent, length, link, number, pageOf, part, row } from "./text.js";

const name = (shop) => cell("name", link(shop, { shop }));
const count = (value, tone = "") => cell(`number ${value ? tone : "muted"}`, number(value));

export class ShopsPage {
  address() {
    return `board/shops?${new URLSearchParams({ find: part("find").value.trim() })}`;
  }

  show({ shops, count: all, damaged }) {
    // Whoever comes by the bare address to a server with one shop wants that shop.
    if (!location.hash && !part("find").value && shops.length === 1 && all === 1 && !damaged.length) {
      location.replace(pageOf({ shop: shops[0].id }));
    }
    const more = all > shops.length ? `The first ${shops.length} of ${number(all)} shops` : "";
    part("count").textContent = more || (all || damaged.length ? "" : "No shops");
    fill("shops", [...damaged.map(damagedRow), ...shops.map(shopRow)]);
    return { pulse: "Live" };
  }
}

function damagedRow(shop) {
  return row(name(shop), Object.assign(cell("alert", "Its journal is damaged"), { colSpan: 8 }));
}

function shopRow(shop) {
  return row(
    name(shop.id),
    cell("", shop.strategy),
    count(shop.machines),
    count(shop.down, "alert"),
    count(shop.open),
    count(shop.waiting),
    count(shop.held, "warning"),
    count(shop.late, "alert"),
    cell(
      `number ${isSilent(shop.silence, shop.quiet) ? "warning" : "muted"}`,
      shop.silence === null ? "none" : `${length(shop.silence)} ago`,
    ),
  );
}
