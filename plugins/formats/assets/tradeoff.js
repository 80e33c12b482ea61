// The plot of a trade-off, with a numbered dot for each design. One design is shown at a time.

// Draws the dots, each as [x, y] or null. `picked` is called with the index of one that is chosen.
function drawTradeOff(svg, dots, picked) {
  const known = dots.filter(Boolean), [least, most] = extent(known.map(dot => dot[0]));
  const margin = (most - least || Math.abs(most) || 1) / 20;
  const { x, y } = drawAxes(svg, [least - margin, most + margin], "", known.map(dot => dot[1]), 14);
  const pixels = ([u, v]) => [x(u), y(v)];
  add(svg, "path", { class: "front", d: through(known.toSorted((a, b) => a[0] - b[0]).map(pixels)) });
  dots.forEach((dot, k) => {
    if (!dot) return;
    const keys = { class: "dot", role: "button", tabindex: 0, "aria-label": `Show design ${k + 1}`, id: `dot-${k + 1}` };
    const group = add(svg, "g", { ...keys, transform: `translate(${pixels(dot)})` });
    add(group, "circle", { r: 10 });
    add(group, "text", { y: 4, "text-anchor": "middle" }, k + 1);
    add(group, "title", {}, `Design ${k + 1}: ${dot.map(value => label(value, 4)).join(", ")}`);
    group.addEventListener("click", () => picked(k));
    group.addEventListener("keydown", event => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      picked(k);
    });
  });
  add(svg, "use", { "pointer-events": "none", "aria-hidden": true });  // the picked dot again, above any neighbour
}

// Shows the design that a dot, a row beside the plot, or a link to "#design-N" picks.
function connectTradeOff(section, dots) {
  const cards = [...document.querySelectorAll(".design")], svg = section.querySelector("svg");
  const rows = [...section.querySelectorAll("tbody tr")];
  const linked = () => cards.findIndex(card => `#${card.id}` === location.hash);
  let shown = Math.max(linked(), 0);

  function mark() {
    cards.forEach((card, k) => card.classList.toggle("unpicked", k !== shown));
    rows.forEach((row, k) => { row.ariaCurrent = k === shown; });
    for (const dot of svg.querySelectorAll(".dot")) dot.ariaCurrent = dot.id === `dot-${shown + 1}`;
    set(svg.querySelector("use"), { href: `#dot-${shown + 1}` });
  }
  function pick(k) {
    shown = k;
    history.replaceState(null, "", `#${cards[k].id}`);  // which does not scroll the plot away
    mark();
  }
  rows.forEach((row, k) => row.addEventListener("click", () => pick(k)));
  addEventListener("hashchange", () => {
    if (linked() < 0) return;
    pick(linked());
    cards[shown].scrollIntoView();
  });
  keepDrawn(svg, () => {
    drawTradeOff(svg, dots, pick);
    mark();
  });
}
