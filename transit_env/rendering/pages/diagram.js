// One policy's time-distance diagram, of one line at a time.

const NAMES_PX = 120;
const CLOCK_PX = 18;

class Diagram {
  constructor(canvas, data, run) {
    Object.assign(this, { canvas, data, run, picture: document.createElement("canvas") });
  }

  /** The strokes change only with the line and the size, so they are kept as a picture. */
  draw(line, minutes) {
    const pen = freshContext(this.canvas);
    const { clientWidth, clientHeight, width, height } = this.canvas;
    if (line !== this.line || width !== this.picture.width || height !== this.picture.height) {
      this.line = line;
      this.drawGrid(pen);
      this.drawVehicles(pen);
      Object.assign(this.picture, { width, height }).getContext("2d").drawImage(this.canvas, 0, 0);
    } else {
      pen.drawImage(this.picture, 0, 0, clientWidth, clientHeight);
    }
    pen.fillStyle = INK;
    pen.fillRect(this.x(minutes) - 0.5, 0, 1, clientHeight - CLOCK_PX);
  }

  x(minutes) {
    return between(NAMES_PX, this.canvas.clientWidth, minutes / (this.run.frames.length * this.data.stepMin));
  }

  y(share) {
    return between(8, this.canvas.clientHeight - CLOCK_PX - 6, share);
  }

  drawGrid(pen) {
    const { clientWidth, clientHeight } = this.canvas;
    const { stepMin, startMin, geometry } = this.data;
    pen.fillStyle = "#fdeceb";
    this.run.frames.forEach(({ hit }, step) => {
      const ys = this.line.marks.filter(([station]) => hit.includes(station)).map(([, share]) => this.y(share));
      const [left, top] = [this.x(step * stepMin), Math.min(...ys) - 2];
      if (ys.length) pen.fillRect(left, top, this.x((step + 1) * stepMin) - left + 1, Math.max(...ys) + 2 - top);
    });
    let namedAt = -Infinity;
    for (const [station, share] of this.line.marks) {
      pen.fillStyle = "#e4e7eb";
      pen.fillRect(NAMES_PX, this.y(share), clientWidth, 1);
      if (this.y(share) < namedAt + 11) continue;
      namedAt = this.y(share);
      Object.assign(pen, { fillStyle: INK, textAlign: "right" });
      pen.fillText(geometry.names[station].slice(0, 24), NAMES_PX - 5, namedAt + 4, NAMES_PX - 8);
    }
    const every = 15 * Math.ceil(50 / (this.x(15) - NAMES_PX));
    Object.assign(pen, { fillStyle: INK, textAlign: "center" });
    for (let minutes = (every - (startMin % every)) % every; this.x(minutes) < clientWidth - 15; minutes += every) {
      pen.fillText(clock(minutes), this.x(minutes), clientHeight - 4);
    }
  }

  /** Every vehicle of the line's mode, where it makes one of the line's hops or stands after one. */
  drawVehicles(pen) {
    this.run.vehicles.forEach(({ isBus, times, places }, number) => {
      if (isBus !== this.line.isBus) return;
      pen.strokeStyle = this.run.frames[0].colours[number];
      pen.beginPath();
      let share;
      for (let at = 1; at < times.length; at++) {
        const stands = places[at - 1] === places[at] && share !== undefined;
        const ends = stands ? [share, share] : this.line.hops[`${places[at - 1]} ${places[at]}`];
        share = ends?.[1];
        if (!ends || times[at] <= 0) continue;
        pen.moveTo(this.x(Math.max(times[at - 1], 0) / 60), this.y(ends[0]));
        pen.lineTo(this.x(times[at] / 60), this.y(ends[1]));
      }
      pen.stroke();
    });
  }
}
