// Draws a mechanism over its target. Each draw function returns a function that shows a given frame.

const ARROW = "M0,0H20m-5,-3l5,3l-5,3";

// Returns the centre and scale at which all the points fit in a drawing.
function cameraOn(svg, points, margin) {
  const { width, height } = svg.getBoundingClientRect();
  const [[left, right], [bottom, top]] = [0, 1].map(k => extent(points.map(p => p[k])));
  const scale = Math.min((width - 2 * margin) / (right - left), (height - 2 * margin) / (top - bottom));
  return { x: (left + right) / 2, y: (bottom + top) / 2, scale: scale > 0 && scale < Infinity ? scale : 1 };
}

// Returns the map from world coordinates to pixels.
function viewOf(svg, camera) {
  const { width, height } = svg.getBoundingClientRect();
  return ([x, y]) => x === null ? null : [
    width / 2 + (x - camera.x) * camera.scale,
    height / 2 - (y - camera.y) * camera.scale,
  ];
}

// Clears a drawing, adds a scale bar, and returns the map from world coordinates to pixels.
function startDrawing(svg, camera, unit) {
  const height = clear(svg)[1], view = viewOf(svg, camera), bar = roundUp(24 / camera.scale);
  add(svg, "path", { class: "scale", d: `M10,${height - 13}v4h${bar * camera.scale}v-4` });
  add(svg, "text", { x: 15 + bar * camera.scale, y: height - 7 }, `${label(bar)} ${unit}`);
  return view;
}

// Returns a target row's opacity: faint if it belongs to a preset other than the selected one.
function opacityOf({ preset }, owner) {
  return preset >= 0 && owner >= 0 && owner !== preset ? 0.25 : 1;
}

function drawPaths(svg, scene, view, radius) {
  for (const point of scene.points.filter(point => point.tracer)) {
    add(svg, "path", { class: "path", d: through(point.track.map(view)) });
  }
  scene.target.map(view).forEach(([cx, cy], k) => {
    const r = scene.target.length > 50 ? radius * 0.6 : radius;
    add(svg, "circle", { class: scene.faint[k] ? "target faint" : "target", cx, cy, r, opacity: opacityOf(scene, scene.owners[k]) });
    if (scene.rotations.length && k % Math.ceil(scene.target.length / 24) === 0) {
      add(svg, "path", { class: "heading", d: ARROW, transform: `translate(${cx},${cy}) rotate(${-scene.rotations[k]})` });
    }
  });
}

// Returns the corner for each point's name: the upper right, unless an earlier point stays too near.
function nameCorners(points, view) {
  const near = (p, q) => p.track.every((at, k) => {
    const [a, b] = [view(at), view(q.track[k])];
    return !a || !b || Math.hypot(a[0] - b[0], a[1] - b[1]) < 14;
  });
  const corners = [[8, -8, "start"], [-8, -8, "end"], [15, 16, "start"], [-15, 16, "end"]];
  return points.map((p, k) => corners[points.slice(0, k).filter(q => near(p, q)).length % 4]);
}

function drawPoint(svg, point, view, corner) {
  const group = add(svg, "g", { class: "point" });
  if (point.fixed) {
    add(group, "path", { class: "ground", d: "M0,0L-8,14H8ZM-12,14H12m-18,0l-4,5m10,-5l-4,5m10,-5l-4,5m10,-5l-4,5" });
  }
  const arrow = point.heading && add(group, "path", { class: "heading own", d: ARROW });
  add(group, "circle", { class: point.tracer ? "tracer" : "pin", r: point.tracer ? 5 : 4.2 });
  if (corner) add(group, "text", { class: "name", x: corner[0], y: corner[1], "text-anchor": corner[2] }, point.name);
  return frame => {
    const at = view(point.track[frame]);
    set(group, at ? { display: "inline", transform: `translate(${at})` } : { display: "none" });
    if (arrow && at) set(arrow, { transform: `rotate(${-point.heading[frame]})` });
  };
}

// Returns the ends, in world coordinates, of the part of a guide that its block travels over.
function guideEnds(slide, frame) {
  const [x, y] = slide.origin[frame], angle = slide.angle[frame] * Math.PI / 180;
  slide.stroke ??= extent(slide.travel);
  return slide.stroke.map(end => end - slide.travel[frame]).map(along =>
    x === null ? [null, null] : [x + along * Math.cos(angle), y + along * Math.sin(angle)]);
}

// Returns the convex hull of points, by Andrew's monotone chain.
function outline(points) {
  const sorted = [...points].sort((p, q) => p[0] - q[0] || p[1] - q[1]);
  const bends = (o, p, q) => (p[0] - o[0]) * (q[1] - o[1]) > (p[1] - o[1]) * (q[0] - o[0]);
  const half = list => list.reduce((kept, p) => {
    while (kept.length > 1 && !bends(kept.at(-2), kept.at(-1), p)) kept.pop();
    return [...kept, p];
  }, []);
  return [...half(sorted), ...half(sorted.reverse())];
}

function drawSlide(svg, slide, view) {
  const guide = add(svg, "path", { class: "guide" });
  const block = add(svg, "rect", { class: "block", x: -14, y: -8, width: 28, height: 16, rx: 2 });
  return frame => {
    const at = view(slide.origin[frame]), angle = slide.angle[frame] * Math.PI / 180;
    for (const part of [guide, block]) set(part, { display: at ? "inline" : "none" });
    if (!at) return;
    const line = guideEnds(slide, frame).map(view).map(([u, v], k) =>
      [u + (k ? 22 : -22) * Math.cos(angle), v - (k ? 22 : -22) * Math.sin(angle)]);
    set(guide, { d: through(line) });
    set(block, { transform: `translate(${at}) rotate(${-slide.angle[frame]})` });
  };
}

// Returns a shape's outlines in world coordinates.
function placed(shape, frame) {
  const [x, y] = shape.origin[frame], angle = shape.angle[frame] * Math.PI / 180;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return shape.outlines.map(own => own.map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]));
}

function drawShape(svg, shape, view) {
  const path = add(svg, "path", { class: `shape ${shape.style}` });
  return frame => set(path, { d: placed(shape, frame).map(own => through(own.map(view)) + "Z").join("") });
}

// Returns every position that the scene reaches.
function reachOf(scene) {
  const tracks = [...scene.points.map(point => point.track), ...scene.slides.map(slide => slide.origin)];
  const swept = scene.shapes.flatMap(shape => shape.angle.flatMap((_, k) => k % 10 ? [] : placed(shape, k).flat()));
  return tracks.flat().concat(scene.target, swept, scene.swept ?? []);
}

// Returns a link's outline in one frame. It is empty where the chain cannot close.
function linkOutline(scene, link, frame, view) {
  const corners = [
    ...link.points.map(k => scene.points[k].track[frame]),
    ...link.guides.flatMap(k => guideEnds(scene.slides[k], frame)),
    ...link.blocks.map(k => scene.slides[k].origin[frame]),
  ].map(view);
  return corners.length && corners.every(Boolean) ? through(outline(corners)) + "Z" : "";
}

function drawMechanism(svg, scene, camera = cameraOn(svg, reachOf(scene), 34)) {
  const view = startDrawing(svg, camera, scene.unit);
  const parts = scene.shapes.map(shape => drawShape(svg, shape, view));
  for (const point of scene.points.filter(point => !point.fixed && !point.tracer)) {
    add(svg, "path", { class: "orbit", d: through(point.track.map(view)) });
  }
  for (const link of [...scene.links].sort((a, b) => a.driven - b.driven)) {
    const kind = link.driven ? "link driven" : link.set ? "link set" : "link";
    const shape = add(svg, "path", { class: kind, "data-link": scene.links.indexOf(link) });
    parts.push(frame => set(shape, { d: linkOutline(scene, link, frame, view) }));
  }
  parts.push(...scene.slides.map(slide => drawSlide(svg, slide, view)));
  const gauge = add(svg, "path", { class: "gauge" });
  parts.push(frame => set(gauge, { d: through(scene.gauge.map(k => view(scene.points[k].track[frame]))) }));
  drawPaths(svg, scene, view, 2.4);
  const corners = nameCorners(scene.points, view);
  parts.push(...scene.points.map((point, k) => drawPoint(svg, point, view, corners[k])));
  return frame => parts.forEach(show => show(frame));
}

// The close-up frames the target, and the paths too if they stay within a quarter of its size.
function drawCloseUp(svg, scene) {
  const tracers = scene.points.filter(point => point.tracer);
  const ends = [0, 1].map(axis => extent(scene.target.map(row => row[axis])));
  const reach = Math.max(...ends.map(([low, high]) => high - low)) / 4;
  const isNear = place => place && ends.every(([low, high], axis) => low - reach <= place[axis] && place[axis] <= high + reach);
  const paths = tracers.flatMap(point => point.track);
  // A path that goes far off, as on a return stroke, would only shrink the picture.
  const framed = paths.every(isNear) ? [...scene.target, ...paths] : scene.target;
  const view = startDrawing(svg, cameraOn(svg, framed, 24), scene.unit);
  drawPaths(svg, scene, view, 3);
  const parts = tracers.map(point => drawPoint(svg, point, view, null));
  return frame => parts.forEach(show => show(frame));
}
