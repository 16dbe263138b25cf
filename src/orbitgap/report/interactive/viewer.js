// The 3-D view. `root` holds viewer.html, and `data` comes from viewer.py.
// Lengths are in au, in the ecliptic of J2000. Times are days from the opening date.

const COLOURS = {
  sun: "#ffd75e", mercury: "#b5a9a0", venus: "#e8d9a8", earth: "#56b4e9", mars: "#e57368",
  jupiter: "#d9b38c", saturn: "#c9c27a", uranus: "#8fe0d8", neptune: "#7f95f5", pluto: "#cc79a7",
  moon: "#d0d4da", past: "#ff9d2e", future: "#f3e6d4", object: "#ffffff", scale: "#aab4c3",
};
const CLOSE_UP_AU = 0.25; // In a smaller view that follows a planet, orbits about the Sun mislead.
const CLOSE_UP_DAYS = 90; // How much of a path such a view shows, to each side.
const LONGEST_PERIOD_DAYS = 2e7; // A longer orbit, out to 3,000 au, is drawn as open.
const PIECES = 6; // Straight lines to a step of a track.
const SECOND = 1 / 86400;

// Vectors and tracks

const add = (a, b) => a.map((value, k) => value + b[k]);
const subtract = (a, b) => a.map((value, k) => value - b[k]);
const times = (factor, a) => a.map((value) => factor * value);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const norm = (a) => Math.sqrt(dot(a, a));
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

function unpack(track) {
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;
  const days = new Float64Array(bytes(track.days));
  return { ...track, days, states: new Float32Array(bytes(track.states)), first: days[0], last: days.at(-1) };
}

// Position and velocity as six numbers, by Hermite's cubic between the two nearest states.
function stateAt({ days, states }, day) {
  let low = 0, high = days.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (days[middle] <= day) low = middle; else high = middle;
  }
  const step = days[high] - days[low], s = clamp((day - days[low]) / step, 0, 1), state = [];
  for (let k = 0; k < 3; k++) {
    const start = states[6 * low + k], chord = states[6 * high + k] - start;
    const leaving = step * states[6 * low + k + 3], arriving = step * states[6 * high + k + 3];
    const square = 3 * chord - 2 * leaving - arriving, cube = leaving + arriving - 2 * chord;
    state[k] = start + s * (leaving + s * (square + s * cube));
    state[k + 3] = (leaving + s * (2 * square + 3 * s * cube)) / step;
  }
  return state;
}

const bodies = Object.fromEntries(Object.entries(data.bodies).map(([name, track]) => [name, unpack(track)]));
const paths = data.paths.map(unpack);
const firstDay = Math.min(0, ...paths.map((path) => path.first));
const lastDay = Math.max(0, ...paths.map((path) => path.last));
const exists = (path, day) => day >= path.first - SECOND && day <= path.last + SECOND;

// Both are heliocentric. The tracks of the Moon and the object are from the Earth.
function bodyState(name, day) {
  if (name === "sun") return [0, 0, 0, 0, 0, 0];
  const state = stateAt(bodies[name], day);
  return name === "moon" ? add(state, stateAt(bodies.earth, day)) : state;
}
const objectState = (path, day) => add(stateAt(path, day), stateAt(bodies.earth, day));

// The conic about the Sun that a state lies on, out to `farthest`, and its period.
function conicOf(state, farthest = Infinity) {
  const position = state.slice(0, 3), velocity = state.slice(3), momentum = cross(position, velocity);
  const apse = subtract(times(1 / data.gmSun, cross(velocity, momentum)), times(1 / norm(position), position));
  const e = norm(apse), semilatus = dot(momentum, momentum) / data.gmSun, a = semilatus / (1 - e * e);
  const along = times(1 / e, apse), across = times(1 / norm(momentum), cross(momentum, along));
  const limit = Math.acos(clamp((semilatus / farthest - 1) / e, -1, 1));
  const points = Array.from({ length: 241 }, (_, k) => {
    const anomaly = limit * Math.sin((k / 120 - 1) * Math.PI / 2); // Closer toward the far ends.
    const radius = semilatus / (1 + e * Math.cos(anomaly));
    return add(times(radius * Math.cos(anomaly), along), times(radius * Math.sin(anomaly), across));
  });
  return { points, period: e < 1 ? 2 * Math.PI * Math.sqrt(a ** 3 / data.gmSun) : Infinity };
}

for (const path of paths) {
  path.times = [...path.days].flatMap((day, k) =>
    k ? Array.from({ length: PIECES }, (_, j) => day - (day - path.days[k - 1]) * (1 - (j + 1) / PIECES)) : [day]);
  path.points = {};
  // A revolution that outlasts the slider is completed by the conic of a state far from the Earth.
  const far = norm(stateAt(path, path.first)) > norm(stateAt(path, path.last)) ? path.first : path.last;
  const state = objectState(path, far);
  const fits = conicOf(state).period < LONGEST_PERIOD_DAYS;
  path.conic = conicOf(state, fits ? Infinity : Math.max(40, 2 * norm(state)));
  path.open = path.conic.period > path.last - path.first;
}

function pointsFrom(centre, path) {
  return path.points[centre] ??= path.times.map((day) => subtract(objectState(path, day), bodyState(centre, day)));
}

// The view

const canvas = root.querySelector("canvas"), pen = canvas.getContext("2d");
const slider = root.querySelector("input"), menu = root.querySelector("select");
const button = (name) => root.querySelector(`button[name="${name}"]`);
// `middle` is the point in the middle of the picture, from the body `centre`; `radius` fits its shorter side.
const view = { day: 0, turn: 0, tilt: 0, centre: "sun", middle: [0, 0, 0], radius: 1 };
const livePaths = () => paths.filter((path) => exists(path, view.day));

function frame() {
  const centre = view.centre = menu.value === "all" ? "sun" : menu.value;
  const now = paths.map((path) => norm(subtract(objectState(path, view.day), bodyState(centre, view.day))));
  const outlines = paths.map((path) => path.open ? path.conic.points : pointsFrom("sun", path));
  const farthest = (points, from = [0, 0, 0]) => points.reduce((most, point) => Math.max(most, norm(subtract(from, point))), 0);
  view.middle = [0, 0, 0];
  if (centre !== "sun") {
    view.radius = Math.max(2.5 * median(now), 8 * bodies[centre].radiusKm / data.auKm);
  } else if (menu.value === "all") {
    const points = [...outlines.flat(), ...conicOf(bodyState("earth", view.day)).points];
    const extreme = (pick, k) => points.reduce((best, point) => pick(best, point[k]), 0);
    view.middle = [0, 1, 2].map((k) => (extreme(Math.min, k) + extreme(Math.max, k)) / 2);
    view.radius = 1.08 * farthest(points, view.middle);
  } else {
    // All of a small orbit, or else the object's surroundings.
    const size = median(outlines.map((points) => farthest(points)));
    view.radius = 1.12 * Math.max(1.2, median(now), Math.min(size, Math.max(3, 1.6 * median(now))));
  }
}

function reset() {
  const [x, y] = objectState(paths[0], 0);
  Object.assign(view, { turn: -Math.atan2(y, x) - 0.6, tilt: 0.95 });
  menu.value = "sun";
  setDay(0);
  frame();
}

// Drawing, with no perspective, so that one scale holds everywhere

let width, height, pixelsPerAu, project, labels;

function prepare() {
  ({ clientWidth: width, clientHeight: height } = canvas);
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  pixelsPerAu = Math.min(width, height) / 2 / view.radius;
  const right = [Math.cos(view.turn), -Math.sin(view.turn), 0];
  const up = [-right[1] * Math.cos(view.tilt), right[0] * Math.cos(view.tilt), Math.sin(view.tilt)];
  const left = width / 2 - pixelsPerAu * dot(view.middle, right), top = height / 2 + pixelsPerAu * dot(view.middle, up);
  project = (point) => [left + pixelsPerAu * dot(point, right), top - pixelsPerAu * dot(point, up)];
  labels = [];
}

function stroke(points, colour, opacity, thickness = 1) {
  Object.assign(pen, { strokeStyle: colour, globalAlpha: opacity, lineWidth: thickness });
  pen.beginPath();
  for (const point of points) pen.lineTo(...project(point));
  pen.stroke();
  pen.globalAlpha = 1;
}

function disc(point, colour, radius) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(...project(point), radius, 0, 2 * Math.PI);
  pen.fill();
}

// In the first corner that is free and inside the picture; else it is left out.
function label(point, text, colour, gap) {
  const [x, y] = project(point), length = pen.measureText(text).width;
  const free = ([left, base]) => left > 0 && left + length < width && base > 12 && base < height &&
    labels.every((other) => Math.abs(other.base - base) > 13 || other.left > left + length || other.right < left);
  const place = [[x + gap, y - gap], [x + gap, y + gap + 9], [x - gap - length, y - gap], [x - gap - length, y + gap + 9]].find(free);
  if (!place) return;
  labels.push({ left: place[0], right: place[0] + length, base: place[1] });
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#0b1220", lineWidth: 3, lineJoin: "round" });
  pen.strokeText(text, ...place);
  pen.fillText(text, ...place);
}

function drawPath(path, origin) {
  const aboutSun = view.centre === "sun", day = clamp(view.day, path.first, path.last);
  const reach = aboutSun ? path.conic.period : CLOSE_UP_DAYS, points = pointsFrom(view.centre, path);
  const between = (from, to) => points.filter((_, k) => path.times[k] >= from && path.times[k] <= to);
  const here = subtract(objectState(path, day), day === view.day ? origin : bodyState(view.centre, day));
  const past = [...between(day - reach, day), here], future = [here, ...between(day, day + reach)];
  if (aboutSun && path.open) stroke(path.conic.points, COLOURS.future, data.several ? 0.14 : 0.3);
  if (!data.several) {
    let previous = here;
    for (const point of [...past, ...future]) {
      if (norm(subtract(point, previous)) * pixelsPerAu < 14) continue;
      stroke([point, [point[0], point[1], 0]], COLOURS.future, 0.13);
      previous = point;
    }
  }
  stroke(future, COLOURS.future, data.several ? 0.4 : 0.8, 1.2);
  stroke(past, COLOURS.past, data.several ? 0.55 : 1, data.several ? 1.2 : 1.8);
}

function drawScale() {
  const inKm = view.radius < 0.02, unitAu = inKm ? 1 / data.auKm : 1, most = 110 / pixelsPerAu / unitAu;
  const power = 10 ** Math.floor(Math.log10(most)), length = power * [5, 2, 1].find((digit) => digit * power <= most);
  pen.fillStyle = COLOURS.scale;
  pen.fillRect(10, height - 10, length * unitAu * pixelsPerAu, 2);
  pen.fillText(`${digits(length, 1)} ${inKm ? "km" : "au"}`, 10, height - 16);
}

function draw() {
  prepare();
  const origin = bodyState(view.centre, view.day), place = (state) => subtract(state.slice(0, 3), origin);
  const apart = (name) => name === "sun" || name === view.centre || norm(stateAt(bodies[name], view.day)) * pixelsPerAu > 9;
  const shown = ["earth", "sun", ...Object.keys(bodies).filter((name) => name !== "earth")].filter(apart);
  for (const name of shown) {
    if (name === "moon") {
      const month = Array.from({ length: 111 }, (_, k) => stateAt(bodies.moon, view.day + (k - 55) / 4));
      stroke(month.map((state) => place(add(state, bodyState("earth", view.day)))), COLOURS.moon, 0.35);
    } else if (name !== "sun" && (view.centre === "sun" || view.radius > CLOSE_UP_AU)) {
      stroke(conicOf(bodyState(name, view.day)).points.map(place), COLOURS[name], name === "earth" ? 0.9 : 0.45);
    }
  }
  for (const path of paths) drawPath(path, origin);
  const sizeOf = (name) => Math.max({ sun: 6, earth: 5 }[name] ?? 3, (bodies[name]?.radiusKm ?? data.sunKm) / data.auKm * pixelsPerAu);
  for (const name of [...shown].reverse()) disc(place(bodyState(name, view.day)), COLOURS[name], sizeOf(name));
  const objects = livePaths().map((path) => place(objectState(path, view.day)));
  for (const point of objects) disc(point, COLOURS.object, data.several ? 2 : 3);
  const letters = [...data.name.replace(/[\p{Cc}\p{Cf}]/gu, " ")];
  if (objects.length) label(objects[objects.length >> 1], letters.slice(0, 20).join("") + (letters.length > 20 ? "…" : ""), COLOURS.object, 6);
  for (const name of shown) {
    label(place(bodyState(name, view.day)), name[0].toUpperCase() + name.slice(1), COLOURS[name], 0.75 * sizeOf(name) + 2);
  }
  drawScale();
}

let isDue = false;
function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => { isDue = false; draw(); });
}

// The date and the distance

const digits = (value, count) => value.toLocaleString("en", { maximumSignificantDigits: count });

function distanceText(distances) {
  const ends = [Math.min(...distances), Math.max(...distances)], count = data.several ? 2 : 4;
  const text = (unit, most) => [...new Set(ends.map((au) => digits(au * unit, most)))].join(" to ");
  const main = ends[1] < 0.02 ? `${text(data.auKm, count)} km` : `${text(1, count)} au`;
  const moons = ends[1] < 0.25 && !data.several ? ` (${text(data.auKm / data.lunarKm, 2)} lunar distances)` : "";
  return `${main}${moons} from the Earth's centre${data.several ? ", on these orbits" : ""}`;
}

function remarkText() {
  const ended = paths.filter((path) => path.ending && view.day >= path.last - 60 * SECOND);
  if (data.several) {
    const causes = [...new Set(ended.map((path) => path.ending))];
    return causes.map((cause) => `On ${ended.filter((path) => path.ending === cause).length} of these ${paths.length} orbits ${cause}.`).join(" ");
  }
  const doubtful = paths[0].doubts.some(([from, to]) => view.day > from - SECOND && view.day < to + SECOND);
  return (ended.length ? `The nominal path ends: ${ended[0].ending}. ` : "") + (doubtful ? "The position at this date is not reliable." : "");
}

// The slider and the playing follow asinh(day / paceDays), so the opening pass is seen slowly.
const paceDays = clamp(median(paths.map((path) => {
  const state = stateAt(path, 0);
  return norm(state) / norm(state.slice(3));
})), 0.005, 100);
const stretched = (day) => Math.asinh(day / paceDays);
const notch = (stretched(lastDay) - stretched(firstDay)) / 2000;
slider.min = Math.floor(stretched(firstDay) / notch);
slider.max = Math.ceil(stretched(lastDay) / notch);

function setDay(day) {
  view.day = clamp(day, firstDay, lastDay);
  slider.value = view.day === lastDay ? slider.max : view.day === firstDay ? slider.min : Math.round(stretched(view.day) / notch);
  const clock = root.querySelector("time"), distances = livePaths().map((path) => norm(stateAt(path, view.day)));
  clock.dateTime = new Date(Math.round(data.unixMs + view.day * 864e5)).toISOString();
  clock.textContent = `${clock.dateTime.slice(0, 16).replace("T", " ")} UTC`;
  slider.setAttribute("aria-valuetext", clock.textContent);
  root.querySelector(".distance").textContent = distances.length ? distanceText(distances) : "";
  root.querySelector(".remark").textContent = remarkText();
  redraw();
}

let playing = null;
function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  button("play").textContent = "Play";
}

function play() {
  if (view.day > lastDay - 60 * SECOND) setDay(Math.max(firstDay, -365));
  const fastest = 60 * Math.max(1, view.radius / 3); // Days a second.
  let before;
  const advance = (now) => {
    const seconds = Math.min((now - (before ?? now)) / 1000, 0.1);
    before = now;
    setDay(view.day + seconds * Math.min(fastest, 1.2 * Math.hypot(view.day, paceDays)));
    if (view.day < lastDay) playing = requestAnimationFrame(advance); else pause();
  };
  playing = requestAnimationFrame(advance);
  button("play").textContent = "Pause";
}

// The controls

function turn(across, down) {
  view.turn += across;
  view.tilt = clamp(view.tilt - down, 0, Math.PI);
  redraw();
}

function zoom(factor) {
  const radius = clamp(view.radius / factor, 2e-5, 1e6);
  view.middle = times(Math.min(1, radius / view.radius), view.middle); // Toward the centre, not empty space.
  view.radius = radius;
  redraw();
}

const pointers = new Map();
canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, [event.clientX, event.clientY, 0]);
});
canvas.addEventListener("pointermove", (event) => {
  const from = pointers.get(event.pointerId), to = [event.clientX, event.clientY, 0];
  if (!from) return;
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  if (other) zoom(Math.max(norm(subtract(to, other)), 1) / Math.max(norm(subtract(from, other)), 1));
  else turn((to[0] - from[0]) / 150, (to[1] - from[1]) / 150);
  pointers.set(event.pointerId, to);
});
for (const kind of ["pointerup", "pointercancel"]) canvas.addEventListener(kind, (event) => pointers.delete(event.pointerId));
// One finger moving up or down scrolls the page, and so does the wheel until the view is chosen.
canvas.addEventListener("touchmove", (event) => {
  if (event.touches.length > 1 && event.cancelable) event.preventDefault();
}, { passive: false });
canvas.addEventListener("wheel", (event) => {
  if (document.activeElement !== canvas && !event.ctrlKey) return;
  event.preventDefault();
  zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -150, 150) / 400));
}, { passive: false });

const KEYS = {
  ArrowLeft: () => turn(-0.1, 0), ArrowRight: () => turn(0.1, 0),
  ArrowUp: () => turn(0, -0.1), ArrowDown: () => turn(0, 0.1),
  "+": () => zoom(1.5), "=": () => zoom(1.5), "-": () => zoom(1 / 1.5),
};
canvas.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
slider.addEventListener("input", () => { pause(); setDay(paceDays * Math.sinh(slider.value * notch)); });
menu.addEventListener("change", () => { frame(); redraw(); });
button("play").addEventListener("click", () => (playing === null ? play() : pause()));
button("in").addEventListener("click", KEYS["+"]);
button("out").addEventListener("click", KEYS["-"]);
button("reset").addEventListener("click", () => { pause(); reset(); });
new ResizeObserver(redraw).observe(canvas);
reset();
