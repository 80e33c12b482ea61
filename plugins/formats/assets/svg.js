// Small tools for drawing in SVG, in screen pixels.

function add(parent, tag, attributes, text) {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  if (text !== undefined) element.textContent = text;
  return set(element, attributes);
}

function set(element, attributes) {
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

// Clears a drawing, and returns its width and height.
function clear(svg) {
  svg.replaceChildren();
  const box = svg.getBoundingClientRect();
  return [box.width, box.height];
}

// Draws now, and again whenever an element that is on show changes its size.
function keepDrawn(element, draw) {
  new ResizeObserver(() => element.checkVisibility() && draw()).observe(element);
  draw();
}

// Returns the path data of a polyline, with a gap at each null point.
function through(points) {
  return points.map((p, k) => (p ? (points[k - 1] ? "L" : "M") + p.join(",") : "")).join("");
}

function extent(values) {
  const known = values.filter(value => value !== null);
  if (!known.length) return [0, 0];
  return [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
}

// Rounds a value up to 1, 2 or 5 times a power of ten.
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find(factor => factor * power >= value * 0.999999);
}

function label(value, digits = 6) {
  const rounded = Number(value.toPrecision(digits));
  return rounded && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e5) ? rounded.toExponential().replace("+", "") : String(rounded);
}
