// A quantity against the drive, which runs from left to right as the scene plays.

function drawChart(svg, chart, scene) {
  const [width, height] = clear(svg);
  const [first, last] = [scene.drive[0], scene.drive.at(-1)];
  const [least, most] = extent([0, chart.limit, ...chart.values, ...chart.second, ...chart.wanted.map(row => row[1])]);
  const step = roundUp((most - least || 1) / 4);
  const [low, high] = [Math.floor(least / step), Math.max(Math.ceil(most / step), 1)];
  const [left, right, top, bottom] = [48, width - 12, 6, height - 18];
  const x = drive => left + (right - left) * (drive - first) / (last - first || 1);
  const y = value => bottom - (bottom - top) * (value / step - low) / (high - low);
  const level = (value, kind) => add(svg, "path", { class: kind, d: `M${left},${y(value)}H${right}` });

  for (let k = low; k <= high; k++) {
    level(k * step, "grid");
    add(svg, "text", { x: left - 6, y: y(k * step) + 4, "text-anchor": "end" }, label(k * step));
  }
  const [from, to] = extent([first, last]);
  const pitch = to - from > 250 && scene.driveUnit === "°" ? 90 : roundUp((to - from || 1) / 5);
  for (let k = Math.ceil(from / pitch); k * pitch <= to; k++) {
    add(svg, "path", { class: "grid", d: `M${x(k * pitch)},${top}V${bottom + 3}` });
    const text = label(k * pitch) + scene.driveUnit;
    add(svg, "text", { x: x(k * pitch), y: height - 3, "text-anchor": "middle" }, text);
  }
  if (chart.limit !== null) level(chart.limit, "limit");

  const [points, second] = [chart.values, chart.second].map(values =>
    values.map((value, k) => value === null ? null : [x(chart.drive[k]), y(value)]));
  add(svg, "path", { class: "path second", d: through(second) });
  if (chart.dots) {
    const r = points.length > 50 ? 1.5 : 2.5;
    for (const [cx, cy] of points.filter(Boolean)) add(svg, "circle", { class: "target", cx, cy, r });
  } else {
    add(svg, "path", { class: "path", d: through(points) });
  }
  for (const [drive, value] of chart.wanted) {
    add(svg, "circle", { class: "target", cx: x(drive), cy: y(value), r: chart.wanted.length > 50 ? 1.1 : 2.5 });
  }
  const cursor = add(svg, "path", { class: "cursor" });
  return frame => set(cursor, { d: `M${x(scene.drive[frame])},${top}V${bottom}` });
}
