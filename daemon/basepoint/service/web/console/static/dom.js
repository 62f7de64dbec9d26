// Building and updating the page. Text only ever enters as text nodes: nothing here parses markup.

const SVG = "http://www.w3.org/2000/svg";

export const find = (selector) => document.querySelector(selector);

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(SVG, tag), attributes, children);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** Give an element these children, changing only what differs, so focus and clicks survive. */
export function show(parent, ...children) {
  const wanted = children.flat().filter(Boolean);
  wanted.forEach((child, place) => {
    const node = typeof child === "string" ? new Text(child) : child;
    const present = parent.childNodes[place];
    if (!present) parent.append(node);
    else if (present.nodeName !== node.nodeName) present.replaceWith(node);
    else if (!present.isEqualNode(node)) update(present, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function update(present, node) {
  if (present instanceof Text) {
    present.data = node.data;
    return;
  }
  for (const name of present.getAttributeNames()) {
    if (!node.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of node.attributes) present.setAttribute(name, value);
  show(present, [...node.childNodes]);
}

/** A label with a colour and a shape. The tone is "critical", "warning" or "notice". */
export const tag = (tone, text) => html("span", { class: `tag ${tone}` }, text);

/** A row of buttons of which one is pressed. `choices` holds [value, label] pairs. */
export function showChoices(parent, choices, chosen, choose) {
  const button = ([value, label]) =>
    html("button", { value, "aria-pressed": String(value) === String(chosen) }, label);
  show(parent, choices.map(button));
  parent.onclick = ({ target }) => target.matches("button") && choose(target.value);
}

export const remPx = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
