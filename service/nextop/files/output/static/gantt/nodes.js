// Making elements. Names only ever become text, never markup.

export const LETTER_WIDTH = 6.6; // pixels

export function html(parent, tag, className, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

export function svg(parent, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  if (text) node.textContent = text;
  return parent.appendChild(node);
}

export function shortened(text, width) {
  const room = Math.floor(width / LETTER_WIDTH), half = Math.floor((room - 1) / 2);
  return text.length <= room ? text : `${text.slice(0, half)}…${text.slice(text.length - half)}`;
}
