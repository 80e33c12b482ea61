// The catalogue: its filters, and a card for each entry, which plays under the pointer.

const PAGE_OF_CARDS = 120;
const thumbnails = new Map(), browsing = jobQueue(busy => { byId("album").ariaBusy = busy; });
let cardLimit = PAGE_OF_CARDS, lastThumbnail = Promise.resolve();

const cardWatcher = new IntersectionObserver(entries => {
  for (const { target } of entries.filter(entry => entry.isIntersecting)) {
    cardWatcher.unobserve(target);
    // Thumbnails are requested one at a time, so that a click never waits behind a screenful of them.
    lastThumbnail = lastThumbnail.then(() => drawThumbnail(target)).catch(() => {});
  }
}, { rootMargin: "400px" });

async function drawThumbnail(card) {
  if (!card.isConnected) return;
  const { name } = card.dataset, svg = card.querySelector("svg");
  if (!thumbnails.has(name)) thumbnails.set(name, (await ask("thumbnail", { name })).sheet.scene);
  const scene = thumbnails.get(name), last = scene.drive.length - 1, rest = Math.round(last * (scene.cyclic ? 0.125 : 0.8));
  let show = null;
  new ResizeObserver(() => {
    show = drawMechanism(svg, scene, cameraOn(svg, reachOf(scene), 18));
    show(rest);
  }).observe(svg);
  card.addEventListener("pointerenter", ({ timeStamp }) => {
    const tick = now => {
      show?.(frameAfter(scene, rest + Math.max(now - timeStamp, 0) / 30));
      if (card.matches(":hover")) requestAnimationFrame(tick);
    };
    if (!prefersStill()) requestAnimationFrame(tick);
  });
}

function cardOf(entry) {
  const chips = [
    entry.difference === undefined ? "" : `differs ${entry.difference.toFixed(1)}%`,
    entry.own ? "yours" : "",
    entry.kind,
    [entry.kind, "general"].includes(entry.machine) ? "" : entry.machine,
    `${entry.links} links`,
    `μ ≥ ${Math.floor(entry.transmission_angle)}°`,
  ];
  const card = make("button", { type: "button", className: "card entry" },
    makeSvg(),
    make("strong", {}, entry.title),
    make("span", { className: "note" }, entry.purpose),
    make("span", { className: "chips" }, ...chips.filter(Boolean).map(text => make("span", {}, text))));
  card.dataset.name = entry.name;
  card.addEventListener("click", async () => openAnswer(await ask("entry", { name: entry.name })));
  cardWatcher.observe(card);
  return card;
}

function browse() {
  browsing(async () => {
    const fields = [...byId("filters").elements].filter(field => field.name && field.value && field.validity.valid)
      .filter(({ name }) => byId("filters").elements[name.replace(/_error$/, "")].value);
    const traits = Object.fromEntries(fields.map(f => [f.name, f.type === "number" ? f.valueAsNumber : f.value]));
    const like = byId("like").checked && !byId("like").disabled ? targetRows() : null;
    const { count, entries } = await ask("browse", { traits, like, limit: cardLimit });
    cardWatcher.disconnect();
    byId("cards").replaceChildren(...entries.map(cardOf));
    byId("count").textContent = count ? `${count} mechanism${count > 1 ? "s" : ""}` : "No mechanism has all that. Ask for less.";
    byId("more").hidden = count <= entries.length;
  }, true);
}

function connectAlbum(choices) {
  const form = byId("filters");
  for (const [name, values] of Object.entries(choices)) form.elements[name].append(...values.map(value => new Option(value)));
  form.addEventListener("submit", event => event.preventDefault());
  form.addEventListener("input", () => {
    cardLimit = PAGE_OF_CARDS;
    browse();
  });
  byId("more").addEventListener("click", () => {
    cardLimit += PAGE_OF_CARDS;
    browse();
  });
}
