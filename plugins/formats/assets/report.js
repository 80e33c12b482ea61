// Draws the page, and plays each design while it is in view.

function play(card, sheet) {
  const current = connectDials(card, sheet, draw), player = connectPlayer(card.querySelector(".stage"));
  function draw() {
    const { scene, charts } = current();
    drawCalibrations(card, current());
    player.load(scene, [
      drawMechanism(card.querySelector(".whole"), scene),
      ...[...card.querySelectorAll(".close")].map(svg => drawCloseUp(svg, scene)),
      ...charts.map((chart, k) => drawChart(card.querySelectorAll(".chart")[k], chart, scene)),
    ]);
  }
  keepDrawn(card, draw);
  player.seek(sheet.scene.waits ?? 0);
  player.play(sheet.scene.waits === null && !prefersStill());
}

const data = JSON.parse(document.getElementById("data").textContent);
data.sheets.forEach((sheet, k) => {
  const card = document.querySelectorAll(".design")[k];
  if (sheet.scene) play(card, sheet);
  if (sheet.cyclograms) keepDrawn(card.querySelector(".top"), () => drawCyclograms(card, sheet));
});
[...data.sheets.flatMap(sheet => sheet.plots), ...data.plots].forEach((plot, k) => {
  const svg = document.querySelectorAll(".plot svg")[k];
  keepDrawn(svg, () => drawPlot(svg, plot));
});
data.maps.forEach((map, k) => {
  const figure = document.querySelectorAll(".map")[k];
  keepDrawn(figure.querySelector("svg"), () => drawMap(figure, map));
});
if (data.dots) connectTradeOff(document.querySelector(".trade-off"), data.dots);
