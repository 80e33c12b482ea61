// The panels beside and below the drawing: curves, regulators, groups and dimensions.

const hueOf = k => `hue-${k % 9}`;
const degrees = value => `${value.toFixed(1)}°`;

// Plots the position functions and transmission angles, and shades the ranges where the chain is broken.
function drawCurves({ sheet: { scene, plots }, facts }) {
  const broken = scene.drive.map((_, frame) => facts.groups.some((_, group) => !isClosed(facts, group, frame)));
  return ["functions", "transmission"].map((id, k) => {
    const svg = byId(id).querySelector("svg");
    const { x, upright } = drawPlot(svg, { ...plots[k], unit: scene.driveUnit });
    for (let from = broken.indexOf(true); from >= 0;) {
      const to = [...broken, false].indexOf(false, from), left = x(scene.drive[Math.max(from - 1, 0)]);
      add(svg, "rect", { class: "gap", x: left, width: x(scene.drive[to] ?? scene.drive.at(-1)) - left, y: 6, height: 146 });
      from = broken.indexOf(true, to);
    }
    svg.onpointerdown = svg.onpointermove = ({ buttons, offsetX }) => {
      if (!buttons) return;
      const [left, right] = [x(scene.drive[0]), x(scene.drive.at(-1))];
      player.play(false);
      player.seek(Math.round((scene.drive.length - 1) * Math.min(Math.max((offsetX - left) / (right - left), 0), 1)));
    };
    const cursor = add(svg, "path", { class: "cursor" });
    return frame => set(cursor, { d: upright(scene.drive[frame]) });
  });
}

function rowOf(heading, ...cells) {
  return make("tr", {}, make("th", { scope: "row" }, heading), ...cells.map(cell => make("td", {}, cell)));
}

function groupItem({ links, joints, signs, single, transmission: [least, most] }, k) {
  const seek = (value, { drive, at }) => make("button", {
    type: "button",
    title: "Show this position",
    onclick() {
      player.play(false);
      seekDrive(drive);
    },
  }, `${degrees(value)} at ${at}`);
  const light = on => stage.querySelectorAll("[data-link]").forEach(shape =>
    shape.classList.toggle("lit", on && editor.shown.facts.links[shape.dataset.link].group === k));
  const next = { type: "button", disabled: single, title: "Take its next assembly", onclick: () => edit({ verb: "switch", value: k }) };
  return make("li", { className: hueOf(k), onpointerenter: () => light(true), onpointerleave: () => light(false) },
    make("div", { className: "top" },
      make("span", {}, make("strong", {}, `${k + 1}. ${joints}`), ` ${links.join(", ")}`),
      make("button", next, `Switch${signs && ` (${signs.replaceAll("-", "−")})`}`)),
    make("table", {},
      rowOf("Transmission", seek(least.value, least), seek(most.value, most)),
      rowOf("Pressure", seek(90 - least.value, least), seek(90 - most.value, most))));
}

// A slider that is being dragged must stay in the page, so sliders are made only for new regulators.
function fillSliders(dials) {
  const list = byId("dials"), names = JSON.stringify(dials.map(dial => dial.name));
  if (list.dataset.names !== names) {
    list.dataset.names = names;
    list.replaceChildren(...dials.map(({ name }) => {
      const send = passing => ({ target }) => edit({ verb: "set", name, value: target.valueAsNumber }, passing);
      const slider = make("input", { type: "range", step: "any", oninput: send(true), onchange: send(false) });
      return make("label", { className: "controls dial" }, make("span", {}, name), slider, make("output", {}));
    }));
  }
  dials.forEach(({ value, range: [min, max], suffix }, k) => {
    const [, slider, output] = list.children[k].children;
    if (!slider.matches(":active")) Object.assign(slider, { min, max, value });
    output.value = label(Number(value.toPrecision(4))) + suffix;
  });
}

// Fills a folding list of terms and their texts. An empty one is hidden.
function fillTerms(id, rows) {
  byId(id).hidden = !rows.length;
  byId(id).querySelector("dl").replaceChildren(...rows.flatMap(([term, text]) => [make("dt", {}, term), make("dd", {}, text)]));
}

function fillPanels(facts) {
  const legend = (id, texts) => byId(id).querySelector("figcaption span")
    .replaceChildren(...texts.map((text, k) => make("span", { className: `key ${hueOf(k)}` }, text)));
  byId("title").textContent = facts.title;
  document.title = `${facts.title} · Mechwright`;
  byId("empty").hidden = true;
  byId("details").hidden = byId("curves").hidden = byId("save").disabled = byId("export").disabled = false;
  byId("peel").disabled = !facts.canPeel;
  byId("restore").disabled = !facts.peeled.length;
  byId("notes").replaceChildren(...facts.notes.map(note => make("p", {}, note)));
  byId("groups").replaceChildren(
    ...facts.groups.map(groupItem),
    ...facts.peeled.map(links => make("li", { className: "off" }, `Peeled off: ${links.join(", ")}`)));
  if (facts.analysis) fillTerms("analysis", facts.analysis);
  byId("analysis").classList.toggle("stale", !facts.analysis);
  byId("dimensions").replaceChildren(...facts.dimensions.map(row => rowOf(...row)));
  legend("functions", facts.functions.map(row => row.join(" ")));
  legend("transmission", facts.groups.map((_, k) => `group ${k + 1}`));
  fillSliders(facts.dials);
}

function connectPanels({ saves, exists }) {
  const named = suffix => `${editor.kept.facts.title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "") || "mechanism"}.${suffix}`;
  const hand = suffix => download("download", { ...stateOf(editor.kept), suffix }, named(suffix));
  const peel = more => () => edit(() => ({ verb: "peel", value: editor.kept.facts.peeled.length + more }));
  byId("peel").addEventListener("click", peel(1));
  byId("restore").addEventListener("click", peel(-1));
  if (saves) byId("save").textContent = `Save to ${saves}`;
  byId("save").addEventListener("click", () => editing(async () => {
    const { origin, facts } = editor.kept;
    if (!saves) {
      await hand("toml");
    } else {
      const doubt = facts.peeled.length ? `Save to ${saves} without the groups that are peeled off?`
        : (exists || editor.filed) && editor.filed !== origin && `${saves} holds another mechanism. Replace it?`;
      if (doubt && !confirm(doubt)) return;
      showMessage(`Saved to ${(await ask("save", stateOf(editor.kept))).saved}`);
      editor.filed = origin;
    }
    origin.saved = facts.mechanism;
  }));
  byId("export").addEventListener("change", ({ target: list }) => {
    const suffix = list.value;
    list.value = "";
    editing(() => hand(suffix));
  });
}
