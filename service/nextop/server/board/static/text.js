// Making elements and words. A plant's names only ever become text, never markup.

export const part = (id) => document.getElementById(id);

export function make(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children.filter((child) => child !== null && child !== false));
  return node;
}

export const cell = (className, ...children) => make("td", className, ...children);
export const row = (...cells) => make("tr", "", ...cells);
export const pageOf = (names) => `#${new URLSearchParams(names)}`;
export const link = (text, names) => Object.assign(make("a", "", text), { href: pageOf(names) });
// An address with a user and a password in it cannot be fetched, so only the page's origin and path are used.
export const addressOf = (path) => new URL(path, location.origin + location.pathname);
export const number = (value) => value.toLocaleString("en");

// Rows that say the same stay in place, and so do the focus and a selection in them.
export function fill(id, nodes) {
  const parent = part(id), old = [...parent.children];
  nodes.forEach((node, i) => (old[i] ? old[i].isEqualNode(node) || old[i].replaceWith(node) : parent.append(node)));
  for (const node of old.slice(nodes.length)) node.remove();
}

export function length(seconds) {
  const minutes = Math.round(seconds / 60), hours = Math.floor(minutes / 60);
  if (seconds < 60) return `${Math.floor(seconds)} s`;
  if (!hours) return `${minutes} min`;
  return hours < 10 && minutes % 60 ? `${hours} h ${minutes % 60} min` : `${number(Math.round(minutes / 60))} h`;
}

// As for the alert NextopShopSilent: an operation should have ended half an hour ago, and nothing was reported.
export const isSilent = (silence, quiet) => silence !== null && quiet !== null && silence > quiet + 30 * 60;
