// The only way anything reaches the page. Strings become text nodes, never markup.

const SVG_TAGS = ["svg", "path"];

export const byId = (id) => document.getElementById(id);

/** Have the whole page drawn again from its state. */
export const redraw = () => window.dispatchEvent(new Event("redraw"));

/** Build an element from "tag.class.class". Attributes and children that are null or false are left out. */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = SVG_TAGS.includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (isPresent(value)) setAttribute(node, name, value);
  }
  node.append(...children.flat(Infinity).filter(isPresent));
  return node;
}

/** A user's text, which must not reorder the words around it. */
export const name = (text) => element("bdi", {}, text);

/** Make `parent` hold `children`, changing only what differs, so focus and selection survive. */
export function show(parent, ...children) {
  patchChildren(parent, element("div", {}, children));
}

/** Return a function that places a value between `low` and `high` as a CSS percentage. */
export function scale(low, high) {
  return (value) => {
    const share = Math.min(1, Math.max(0, (value - low) / (high - low || 1)));
    return `${(100 * share).toFixed(2)}%`;
  };
}

/** A mark of a chart at one place, or from one place to another. */
export function mark(classes, from, to = from, title = null) {
  return element(`i.${classes}`, { style: `--from: ${from}; --to: ${to}`, title });
}

/** The labels under a chart, from `{ index, label }`. Those near an end keep inside it. */
export function axis(ticks, at) {
  return element("div.axis", { "aria-hidden": "true" }, ticks.map(({ index, label }) => {
    const place = parseFloat(at(index));
    const side = place < 4 ? ".first" : place > 96 ? ".last" : "";
    return element(`span.tick${side}`, { style: `--from: ${at(index)}` }, name(label));
  }));
}

/** A headline number, for a list of them. */
export function figure(term, value, remark) {
  return element("div", {},
    element("dt", {}, term), element("dd", {}, value, remark ? [" ", element("small", {}, remark)] : null));
}

function isPresent(value) {
  return value !== null && value !== undefined && value !== false;
}

function setAttribute(node, attribute, value) {
  // The content security policy allows styles through the object model only.
  if (attribute === "style") node.style.cssText = value;
  else node.setAttribute(attribute, value);
}

function patchChildren(parent, wanted) {
  const children = [...wanted.childNodes];
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
  children.forEach((child, position) => {
    const old = parent.childNodes[position];
    if (!old) parent.append(child);
    else if (old.nodeName !== child.nodeName) old.replaceWith(child);
    else if (!old.isEqualNode(child)) patch(old, child);
  });
}

function patch(node, wanted) {
  if (node.nodeType === Node.TEXT_NODE) {
    node.data = wanted.data;
    return;
  }
  for (const attribute of node.getAttributeNames()) {
    // Whether <details> are open is up to the reader.
    if (!wanted.hasAttribute(attribute) && attribute !== "open") node.removeAttribute(attribute);
  }
  for (const { name: attribute, value } of wanted.attributes) {
    if (node.getAttribute(attribute) !== value) setAttribute(node, attribute, value);
  }
  patchChildren(node, wanted);
}
