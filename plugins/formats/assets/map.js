// A scan map: low values are bright, on a logarithmic scale. A cell without a value stays empty.

const SHADES = [[255, 240, 150], [120, 205, 130], [35, 150, 160], [50, 85, 150], [45, 25, 85]];

function shade(share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (SHADES.length - 1), k = Math.floor(at);
  return SHADES[k].map((part, c) => part + (SHADES[k + 1][c] - part) * (at - k));
}

// Draws rows of fractions from 0 to 1, the lowest row first, as an image with one pixel for each.
function picture(svg, rows, box) {
  const canvas = Object.assign(document.createElement("canvas"), { width: rows[0].length, height: rows.length });
  const colours = [...rows].reverse().flat().flatMap(share => share === null ? [0, 0, 0, 0] : [...shade(share), 255]);
  canvas.getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(colours), canvas.width), 0, 0);
  add(svg, "rect", { ...box, class: "blank" });
  return add(svg, "image", { ...box, href: canvas.toDataURL(), preserveAspectRatio: "none" });
}

function ticks({ label: name, low, high }) {
  const pitch = name.endsWith("°") && high - low > 250 ? 90 : roundUp((high - low || 1) / 6);
  const first = Math.ceil(low / pitch), count = Math.floor(high / pitch) - first + 1;
  return high > low ? Array.from({ length: count }, (_, k) => (first + k) * pitch) : [low];
}

// Draws a scan map. With `picked`, the marks are buttons that call it with their index.
function drawMap(figure, map, picked) {
  const [svg, output] = ["svg", "output"].map(tag => figure.querySelector(tag));
  const [width, height] = clear(svg);
  const [left, right, top, bottom] = [map.y ? 52 : 14, width - 62, 14, height - 36];
  const along = (axis, value) => axis.high > axis.low ? (value - axis.low) / (axis.high - axis.low) : 0.5;
  const x = value => left + (right - left) * along(map.x, value);
  const y = value => bottom - (bottom - top) * (map.y ? along(map.y, value) : 0.5);

  const known = map.values.flat().filter(value => value !== null);
  const [least, most] = known.length ? extent(known) : [1, 10];
  const low = Math.max(least, most * 1e-4, 1e-300), span = Math.log(most / low) || 1;
  const rows = map.values.map(row => row.map(value => value === null ? null : Math.log(value / low) / span));
  const image = picture(svg, rows, { x: left, y: top, width: right - left, height: bottom - top });

  for (const value of ticks(map.x)) add(svg, "text", { x: x(value), y: bottom + 14, "text-anchor": "middle" }, label(value));
  add(svg, "text", { x: (left + right) / 2, y: height - 5, "text-anchor": "middle" }, map.x.label);
  if (map.y) {
    for (const value of ticks(map.y)) add(svg, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, label(value));
    add(svg, "text", { transform: `translate(11,${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, map.y.label);
  }
  if (known.length) {
    picture(svg, Array.from({ length: 64 }, (_, k) => [k / 63]), { x: right + 10, y: top, width: 10, height: bottom - top });
    for (const share of [0, 0.25, 0.5, 0.75, 1]) {
      const text = label(Number((low * Math.exp(span * share)).toPrecision(2)));
      add(svg, "text", { x: right + 24, y: bottom + 4 - (bottom - top) * share }, text);
    }
  } else {
    add(svg, "text", { x: (left + right) / 2, y: (top + bottom) / 2, "text-anchor": "middle" }, "Every cell breaks a limit.");
  }
  for (const mark of [...map.marks].reverse()) {
    const group = add(svg, "g", { class: "mark", transform: `translate(${x(mark.x)},${y(mark.y)})` });
    add(group, "circle", { r: 4 });
    add(group, "text", { class: "name", x: 5, y: -5 }, mark.label);
    add(group, "title", {}, `${mark.label}: ${mark.value}`);
    if (!picked) continue;
    set(group, { role: "button", tabindex: 0 });
    group.addEventListener("click", () => picked(map.marks.indexOf(mark)));
    group.addEventListener("keydown", ({ key }) => key === "Enter" && picked(map.marks.indexOf(mark)));
  }

  image.addEventListener("pointerleave", () => { output.value = ""; });
  image.addEventListener("pointermove", ({ clientX, clientY }) => {
    const box = image.getBoundingClientRect();
    const [u, v] = [(clientX - box.left) / box.width, (box.bottom - clientY) / box.height];
    const cell = (list, share) => list[Math.min(Math.max(Math.floor(share * list.length), 0), list.length - 1)];
    const place = [[map.x, u], [map.y, v]].filter(([axis]) => axis)
      .map(([axis, share]) => label(Number((axis.low + share * (axis.high - axis.low)).toPrecision(3))));
    output.value = `${cell(cell(map.values, v), u) ?? "a limit is broken"} at ${place.join(", ")}`;
  });
}
