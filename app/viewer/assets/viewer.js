// Starts the page, and opens files.

async function openAnswer(answer) {
  hideFound();
  if (answer.targets) openTargets(answer.targets, answer.targetFacts);
  if (answer.mechanism) {
    await openMechanism(answer);
    choose("panel", "mechanism");
  }
  if (answer.note) showMessage(answer.note);
}

async function upload(file, limit) {
  showMessage("");
  if (file.size > limit) throw new Error(`${file.name}: open a file this large with "mechwright view FILE"`);
  await openAnswer(await ask(`upload?${new URLSearchParams({ name: file.name, unit: unitNow() })}`, file));
}

function connectPage({ limit }) {
  const root = document.documentElement, picker = byId("file");
  for (const key of ["tab", "panel"]) {
    for (const button of document.querySelectorAll(`[data-${key}]`)) {
      button.addEventListener("click", () => choose(key, button.dataset[key]));
    }
  }
  document.querySelector('[data-tab="album"]').addEventListener("click", browse);
  byId("theme").addEventListener("click", () => {
    const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.dataset.theme = dark ? "light" : "dark";
  });
  for (const id of ["open", "load"]) byId(id).addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    const [file] = picker.files;
    picker.value = "";
    if (file) upload(file, limit);
  });
  addEventListener("dragover", event => event.preventDefault());
  addEventListener("drop", event => {
    event.preventDefault();
    if (event.dataTransfer.files.length) upload(event.dataTransfer.files[0], limit);
  });
}

async function start() {
  const first = await ask("start");
  connectPage(first);
  connectAlbum(first.choices);
  connectStage();
  connectPanels(first);
  connectDesign(first);
  choose("tab", first.file ? "bench" : "album");
  choose("panel", first.mechanism ? "mechanism" : "design");
  if (!first.file) browse();
  await openAnswer(first);
  const state = await ask("search");
  if (!state.error && !first.filed) await follow(state, Math.min(first.design ?? 0, (state.designs?.length ?? 1) - 1));
}

start();
