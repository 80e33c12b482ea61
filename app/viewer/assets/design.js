// The design panel: the target path, the search, and the designs and scan maps that it finds.

const POLL_MILLISECONDS = 150;
let target = { x: [], y: [] }, targetRotations = [], targetWidth = 0, searching = false;

const targetRows = () => target.x.map((x, k) => [x, target.y[k]]);
const isDrawing = () => byId("draw").ariaPressed === "true";
const unitNow = () => editor.shown?.sheet.scene.unit ?? "mm";

function setDrawing(on) {
  byId("draw").ariaPressed = on;
  stage.classList.toggle("drawing", on);
  redraw();
}

function updateDesignForm() {
  const { structure, over } = byId("design").elements, count = target.x.length;
  const scans = ["stephenson-1", "watt-1"].includes(structure.value) && Boolean(over.value || target.angle);
  byId("rows").textContent = `${count || "No"} point${count === 1 ? "" : "s"}${target.angle ? ", timed" : ""}`;
  over.placeholder = target.angle ? "as loaded" : "free";
  byId("solve").disabled = searching || count < 3;
  byId("scan").disabled = byId("solve").disabled || !scans;
  byId("given").disabled = searching;
  byId("stop").hidden = byId("progress").hidden = !searching;
  byId("like").disabled = count < 2;
}

function showTargetWidth() {
  const value = targetWidth ? Number(targetWidth.toPrecision(6)) : "";
  Object.assign(byId("target-width"), { value, disabled: !targetWidth });
}

// Sets the target. `note` says what was assumed in reading its file. `width` is a curve's true width,
// which is a little more than that of its sampled points. `rotations` are those of a guided body.
function setTarget(columns, { note = "", width, rotations } = {}) {
  const [left, right] = extent(columns.x);
  [target, targetRotations, targetWidth] = [columns, rotations ?? [], width ?? right - left];
  Object.assign(byId("target-note"), { textContent: note, hidden: !note });
  showTargetWidth();
  updateDesignForm();
  redraw();
}

// Adds a point to the target. It has no timing or weight, so the other points lose theirs.
function addTargetPoint([x, y]) {
  setTarget({ x: [...target.x, x], y: [...target.y, y] });
}

// Scales the target about the origin, as a problem's `width` scales a drawing.
function scaleTarget(width) {
  if (!(width > 0)) return showTargetWidth();
  const scale = width / targetWidth;
  setTarget({ ...target, x: target.x.map(x => x * scale), y: target.y.map(y => y * scale) }, { width, rotations: targetRotations });
  fitStage();
}

function openTargets(targets, facts = []) {
  const list = byId("curve");
  list.replaceChildren(...targets.map(([name], k) => new Option(`Curve ${k + 1}${name && `: ${name}`}`)));
  list.hidden = targets.length < 2;
  list.selectedIndex = Math.max(0, facts.findIndex(each => !each.backdrop));
  list.onchange = () => {
    setTarget(targets[list.selectedIndex][1], facts[list.selectedIndex]);
    fitStage();
  };
  choose("tab", "bench");
  choose("panel", "design");
  list.onchange();
}

function designFormOf(scan) {
  const form = byId("design").elements, number = name => form[name].value ? form[name].valueAsNumber : null;
  const [shortest, longest] = [number("shortest"), number("longest")];
  if (shortest !== null && longest === null) throw new Error("Give the longest link too.");
  const tracers = editor.shown ? visibleScene().points.filter(point => point.tracer && !point.fixed) : [];
  if (editor.shown && !form.structure.value && !tracers.length) throw new Error("Click the point that is to follow the target.");
  return {
    target,
    scan,
    structure: form.structure.value,
    point: tracers.at(-1)?.name ?? null,
    unit: unitNow(),
    over: number("over"),
    transmission_angle: number("transmission_angle"),
    link_length: longest === null ? null : [shortest ?? longest / 50, longest],
    full_rotation: form.full_rotation.checked,
  };
}

function hideFound() {
  byId("found").hidden = byId("maps").hidden = true;
}

function showMaps(maps) {
  byId("maps").hidden = !maps.length;
  byId("maps").replaceChildren(make("div", { className: "top" },
    make("h2", {}, "Scan maps"), make("p", { className: "note" }, "Click a minimum to go on from it. An empty cell breaks a limit.")));
  maps.forEach((map, k) => {
    const caption = make("figcaption", {}, make("strong", {}, map.title), make("br", {}), map.quantity, make("output", {}));
    const figure = byId("maps").appendChild(make("figure", { className: map.y ? "map" : "map strip" }, caption, makeSvg()));
    new ResizeObserver(() => figure.offsetWidth && drawMap(figure, map, mark => solve({ mark: [k, mark] }))).observe(figure.lastChild);
  });
}

async function showFound({ designs, notes, maps, target: columns, rotations }, first = 0) {
  const buttons = designs.map(({ title, figures, mechanism, body }, k) => make("button", {
    type: "button",
    onclick() {
      buttons.forEach((button, i) => { button.ariaCurrent = i === k; });
      return openMechanism({ mechanism, body });
    },
  }, make("strong", {}, `${k + 1}. ${title}`), make("span", { className: "note" }, figures.map(row => row.join(" ")).join(" · "))));
  byId("found").hidden = false;
  byId("designs").replaceChildren(...buttons.map(button => make("li", {}, button)));
  byId("remarks").replaceChildren(...(designs.length || !maps.length ? notes : ["Click a minimum on a map."]).map(note => make("p", { className: "note" }, note)));
  choose("tab", "bench");
  choose("panel", "design");
  setTarget(columns ?? { x: [], y: [] }, { rotations });
  showMaps(maps);
  if (designs.length) {
    scrollTo(0, 0);
    await buttons[first].onclick();
  } else {
    fitStage();
    byId("maps").scrollIntoView({ block: "nearest" });
  }
}

// Shows a search's progress until it ends, and then what it found.
async function follow(state, first) {
  try {
    for (; state.running; state = await ask("search")) {
      searching = true;
      updateDesignForm();
      byId("progress").firstChild.textContent = state.stage;
      byId("progress").lastChild.value = state.done;
      await new Promise(resolve => setTimeout(resolve, POLL_MILLISECONDS));
    }
    if (state.error) throw new Error(state.error);
    if (state.designs) await showFound(state, first);
  } finally {
    searching = false;
    updateDesignForm();
  }
}

async function solve(request) {
  setDrawing(false);
  showMessage("");
  choose("panel", "design");
  await follow(await ask("solve", { seed: byId("design").elements.seed.valueAsNumber || 0, ...request }));
}

function connectDesign({ structures, problem, file }) {
  const form = byId("design");
  form.elements.structure.append(...structures.map(([name, title]) => new Option(title, name)), new Option("The open mechanism", ""));
  form.addEventListener("input", updateDesignForm);
  form.addEventListener("submit", async event => {
    event.preventDefault();
    await solve({ wish: designFormOf(event.submitter?.id === "scan"), held: editor.kept && stateOf(editor.kept) });
  });
  Object.assign(byId("given"), { hidden: !problem, textContent: `Solve ${file}`, onclick: () => solve({}) });
  byId("draw").addEventListener("click", () => setDrawing(!isDrawing()));
  byId("clear").addEventListener("click", () => {
    byId("curve").hidden = true;
    setTarget({ x: [], y: [] });
  });
  byId("target-width").addEventListener("change", event => scaleTarget(event.target.valueAsNumber));
  byId("target-width").addEventListener("keydown", event => {
    if (event.key !== "Enter") return;
    event.preventDefault();  // which would start a search
    event.target.blur();
  });
  byId("stop").addEventListener("click", () => ask("stop"));
  byId("result").addEventListener("click", () => download("result", {}, "result.json"));
  updateDesignForm();
}
