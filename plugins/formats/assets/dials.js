// The sliders of a design's regulators.

const MAX_SAMPLED_PRESETS = 7;

// Returns a function that gives the sheet at the current settings. `changed` is called when they change.
function connectDials(card, sheet, changed) {
  const { dials, presets, model } = sheet.scene;
  if (!dials.length) return () => sheet;
  const sliders = [...card.querySelectorAll(".dial input")], list = card.querySelector(".dials select");
  const linked = card.querySelector(".linked input");
  const own = model.inputs.slice(1).map(input => input.value);
  let settings = [...own], now = sheet, waiting = false;

  // Sample the whole adjustment range, so that the drawings can keep one scale.
  const stride = Math.ceil(presets.length / MAX_SAMPLED_PRESETS);
  const sampled = [
    ...dials.flatMap(dial => dial.range.map(end => own.with(dial.input, end))),
    ...presets.filter((_, k) => k % stride === 0),
  ].map(each => sheetAt(sheet, each));
  sheet.scene.swept = sampled.flatMap(each => each.scene.points.flatMap(p => p.track.filter((_, k) => k % 4 === 0)));
  sheet.scene.slides.forEach((slide, k) => {
    slide.stroke = extent([...slide.travel, ...sampled.flatMap(each => each.scene.slides[k].travel)]);
  });
  sheet.charts.forEach((chart, k) => {
    chart.swept = extent([...chart.values, ...sampled.flatMap(each => each.charts[k].values)]);
  });

  function set(values) {
    settings = values;
    dials.forEach((dial, k) => {
      sliders[k].value = settings[dial.input];
      sliders[k].nextElementSibling.value = label(Number(settings[dial.input].toPrecision(4))) + dial.suffix;
    });
    list.value = presets.findIndex(each => each.every((value, k) => value === settings[k]));
    if (linked && list.value >= 0) linked.value = list.value;
    if (waiting) return;
    waiting = true;
    setTimeout(() => {
      waiting = false;
      now = { ...sheetAt(sheet, settings), settings };
      now.scene.preset = Number(list.value);
      card.querySelector(".dials .jam").hidden = !now.broken;
      changed();
    });
  }
  dials.forEach((dial, k) => {
    [sliders[k].min, sliders[k].max] = dial.range;
    sliders[k].addEventListener("input", () => set(settings.with(dial.input, Number(sliders[k].value))));
  });
  list.addEventListener("input", () => set(presets[list.value] ?? settings));
  if (linked) linked.max = presets.length - 1;
  linked?.addEventListener("input", () => {
    const k = Math.min(Math.floor(linked.value), presets.length - 2), share = linked.value - k;
    set(presets[k].map((value, i) => value * (1 - share) + presets[k + 1][i] * share));
  });
  set(settings);
  return () => now;
}

// Draws each regulator's calibration curves, with a line at its setting.
function drawCalibrations(card, { scene, settings }) {
  const figures = [...card.querySelectorAll(".calibration svg")];
  for (const dial of scene.dials) {
    for (const plot of dial.calibration) {
      const svg = figures.shift(), { upright } = drawPlot(svg, plot);
      if (settings) add(svg, "path", { class: "cursor", d: upright(settings[dial.input]) });
    }
  }
}
