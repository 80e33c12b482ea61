// Simulates a scene's mechanism at other settings, by Newton's method on its joint equations.
// A state holds x, y and the angle in radians of each link. Link 0 is the frame.

const DEGREE = Math.PI / 180, SETTING_STEPS = 24;

// Solves a square system in place. Returns the sign of its determinant, which is constant on a branch.
function eliminate(matrix, right) {
  let sign = 1;
  for (let i = 0; i < right.length; i++) {
    let best = i;
    for (let k = i + 1; k < right.length; k++) if (Math.abs(matrix[k][i]) > Math.abs(matrix[best][i])) best = k;
    [matrix[i], matrix[best], right[i], right[best]] = [matrix[best], matrix[i], right[best], right[i]];
    sign *= Math.sign(matrix[i][i]) * (best === i ? 1 : -1);
    for (let k = i + 1; k < right.length; k++) {
      const factor = matrix[k][i] / matrix[i][i];
      if (!factor) continue;
      for (let j = i; j < right.length; j++) matrix[k][j] -= factor * matrix[i][j];
      right[k] -= factor * right[i];
    }
  }
  for (let i = right.length - 1; i >= 0; i--) {
    for (let j = i + 1; j < right.length; j++) right[i] -= matrix[i][j] * right[j];
    right[i] /= matrix[i][i];
  }
  return sign;
}

function worldOf(state, link, [u, v]) {
  const [cos, sin] = [Math.cos(state[3 * link + 2]), Math.sin(state[3 * link + 2])];
  return [state[3 * link] + u * cos - v * sin, state[3 * link + 1] + u * sin + v * cos];
}

// Returns a slider's origin as distances along its guide's line and to the left of it.
function onGuide(state, { guide, slider, through, angle }) {
  const [x, y] = worldOf(state, guide, through), heading = state[3 * guide + 2] + angle * DEGREE;
  const [dx, dy] = [state[3 * slider] - x, state[3 * slider + 1] - y];
  return [dx * Math.cos(heading) + dy * Math.sin(heading), dy * Math.cos(heading) - dx * Math.sin(heading)];
}

// Returns each equation as its two links and a residual function. `values` are the inputs, the drive first.
function equations({ places, slides, inputs, size }) {
  const twist = (state, a, b, degrees) => size * Math.sin(state[3 * b + 2] - state[3 * a + 2] - degrees * DEGREE);
  return [
    ...places.flatMap(([[a, p], ...others]) => others.flatMap(([b, q]) =>
      [0, 1].map(k => [a, b, state => worldOf(state, a, p)[k] - worldOf(state, b, q)[k]]))),
    ...slides.flatMap(s => [
      [s.guide, s.slider, state => onGuide(state, s)[1]],
      [s.guide, s.slider, state => twist(state, s.guide, s.slider, s.angle)],
    ]),
    ...inputs.map(({ ends: [a, b], slide }, k) => [a, b, (state, values) =>
      slide === null ? twist(state, a, b, values[k]) : onGuide(state, slides[slide])[0] - values[k]]),
  ];
}

// Runs Newton's method from a guess. Returns the state and the Jacobian's sign, or null if it fails.
function solvePosition(rows, size, guess, values) {
  const state = [...guess];
  for (let iteration = 0; iteration < 20; iteration++) {
    const residuals = rows.map(row => row[2](state, values)), closed = Math.hypot(...residuals) < 1e-7 * size;
    const matrix = rows.map(([a, b, residual], i) => {
      const slopes = new Float64Array(rows.length);
      for (const k of [a, b].flatMap(link => link ? [3 * link, 3 * link + 1, 3 * link + 2] : [])) {
        const was = state[k], probe = 1e-7 * (k % 3 === 2 ? 1 : size);
        state[k] += probe;
        slopes[k - 3] = (residual(state, values) - residuals[i]) / probe;
        state[k] = was;
      }
      return slopes;
    });
    const side = eliminate(matrix, residuals);
    residuals.forEach((step, k) => { state[k + 3] -= step; });
    if (closed) return state.every(Number.isFinite) ? { state, side } : null;
  }
  return null;
}

// Returns the state at each frame, by continuation from the saved one. It is null once the chain cannot close.
function statesAt(scene, settings) {
  const { model } = scene, rows = equations(model), own = model.inputs.map(input => input.value);
  const start = solvePosition(rows, model.size, model.state, own);
  const advance = (before, from, to, steps) => {
    for (let k = 1; k <= steps && before; k++) {
      const values = from.map((value, i) => value + (to[i] - value) * k / steps);
      const found = solvePosition(rows, model.size, before, values);
      before = found?.side === start.side ? found.state : null;
    }
    return before;
  };
  let values = [own[0], ...settings], state = advance(start?.state, own, values, SETTING_STEPS);
  return scene.drive.map(drive => {
    const next = [drive, ...settings], steps = Math.ceil(Math.abs(drive - values[0]) / 2);
    state = advance(state, values, next, steps) ?? advance(state, values, next, 16 * steps);
    values = next;
    return state ?? null;
  });
}

// Returns a chart's output at each frame. An angle is shifted by whole turns to match `like`.
function readings(scene, states, { points, slide, link, zero, rate }, like) {
  const { model, drive } = scene;
  const values = states.map(state => {
    if (!state) return null;
    if (slide !== null) return onGuide(state, model.slides[slide])[0] - zero;
    if (link !== null) return state[3 * link + 2] / DEGREE - zero;
    const [p, q] = points.map(k => worldOf(state, ...model.places[k][0]));
    return Math.hypot(p[0] - q[0], p[1] - q[1]) - zero;
  });
  if (!rate) {
    const turns = link === null ? 0 : 360 * Math.round((values[0] - like[0]) / 360);
    return values.map(value => value === null ? null : value - turns);
  }
  return values.map((_, k) => {
    const [a, b] = [Math.max(k - 1, 0), Math.min(k + 1, values.length - 1)];
    return values[a] === null || values[b] === null ? null : rate * (values[b] - values[a]) / (drive[b] - drive[a]);
  });
}

// Returns a sheet's scene and charts at the given settings.
function sheetAt({ scene, charts }, settings) {
  const { model } = scene, states = statesAt(scene, settings);
  const each = (read, none = null) => states.map(state => state ? read(state) : none);
  const points = scene.points.map((point, k) => (
    { ...point, track: each(state => worldOf(state, ...model.places[k][0]), [null, null]) }));
  const slides = model.slides.map((slide, k) => ({
    stroke: scene.slides[k].stroke,
    origin: each(state => state.slice(3 * slide.slider, 3 * slide.slider + 2), [null, null]),
    angle: each(state => state[3 * slide.slider + 2] / DEGREE),
    travel: each(state => onGuide(state, slide)[0]),
  }));
  return {
    scene: { ...scene, points, slides },
    charts: charts.map(chart => chart.follows
      ? { ...chart, values: readings(scene, states, chart.follows, chart.values) } : chart),
    broken: states.includes(null),
  };
}
