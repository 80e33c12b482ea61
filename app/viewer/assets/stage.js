// The workbench's drawing. The server works out every position; this shows them and sends edits.

const HINTS = {
  mechanism: "Drag a joint to move it. Click one to show its path. Double-click a link to trace a new point. Scroll to zoom.",
  drawing: "Click to set the target's points in order, or drag to draw them. Ctrl-Z takes the last back.",
  empty: "Draw or load a target under Design, or pick a mechanism from the catalogue.",
};
const DRAW_SPACING = 24, CLICK_SLACK = 3;  // pixels

const stage = byId("stage"), player = connectPlayer(stage.parentElement);
const editing = jobQueue(busy => { byId("bench").ariaBusy = busy; });
// `kept` is the server's answer to the last finished edit. `shown` is the same, or a preview during a drag.
// `kept.origin` is the mechanism as it was opened, with the version of it that was last `saved`,
// and the `body` that it guides, if any.
// `earlier` is the undo history, and `filed` is the origin of what the output file holds.
const editor = { kept: null, shown: null, earlier: [], filed: null, toggled: new Set(), camera: { x: 0, y: 0, scale: 4 } };

const stateOf = ({ facts }) => ({ mechanism: facts.mechanism, peeled: facts.peeled.length });
const isClosed = (facts, group, frame) => group < 0 || facts.groups[group].whole[frame] === "1";
const driveNow = () => editor.shown.sheet.scene.drive[player.frame()];

// Returns the scene to draw: without groups that cannot close, and with the chosen paths and the target.
function visibleScene() {
  const rows = targetRows(), weights = target.weight ?? [];
  const aim = { target: rows, faint: rows.map((_, k) => weights[k] < 1), owners: [], rotations: targetRotations };
  if (!editor.shown) return { points: [], slides: [], shapes: [], links: [], gauge: [], unit: "mm", ...aim };
  const { sheet: { scene }, facts } = editor.shown;
  const masked = (values, group, none) => values.map((value, frame) => isClosed(facts, group, frame) ? value : none);
  return {
    ...scene,
    ...aim,
    points: scene.points.map((point, k) => ({
      ...point,
      tracer: point.tracer !== editor.toggled.has(point.name),
      track: masked(point.track, facts.points[k].group, [null, null]),
    })),
    slides: scene.slides.map((slide, k) => ({
      ...slide,
      origin: masked(slide.origin, facts.slides[k], [null, null]),
      travel: masked(slide.travel, facts.slides[k], null),
    })),
  };
}

// Draws the links of a group that cannot close, dashed, as near to meeting as they get.
function drawGhosts({ sheet: { scene }, facts }) {
  const ghost = add(stage, "path", { class: "ghost" }), view = viewOf(stage, editor.camera);
  return frame => {
    const first = facts.groups.findIndex((_, group) => !isClosed(facts, group, frame));
    const broken = scene.links.filter((_, k) => first >= 0 && facts.links[k].group === first);
    set(ghost, { d: broken.map(link => linkOutline(scene, link, frame, view)).join("") });
  };
}

function redraw() {
  if (byId("bench").hidden) return;
  const scene = visibleScene(), show = drawMechanism(stage, scene, editor.camera);
  byId("hint").textContent = HINTS[isDrawing() ? "drawing" : editor.shown ? "mechanism" : "empty"];
  if (!editor.shown) return;
  stage.querySelectorAll(".point").forEach((group, k) => {
    group.dataset.point = scene.points[k].name;
    group.classList.toggle("sets", editor.shown.facts.points[k].sets);
    add(group, "circle", { class: "handle", r: 11 });
  });
  player.load(scene, [show, drawGhosts(editor.shown), ...drawCurves(editor.shown)]);
}

function fitStage() {
  const points = reachOf(visibleScene());
  if (points.length > 1) editor.camera = cameraOn(stage, points, 40);
  redraw();
}

function seekDrive(value) {
  const { drive, cyclic } = editor.shown.sheet.scene;
  const gap = each => cyclic ? Math.abs(((each - value) % 360 + 540) % 360 - 180) : Math.abs(each - value);
  player.seek(drive.reduce((best, each, k) => gap(each) < gap(drive[best]) - 1e-9 ? k : best, 0));
}

// Shows an answer. The drive keeps its value, though the answer may have other steps than the last.
function present(answer) {
  const before = editor.shown ? driveNow() : null;
  editor.shown = answer;
  fillPanels(answer.facts);
  redraw();
  if (before !== null && before !== driveNow()) seekDrive(before);
}

function keep(answer, origin, earlier) {
  const other = origin !== editor.kept?.origin;
  if (other) Object.assign(editor, { shown: null, toggled: new Set() });
  Object.assign(editor, { kept: { ...answer, origin }, earlier });
  byId("undo").disabled = !earlier.length;
  fillTerms("about", answer.facts.mechanism === origin.mechanism ? origin.about : []);
  present(answer);
  if (!other) return;
  fitStage();
  seekDrive(answer.facts.start);
}

function historyWithCurrent() {
  return editor.kept ? [...editor.earlier, { held: stateOf(editor.kept), origin: editor.kept.origin }] : [];
}

// Queues an edit. `change` is the request, or a function that returns it when its turn comes.
// A failed edit leaves the mechanism as it was. A `passing` edit is a preview, and is not kept.
function edit(change, passing = false) {
  const at = driveNow();
  return editing(async () => {
    const { kept } = editor;
    try {
      const answer = await ask("edit", { ...stateOf(kept), body: kept.origin.body, at, ...change.call?.() ?? change, passing });
      showMessage("");
      if (passing) present(answer);
      else keep(answer, kept.origin, historyWithCurrent());
    } catch (error) {
      if (!passing) present(kept);
      throw error;
    }
  }, passing);
}

function undo() {
  editing(async () => {
    const last = editor.earlier.at(-1);
    if (last) keep(await ask("edit", { ...last.held, body: last.origin.body }), last.origin, editor.earlier.slice(0, -1));
  });
}

// Opens a mechanism. `filed` means that the output file holds this mechanism now.
function openMechanism({ mechanism, about = [], body = null, filed = false }) {
  return editing(async () => {
    const answer = await ask("edit", { mechanism, body }), text = answer.facts.mechanism;
    choose("tab", "bench");
    keep(answer, { mechanism: text, saved: text, about, body }, historyWithCurrent());
    if (filed) editor.filed = editor.kept.origin;
    player.play(!prefersStill());
  });
}

function worldAt({ clientX, clientY }) {
  const { left, top, width, height } = stage.getBoundingClientRect(), { x, y, scale } = editor.camera;
  return [x + (clientX - left - width / 2) / scale, y - (clientY - top - height / 2) / scale];
}

// Returns the handlers for a press of the pointer, which draws the target, drags a joint, or pans.
function gestureOf(press) {
  const name = press.target.closest(".point")?.dataset.point, grip = worldAt(press);
  if (isDrawing()) {
    addTargetPoint(grip);
    return {
      move(event) {
        const [x, y] = worldAt(event), [u, v] = targetRows().at(-1);
        if (Math.hypot(x - u, y - v) * editor.camera.scale >= DRAW_SPACING) addTargetPoint([x, y]);
      },
    };
  }
  if (name === undefined) {
    return {
      move(event) {
        const [x, y] = worldAt(event);
        Object.assign(editor.camera, { x: editor.camera.x + grip[0] - x, y: editor.camera.y + grip[1] - y });
        redraw();
      },
    };
  }
  player.play(false);
  const from = editor.shown.sheet.scene.points.find(point => point.name === name).track[player.frame()];
  const drag = event => ({ verb: "drag", name, to: worldAt(event).map((value, k) => from[k] + value - grip[k]) });
  return {
    move: event => edit(drag(event), true),
    end: event => edit(drag(event)),
    click() {
      if (!editor.toggled.delete(name)) editor.toggled.add(name);
      redraw();
    },
  };
}

function connectStage() {
  let gesture = null;
  stage.addEventListener("pointerdown", press => {
    if (press.button) return;
    gesture = { ...gestureOf(press), press, moved: false };
    stage.setPointerCapture(press.pointerId);
  });
  stage.addEventListener("pointermove", event => {
    if (!gesture) return;
    gesture.moved ||= Math.hypot(event.clientX - gesture.press.clientX, event.clientY - gesture.press.clientY) > CLICK_SLACK;
    if (gesture.moved) gesture.move(event);
  });
  stage.addEventListener("pointerup", event => {
    gesture?.[gesture.moved ? "end" : "click"]?.(event);
    gesture = null;
  });
  stage.addEventListener("pointercancel", () => {
    if (gesture?.end) editing(async () => present(editor.kept));
    gesture = null;
  });
  stage.addEventListener("dblclick", event => {
    const link = document.elementFromPoint(event.clientX, event.clientY)?.dataset.link;
    if (link !== undefined && !isDrawing()) edit({ verb: "trace", name: editor.shown.facts.links[link].name, to: worldAt(event) });
  });
  stage.addEventListener("wheel", event => {
    event.preventDefault();
    const [x, y] = worldAt(event), { camera } = editor, factor = Math.exp(-Math.sign(event.deltaY) / 8);
    editor.camera = { x: x + (camera.x - x) / factor, y: y + (camera.y - y) / factor, scale: camera.scale * factor };
    redraw();
  }, { passive: false });
  byId("fit").addEventListener("click", fitStage);
  byId("undo").addEventListener("click", undo);
  addEventListener("keydown", event => {
    if (!(event.ctrlKey || event.metaKey) || event.key !== "z" || event.target.matches("input:not([type=range])")) return;
    if (isDrawing()) setTarget({ x: target.x.slice(0, -1), y: target.y.slice(0, -1) });
    else undo();
  });
  addEventListener("beforeunload", event => {
    if (editor.kept && editor.kept.facts.mechanism !== editor.kept.origin.saved) event.preventDefault();
  });
  new ResizeObserver(redraw).observe(stage);
}
