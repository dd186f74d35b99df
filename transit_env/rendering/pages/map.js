// One policy's map. All maps share a camera: the point at their middle, and the extent in view.

const INK = "#1f2933";
const FONT = "11px system-ui, sans-serif";
const LINE_PX = 3;
const MARGIN_PX = 70;

/** A cleared context that draws in CSS pixels, sharply on any screen. */
function freshContext(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  return pen;
}

function between(from, to, share) {
  return from + (to - from) * share;
}

/** A vehicle at a time: the two places that it is between, how far along, and its load. */
function whereabouts({ times, places, loads }, seconds) {
  const last = Math.max(times.findLastIndex((time) => time <= seconds), 0);
  const next = Math.min(last + 1, times.length - 1);
  const share = Math.max(seconds - times[last], 0) / (times[next] - times[last] || Infinity);
  return { from: places[last], to: places[next], share, load: loads[last] };
}

function grouped(count) {
  return count.toLocaleString("en");
}

/** Where a text could stand beside a point. A spot is its left end, its baseline and its width. */
function spotsAround([x, y], width) {
  const [right, left, middle] = [x + 11, x - 11 - width, x - width / 2];
  const spots = [[right, y + 4], [left, y + 4], [middle, y - 11], [middle, y + 20], [right, y - 9], [left, y + 18]];
  return spots.map((spot) => [...spot, width]);
}

function asSpot([x, y]) {
  return [x - 2, y + 4, 4];
}

function isClear([x, y, width], taken, gap) {
  return taken.every(
    ([left, base, length]) => Math.abs(base - y) > 10 + gap || x > left + length + gap || left > x + width + gap,
  );
}

class NetworkMap {
  constructor(canvas, data, run, camera) {
    Object.assign(this, { canvas, run, camera, geometry: data.geometry, colours: data.colours });
    const queues = data.runs.flatMap(({ frames }) => frames.map((frame) => Math.max(...frame.waiting)));
    this.longestQueue = Math.max(...queues, 200);
  }

  /** Pixels to a unit of the geometry. */
  get scale() {
    const [width, height] = this.camera.extent;
    const { clientWidth, clientHeight } = this.canvas;
    return Math.min((clientWidth - MARGIN_PX) / width, (clientHeight - MARGIN_PX) / height);
  }

  /** The station near a pixel, or -1. */
  stationAt(x, y) {
    const distances = this.stations.map(([left, top]) => Math.hypot(left - x, top - y));
    const least = Math.min(...distances);
    return least < 16 ? distances.indexOf(least) : -1;
  }

  /** `share` is how much of the step has passed, and `pointed` a station or -1. */
  draw(step, share, seconds, pointed) {
    const frame = this.run.frames[step];
    const next = this.run.frames[step + 1] ?? frame;
    this.pen = freshContext(this.canvas);
    this.project();
    this.drawQueues(frame.waiting.map((count, at) => between(count, next.waiting[at], share)));
    this.drawLines(frame, next);
    this.drawStations(frame);
    this.drawVehicles(next.colours, seconds);
    this.drawNames(step, pointed);
  }

  project() {
    const { scale, canvas } = this;
    const [east, north] = this.camera.middle;
    this.places = this.geometry.points.map(([x, y]) => [
      canvas.clientWidth / 2 + (x - east) * scale,
      canvas.clientHeight / 2 - (y - north) * scale,
    ]);
    this.stations = this.places.slice(0, this.geometry.names.length);
    this.size = Math.max(0.45, Math.min(1, scale / Math.sqrt(this.stations.length) / 45));
  }

  drawQueues(waiting) {
    this.stations.forEach((point, station) => {
      const radius = 38 * Math.sqrt(waiting[station] / this.longestQueue);
      this.disc(point, radius, this.colours.queue + "99");
    });
  }

  /** A line given vehicles in this step has them in the next frame. */
  drawLines(frame, next) {
    const { colours, geometry } = this;
    const width = LINE_PX * this.size;
    for (const [from, to] of geometry.roads) this.line(from, to, colours.bus + "80", 1);
    for (const [from, to, colour, offset, lanes] of geometry.track) {
      this.line(from, to, colour, width * lanes, width * offset);
    }
    for (const [from, to] of frame.closed) {
      this.line(from, to, "#ffffffdd", 4.5 * width);
      this.line(from, to, colours.incident, 5, 0, [5, 3]);
    }
    for (const [from, to] of next.emergency) this.line(from, to, colours.extra, 1.5, 7);
  }

  drawStations(frame) {
    for (const point of this.stations) this.disc(point, 3.5 * this.size, "#fff", INK);
    for (const at of frame.hit) this.disc(this.places[at], 5, "#fff", this.colours.incident, 2);
    for (const at of frame.gated) this.box(this.places[at], 15, 15, Math.PI / 4, "#fff0", INK);
    for (const depot of this.places.slice(this.stations.length)) {
      this.box(depot, 10, 10, 0, "#fff", this.colours.extra);
    }
  }

  /** Vehicles keep to the right. Those in a depot are not drawn, and the extra ones go on top. */
  drawVehicles(colours, seconds) {
    for (const onTop of [false, true]) {
      this.run.vehicles.forEach((vehicle, number) => {
        const colour = colours[number];
        const { from, to, share, load } = whereabouts(vehicle, seconds);
        const isParked = from === to && from >= this.stations.length;
        if (isParked || (colour === this.colours.extra) !== onTop) return;
        const [[x0, y0], [x1, y1]] = [this.places[from], this.places[to]];
        const angle = Math.atan2(y1 - y0, x1 - x0);
        const aside = from === to ? 0 : 4 * this.size;
        const point = [
          between(x0, x1, share) - aside * Math.sin(angle),
          between(y0, y1, share) + aside * Math.cos(angle),
        ];
        const [fill, edge] = load ? [colour, "#fff"] : ["#fff", colour];
        if (vehicle.isBus) this.disc(point, onTop ? 4.5 : 3.2 * this.size, fill, edge, 1.2);
        else this.box(point, 13 * this.size, 7 * this.size, angle, fill, edge);
      });
    }
  }

  /** The names are laid out again only when the step or the view has changed. */
  drawNames(step, pointed) {
    const { pen, canvas, camera } = this;
    const view = String([step, pointed, canvas.width, canvas.height, camera.middle, camera.extent]);
    if (view !== this.namesView) this.names = this.placeNames(this.run.frames[step], pointed);
    this.namesView = view;
    for (const { text, spot, font, fillStyle } of this.names) {
      Object.assign(pen, { font, fillStyle, strokeStyle: "#ffffffcc", lineWidth: 3, lineJoin: "round" });
      pen.strokeText(text, spot[0], spot[1]);
      pen.fillText(text, spot[0], spot[1]);
    }
  }

  /** As many as fit: the incident's first, then by the day's longest queue. */
  placeNames(frame, pointed) {
    const names = [];
    const taken = [];
    const dots = this.places.map(asSpot);
    const track = this.geometry.track.flatMap(([from, to]) => {
      const [[x0, y0], [x1, y1]] = [this.places[from], this.places[to]];
      return [0.25, 0.5, 0.75].map((share) => asSpot([between(x0, x1, share), between(y0, y1, share)]));
    });
    for (const station of new Set([pointed, ...frame.hit, ...this.camera.ranking])) {
      if (station < 0) continue;
      const isKey = station === pointed || frame.hit.includes(station);
      const text = this.caption(station, frame, pointed);
      const font = (this.pen.font = isKey ? `bold ${FONT}` : FONT);
      const free = spotsAround(this.places[station], this.pen.measureText(text).width).filter(
        (spot) => this.isInView(spot) && isClear(spot, taken, isKey ? 1 : 5),
      );
      const plain = free.filter((spot) => isClear(spot, dots, 2));
      const spot = plain.find((at) => isClear(at, track, 0)) ?? plain[0] ?? (isKey && free[0]);
      if (!spot) continue;
      taken.push(spot);
      names.push({ text, spot, font, fillStyle: isKey ? INK : "#52606d" });
    }
    return names;
  }

  caption(station, frame, pointed) {
    const name = this.geometry.names[station];
    const [waiting, outside] = [frame.waiting, frame.outside].map((counts) => grouped(counts[station]));
    if (station === pointed) return `${name}: ${waiting} waiting, ${outside} at the gates`;
    return frame.hit.includes(station) ? `${name}: ${waiting}` : name;
  }

  isInView([x, y, width]) {
    return x > 0 && x + width < this.canvas.clientWidth && y > 10 && y < this.canvas.clientHeight;
  }

  line(from, to, colour, width, offset = 0, dashes = []) {
    const { pen } = this;
    const [[x0, y0], [x1, y1]] = [this.places[from], this.places[to]];
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const [dx, dy] = [offset * Math.sin(angle), -offset * Math.cos(angle)];
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.setLineDash(dashes);
    pen.beginPath();
    pen.moveTo(x0 + dx, y0 + dy);
    pen.lineTo(x1 + dx, y1 + dy);
    pen.stroke();
    pen.setLineDash([]);
  }

  disc([x, y], radius, fill, edge = "#fff0", edgeWidth = 1) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.paint(fill, edge, edgeWidth);
  }

  box([x, y], width, height, angle, fill, edge) {
    const { pen } = this;
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.beginPath();
    pen.rect(-width / 2, -height / 2, width, height);
    this.paint(fill, edge, 1.2);
    pen.restore();
  }

  paint(fillStyle, strokeStyle, lineWidth) {
    Object.assign(this.pen, { fillStyle, strokeStyle, lineWidth });
    this.pen.fill();
    this.pen.stroke();
  }
}
