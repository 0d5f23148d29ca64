// Making elements. Strings always become text nodes, so a user's text can never become markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child !== null));
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function linkButton(text, click, label = null) {
  return html("button", { type: "button", class: "link", click, "aria-label": label }, text);
}

function legendItem(name, colour, shape = "") {
  return html("span", {}, html("i", { class: `swatch ${shape}`, style: `--colour: ${colour}` }), html("bdi", {}, name));
}
