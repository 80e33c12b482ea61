// The button and the slider that play and scrub a scene while it is in view.

const FRAMES_A_SECOND = 80;

function prefersStill() {
  return matchMedia("(prefers-reduced-motion: reduce)").matches;
}

// Returns the frame to show after `phase` frames. A cyclic scene loops, and any other goes back and forth.
function frameAfter(scene, phase) {
  const last = scene.drive.length - 1;
  return Math.round(last - Math.abs(last - phase % (scene.cyclic ? last : 2 * last)));
}

function connectPlayer(stage) {
  const [button, slider, output] = ["button", "input", "output"].map(tag => stage.querySelector(`.controls ${tag}`));
  let scene = null, views = [], phase = 0, before = 0, playing = false, inView = false;

  function show(frame) {
    slider.value = frame;
    output.value = label(Number(scene.drive[frame].toFixed(scene.driveUnit === "°" ? 0 : 2))) + scene.driveUnit;
    views.forEach(view => view(frame));
  }
  const player = {
    frame: () => Number(slider.value),
    seek: frame => show(phase = frame),
    // Takes a scene and its views. A view is a function that shows a given frame.
    load(...given) {
      [scene, views] = given;
      slider.max = scene.drive.length - 1;
      show(player.frame());
    },
    play(on) {
      playing = on;
      button.textContent = on ? "Pause" : "Play";
    },
  };
  function tick(now) {
    if (playing && inView && scene) {
      phase += Math.min(now - before, 100) / 1000 * FRAMES_A_SECOND;
      show(frameAfter(scene, phase));
    }
    before = now;
    requestAnimationFrame(tick);
  }

  slider.addEventListener("input", () => {
    player.play(false);
    if (scene) player.seek(player.frame());
  });
  button.addEventListener("click", () => player.play(!playing));
  new IntersectionObserver(entries => { inView = entries.at(-1).isIntersecting; }).observe(stage);
  requestAnimationFrame(tick);
  return player;
}
