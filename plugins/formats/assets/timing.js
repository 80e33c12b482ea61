// A cyclogram in its three forms. In all of them a rise, a return and a dwell have one colour each.

const wrapped = angle => ((angle % 360) + 360) % 360;

// Returns a lane's phases, each with its outline as [angle, fraction of the lane's stroke].
function phasesOf(lane, straight) {
  const [low, high] = extent(lane.levels), share = level => (level - low) / (high - low || 1);
  return lane.phases.map((name, j) => {
    const start = lane.angles[j], span = lane.angles[j + 1] - start, move = lane.levels[j + 1] - lane.levels[j];
    const shape = straight ? [0, 1] : lane.shapes[j];
    const what = move ? `moves ${label(move)}${lane.suffix}` : "dwells";
    return {
      name, start, span,
      kind: move > 0 ? "rise" : move < 0 ? "fall" : "rest",
      outline: shape.map((a, k) => [start + span * k / (shape.length - 1), share(lane.levels[j] + a * move)]),
      hint: `${lane.name} ${name}: ${what} in ${label(span)}°, from ${label(wrapped(start))}°`,
    };
  });
}

// Shortens a text in its middle, to about `width` pixels.
function fitted(text, width) {
  const most = Math.floor(width / 7), half = Math.floor((most - 1) / 2);
  return text.length <= most ? text : `${text.slice(0, half)}…${text.slice(text.length - half)}`;
}

// Returns the shifts, by whole turns, that bring part of an interval into view.
function shiftsOf(start, span) {
  const [low, high] = extent([start, start + span]), first = Math.floor(low / 360 + 1e-9);
  return [first, first + 1].filter((k, i) => !i || high > 360 * k + 1e-6).map(k => -360 * k);
}

function addArrow(parent, [x1, y1], [x2, y2]) {
  const length = Math.hypot(x2 - x1, y2 - y1), size = Math.min(7, length), [c, s] = [x2 - x1, y2 - y1].map(d => size * d / (length || 1));
  add(parent, "path", { d: through([[x1, y1], [x2, y2]]) });
  add(parent, "path", { class: "barb", d: through([[x2, y2], [x2 - c - s * .35, y2 - s + c * .35], [x2 - c + s * .35, y2 - s - c * .35]]) + "Z" });
}

// Draws the linear form (the motion laws, over any `earlier` ones) or the vector form (arrows and precedence constraints).
function drawLanes(svg, diagram, vector, earlier) {
  const pitch = diagram.lanes.length > 12 ? 44 : 66;
  svg.style.height = `${diagram.lanes.length * pitch + 24}px`;
  const [width, height] = clear(svg), right = width - 14;
  const left = Math.min(7 * Math.max(9, ...diagram.lanes.map(lane => lane.name.length)) + 10, width / 3);
  const x = angle => left + (right - left) * angle / 360;
  const y = (lane, share) => (lane + 1) * pitch - 14 - share * (pitch - 24);
  for (let angle = 0; angle <= 360; angle += 30) {
    add(svg, "path", { class: "grid", d: `M${x(angle)},0V${height - 20}` });
    if (angle % (width > 480 ? 60 : 90) === 0) add(svg, "text", { x: x(angle), y: height - 5, "text-anchor": "middle" }, `${angle}°`);
  }
  const view = add(svg, "svg", { x: left - 1, width: right - left + 2, height, viewBox: `${left - 1} 0 ${right - left + 2} ${height}` });
  const placed = (k, outline, shift) => outline.map(([angle, share]) => [x(angle + shift), y(k, share)]);

  diagram.lanes.forEach((lane, k) => {
    const [low, high] = extent(lane.levels);
    add(svg, "path", { class: "grid", d: `M0,${(k + 1) * pitch + 2}H${right}` });
    add(add(svg, "text", { class: "lane", x: 0, y: y(k, .5) }, fitted(lane.name, left - 6)), "title", {}, lane.name);
    add(svg, "text", { x: 0, y: y(k, .5) + 13 }, high > low ? label(high - low) + lane.suffix : "");
    for (const phase of earlier ? phasesOf(earlier.lanes[k]) : []) {
      for (const shift of shiftsOf(phase.start, phase.span)) add(view, "path", { class: "earlier", d: through(placed(k, phase.outline, shift)) });
    }
    for (const phase of phasesOf(lane, vector)) {
      for (const shift of shiftsOf(phase.start, phase.span)) {
        const group = add(view, "g", { class: `phase ${phase.kind}` }), points = placed(k, phase.outline, shift);
        const [from, to] = [Math.max(points[0][0], left), Math.min(points.at(-1)[0], right)];
        add(group, "title", {}, phase.hint);
        add(group, "rect", { x: from, width: Math.max(to - from, 0), y: y(k, 1), height: pitch - 24, opacity: vector ? 0 : 1 });
        if (vector) addArrow(group, ...points); else add(group, "path", { d: through(points) });
        const angle = `${label(Number(phase.span.toFixed(1)))}°`, whole = `${phase.name} ${angle}`;
        const text = [vector ? angle : whole, angle, ""].find(each => each.length * 5.6 <= to - from);
        add(group, "text", { x: (from + to) / 2, y: y(k, 0) + 12, "text-anchor": "middle" }, text);
      }
    }
  });
  for (const tie of vector ? diagram.arrows : []) {
    const level = end => y(end[0], phasesOf(diagram.lanes[end[0]], true)[end[1]].outline[0][1]);
    const [from, to] = [level(tie.tail ?? tie.head ?? [0, 0]), level(tie.head ?? tie.tail ?? [0, 0])];
    for (const shift of shiftsOf(tie.start, tie.span)) {
      const group = add(view, "g", { class: `tie ${tie.state}` }), ends = [tie.start, tie.start + tie.span].map(angle => x(angle + shift));
      add(group, "title", {}, tie.text);
      addArrow(group, [ends[0], from], [ends[1], to]);
      const middle = { x: (ends[0] + ends[1]) / 2, y: (from + to) / 2 };
      add(group, "circle", { cx: middle.x, cy: middle.y, r: 8 });
      add(group, "text", { x: middle.x, y: middle.y + 4, "text-anchor": "middle" }, tie.label);
    }
  }
}

// Draws a ring for each mechanism, the first outermost. The shaft turns clockwise from the top.
function drawRings(svg, diagram) {
  svg.style.height = `${Math.min(Math.max(400, 32 * diagram.lanes.length + 62), svg.clientWidth)}px`;
  const [width, height] = clear(svg), outer = Math.min(width, height) / 2 - 31;
  const pitch = Math.min(outer * .78 / diagram.lanes.length, 40);
  const at = (angle, r) => [width / 2 + r * Math.sin(angle * Math.PI / 180), height / 2 - r * Math.cos(angle * Math.PI / 180)];
  const arc = (from, span, r) => Array.from({ length: 61 }, (_, k) => at(from + span * k / 60, r));
  for (let angle = 0; angle < 360; angle += 30) {
    const [x, y] = at(angle, outer + 15);
    add(svg, "path", { class: "grid", d: through([at(angle, 0), at(angle, outer + 4)]) });
    add(svg, "text", { x, y: y + 4, "text-anchor": "middle" }, `${angle}°`);
  }
  diagram.lanes.forEach((lane, k) => {
    const r = outer - k * pitch;
    for (const { start, span, kind, hint } of phasesOf(lane, true).filter(phase => phase.span > 0)) {
      const d = through([...arc(start, span, r), ...arc(start + span, -span, r - pitch * .86)]) + "Z";
      add(add(svg, "path", { class: `sector ${kind}`, d }), "title", {}, hint);
    }
  });
  diagram.lanes.filter(() => pitch >= 9).forEach((lane, k) => {
    const [x, y] = at(0, outer - (k + .43) * pitch);
    add(svg, "text", { class: "lane ringed", x: x - 5, y: y + 4, "text-anchor": "end" }, fitted(lane.name, 110));
  });
}

function drawCyclograms(card, sheet) {
  sheet.cyclograms.forEach((diagram, k) => {
    const [linear, vector, circular] = [".linear", ".vector", ".circular"].map(form => card.querySelectorAll(form)[k]);
    drawLanes(linear, diagram, false, sheet.cyclograms[k - 1]);
    drawLanes(vector, diagram, true);
    drawRings(circular, diagram);
  });
}
