// The page's controls. Every name goes in as text, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const steps = data.runs[0].frames.length;
const endMin = steps * data.stepMin;
const frames = data.runs.flatMap((run) => run.frames);
const state = { minutes: 0, playing: false, pointed: -1 };

const peaks = data.geometry.names.map((_, at) => Math.max(...frames.map((frame) => frame.waiting[at])));
const camera = { ranking: [...peaks.keys()].sort((one, other) => peaks[other] - peaks[one]) };
const panels = [...document.querySelectorAll(".run")].map((section, number) => ({
  section,
  run: data.runs[number],
  map: new NetworkMap(section.querySelector(".map"), data, data.runs[number], camera),
  diagram: new Diagram(section.querySelector(".diagram"), data, data.runs[number]),
}));
const hitStations = [...new Set(frames.flatMap((frame) => frame.hit))];
const totals = data.runs.map((run) => run.frames.map(({ waiting }) => waiting.reduce((a, b) => a + b)));

function draw() {
  const inSteps = state.minutes / data.stepMin + 1e-9;
  const step = Math.min(Math.floor(inSteps), steps - 1);
  for (const { section, run, map, diagram } of panels) {
    map.draw(step, inSteps - step, 60 * state.minutes, state.pointed);
    diagram.draw(data.lines[byId("line").selectedIndex], state.minutes);
    writeFigures(section, run.frames[step]);
  }
  drawCurves();
  byId("time").value = state.minutes;
  byId("clock").textContent = clock(state.minutes);
  byId("incident").textContent = data.runs[0].frames[step].incidents.join("; ");
}

function clock(minutes) {
  return new Date((data.startMin + minutes) * 60_000).toISOString().slice(11, 16);
}

function writeFigures(section, frame) {
  for (const cell of section.querySelectorAll(".figures dd")) {
    cell.textContent = frame.figures[cell.previousElementSibling.textContent];
  }
  for (const cell of section.querySelectorAll(".levers dd")) {
    const parts = frame.levers[cell.previousElementSibling.textContent];
    cell.textContent = parts.join("; ") || "as usual";
    cell.classList.toggle("usual", !parts.length);
  }
}

/** Above the slider: all who wait under each policy, over a band where an incident is in force. */
function drawCurves() {
  const canvas = byId("curves");
  const pen = freshContext(canvas);
  const [width, height] = [canvas.clientWidth / steps, canvas.clientHeight];
  const most = Math.max(...totals.flat(), 1);
  pen.fillStyle = "#fdeceb";
  data.runs[0].frames.forEach((frame, step) => {
    if (frame.incidents.length) pen.fillRect(step * width, 0, width + 1, height);
  });
  totals.forEach((waiting, number) => {
    Object.assign(pen, { strokeStyle: data.runs[number].colour, lineWidth: 2 });
    pen.beginPath();
    [...waiting, waiting.at(-1)].forEach((count, step) => {
      pen.lineTo(step * width, height - 1 - ((height - 4) * count) / most);
    });
    pen.stroke();
  });
  pen.fillStyle = INK;
  pen.fillRect((state.minutes / data.stepMin) * width - 0.5, 0, 1, height);
  const label = `waiting, up to ${grouped(most)}`;
  Object.assign(pen, { strokeStyle: "white", lineWidth: 4, lineJoin: "round" });
  pen.strokeText(label, 4, 11);
  pen.fillText(label, 4, 11);
}

/** Point the camera at some places, with a share of their extent to spare. */
function lookAt(places, spare) {
  const spans = [0, 1].map((axis) => {
    const values = places.map((place) => data.geometry.points[place][axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  camera.middle = spans.map(([low, high]) => (low + high) / 2);
  camera.extent = spans.map(([low, high]) => Math.max(high - low, 0.05) * (1 + spare));
  draw();
}

function setPlaying(playing) {
  state.playing = playing;
  byId("play").textContent = playing ? "Pause" : "Play";
  if (playing && state.minutes >= endMin) state.minutes = 0;
}

function animate(beforeMs) {
  requestAnimationFrame((nowMs) => {
    if (state.playing) {
      const seconds = Math.min((nowMs - beforeMs) / 1000, 0.25);
      state.minutes = Math.min(state.minutes + seconds * byId("speed").value, endMin);
      if (state.minutes >= endMin) setPlaying(false);
      draw();
    }
    animate(nowMs);
  });
}

function pointOrPan(map, event) {
  if (event.buttons) {
    camera.middle[0] -= event.movementX / map.scale;
    camera.middle[1] += event.movementY / map.scale;
  }
  state.pointed = event.type === "pointerleave" ? -1 : map.stationAt(event.offsetX, event.offsetY);
  draw();
}

/** The point under the cursor stays where it is. */
function zoom(map, event) {
  event.preventDefault();
  const factor = Math.exp(Math.max(-0.25, Math.min(event.deltaY / 400, 0.25)));
  const shift = (1 - factor) / map.scale;
  camera.middle[0] += (event.offsetX - map.canvas.clientWidth / 2) * shift;
  camera.middle[1] -= (event.offsetY - map.canvas.clientHeight / 2) * shift;
  camera.extent = camera.extent.map((side) => side * factor);
  draw();
}

for (const { map } of panels) {
  map.canvas.onpointermove = map.canvas.onpointerleave = (event) => pointOrPan(map, event);
  map.canvas.addEventListener("wheel", (event) => zoom(map, event), { passive: false });
}
byId("play").onclick = () => setPlaying(!state.playing);
byId("time").oninput = (event) => {
  state.minutes = Number(event.target.value);
  draw();
};
byId("zoom-all").onclick = () => lookAt([...data.geometry.points.keys()], 0);
byId("zoom-incident").onclick = () => lookAt(hitStations, 1.5);
byId("zoom-incident").hidden = !hitStations.length;
const hits = data.lines.map(({ isBus, marks }) => !isBus * marks.filter(([at]) => hitStations.includes(at)).length);
byId("line").selectedIndex = hits.indexOf(Math.max(...hits));
byId("line").onchange = window.onresize = draw;
byId("zoom-all").click();
animate(0);
