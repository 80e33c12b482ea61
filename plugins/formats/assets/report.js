// Draws the page, and plays each design while it is in view.

const FRAMES_A_SECOND = 80;

function play(card, sheet) {
  const { scene } = sheet, current = connectDials(card, sheet, draw);
  const [button, slider, output] = ["button", "input", "output"].map(tag => card.querySelector(tag));
  const last = scene.drive.length - 1;
  let views = [], phase = scene.waits ?? 0, before = 0, playing = false, inView = false;

  function show(frame) {
    slider.value = frame;
    output.value = label(Number(scene.drive[frame].toFixed(scene.driveUnit === "°" ? 0 : 2))) + scene.driveUnit;
    views.forEach(view => view(frame));
  }
  function draw() {
    const { scene, charts } = current();
    drawCalibrations(card, current());
    views = [
      drawMechanism(card.querySelector(".whole"), scene),
      ...[...card.querySelectorAll(".close")].map(svg => drawCloseUp(svg, scene)),
      ...charts.map((chart, k) => drawChart(card.querySelectorAll(".chart")[k], chart, scene)),
    ];
    show(Number(slider.value));
  }
  function setPlaying(on) {
    playing = on;
    button.textContent = on ? "Pause" : "Play";
  }
  function tick(now) {
    if (playing && inView) {
      phase += Math.min(now - before, 100) / 1000 * FRAMES_A_SECOND;
      phase %= scene.cyclic ? last : 2 * last;
      show(Math.round(last - Math.abs(last - phase)));
    }
    before = now;
    requestAnimationFrame(tick);
  }

  slider.max = last;
  slider.value = phase;
  slider.addEventListener("input", () => {
    setPlaying(false);
    show(phase = Number(slider.value));
  });
  button.addEventListener("click", () => setPlaying(!playing));
  new IntersectionObserver(entries => { inView = entries.at(-1).isIntersecting; }).observe(card);
  new ResizeObserver(draw).observe(card);
  setPlaying(scene.waits === null && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  draw();
  requestAnimationFrame(tick);
}

const data = JSON.parse(document.getElementById("data").textContent);
data.sheets.forEach((sheet, k) => {
  const card = document.querySelectorAll(".design")[k];
  if (sheet.scene) play(card, sheet);
  if (sheet.cyclograms) {
    new ResizeObserver(() => drawCyclograms(card, sheet)).observe(card.querySelector(".top"));
    drawCyclograms(card, sheet);
  }
});
data.plots.forEach((plot, k) => {
  const svg = document.querySelectorAll(".plot svg")[k];
  new ResizeObserver(() => drawPlot(svg, plot)).observe(svg);
  drawPlot(svg, plot);
});
data.maps.forEach((map, k) => {
  const figure = document.querySelectorAll(".map")[k];
  new ResizeObserver(() => drawMap(figure, map)).observe(figure.querySelector("svg"));
  drawMap(figure, map);
});
