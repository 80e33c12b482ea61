// Charts against the drive, with a cursor that follows the animation, and static plots.

const CONSTANT = 2e-6;  // of the values' magnitude: they come rounded to seven digits

// Returns the ends of an axis that spans the values, and its ticks. A constant has one tick, in the middle.
function valueAxis(values, intervals) {
  const [least, most] = extent(values), magnitude = Math.max(-least, most);
  if (most - least <= CONSTANT * magnitude) {
    const half = magnitude || 1;
    return { low: most - half, high: most + half, ticks: [Number(most.toPrecision(6))] };
  }
  const step = roundUp((most - least) / intervals);
  const first = Math.floor(least / step + 1e-6), last = Math.ceil(most / step - 1e-6);
  const ticks = Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step);
  return { low: ticks[0], high: ticks.at(-1), ticks };
}

// Draws axes that span the values, and returns the maps from data to pixels.
// `clearance` is left above and below the values, in pixels.
function drawAxes(svg, [first, last], unit, values, clearance = 0) {
  const [width, height] = clear(svg);
  const { low, high, ticks } = valueAxis(values, height > 160 ? 6 : 4), texts = ticks.map(tick => label(tick, 8));
  const left = Math.max(48, 8 + 7 * Math.max(...texts.map(text => text.length)));
  const [right, top, bottom] = [width - 14, 6, height - 18];
  const x = drive => left + (right - left) * (drive - first) / (last - first || 1);
  const y = value => bottom - clearance - (bottom - top - 2 * clearance) * (value - low) / (high - low);
  const level = (value, kind) => add(svg, "path", { class: kind, d: `M${left},${y(value)}H${right}` });
  const upright = drive => `M${x(drive)},${top}V${bottom}`;

  ticks.forEach((tick, k) => {
    level(tick, "grid");
    add(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, texts[k]);
  });
  const [from, to] = extent([first, last]);
  const pitch = to - from > 250 && unit === "°" ? 90 : roundUp((to - from || 1) / 5);
  for (let k = Math.ceil(from / pitch); k * pitch <= to; k++) {
    add(svg, "path", { class: "grid", d: upright(k * pitch) + "v3" });
    add(svg, "text", { x: x(k * pitch), y: height - 3, "text-anchor": "middle" }, label(k * pitch) + unit);
  }
  const place = (drives, curve) => curve.map((value, k) => value === null ? null : [x(drives[k]), y(value)]);
  return { x, y, level, upright, place };
}

function drawChart(svg, chart, scene) {
  const values = [0, chart.limit, ...chart.values, ...chart.second, ...chart.swept ?? [], ...chart.wanted.map(row => row[1])];
  const { x, y, level, upright, place } = drawAxes(svg, [scene.drive[0], scene.drive.at(-1)], scene.driveUnit, values);
  if (chart.limit !== null) level(chart.limit, "limit");

  const points = place(chart.drive, chart.values);
  add(svg, "path", { class: "path second", d: through(place(chart.drive, chart.second)) });
  if (chart.dots) {
    const r = points.length > 50 ? 1.5 : 2.5;
    for (const [cx, cy] of points.filter(Boolean)) add(svg, "circle", { class: "target", cx, cy, r });
  } else {
    add(svg, "path", { class: "path", d: through(points) });
  }
  for (const [k, [drive, value]] of chart.wanted.entries()) {
    const r = chart.wanted.length > 50 ? 1.1 : 2.5;
    add(svg, "circle", { class: "target", cx: x(drive), cy: y(value), r, opacity: opacityOf(scene, chart.owners[k]) });
  }
  const cursor = add(svg, "path", { class: "cursor" });
  return frame => set(cursor, { d: upright(scene.drive[frame]) });
}

function drawPlot(svg, plot) {
  const axes = drawAxes(svg, extent(plot.x), plot.unit, plot.curves.flat()), { place } = axes;
  [...plot.curves.entries()].reverse().forEach(([k, curve]) => {
    const points = place(plot.x, curve), group = add(svg, "g", { class: `curve hue-${k % 9}` });
    add(group, "path", { d: through(points) });
    for (const [cx, cy] of plot.dots ? points.filter(Boolean) : []) add(group, "circle", { cx, cy, r: 3 });
  });
  return axes;
}
