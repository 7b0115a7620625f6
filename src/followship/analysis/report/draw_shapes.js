// What all the drawings share: nodes, arrows and labels on a canvas.
// The draw_*.js files know nothing of the page or its data. They draw only what they are given:
// a canvas, a `style` and a `frame`, as player.py makes them and data.js unpacks them.

const NOBODY = -1;
const REMOVED = 0, WRONG = 1, RIGHT = 2; // a seat's `outcome` in a round
const FULL_CREDIT = 1000;
const MARGIN = 14;

const seatsOf = (frame) => [...frame.outcome.keys()];
const seatsPresent = (frame) => seatsOf(frame).filter((seat) => frame.outcome[seat] !== REMOVED);
const withRemoval = (frame, seat, names) => names[seat] + (frame.outcome[seat] === REMOVED ? " (removed)" : "");

// Each group's shape, as in the figures. `turn` is the angle of the first corner, in half turns.
const SHAPES = [
  { symbol: "●", corners: 0 }, { symbol: "■", corners: 4, turn: 0.25 }, { symbol: "▲", corners: 3, turn: -0.5 },
  { symbol: "◆", corners: 4, turn: 0 }, { symbol: "▼", corners: 3, turn: 0.5 },
];
const shapeOf = (group = 0) => SHAPES[group % SHAPES.length];

// Clear a canvas, and give it as many pixels as the screen has for it.
function clearCanvas(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = "12px system-ui, sans-serif";
  return { context, width, height };
}

function write(context, text, x, y, textAlign, fillStyle) {
  Object.assign(context, { textAlign, fillStyle }).fillText(text, x, y);
}

// An arrow for each pair of circles. `bend` is how far it bows, as a share of its length.
function drawArrows(context, pairs, colour, bend, width) {
  const [shafts, heads] = [new Path2D(), new Path2D()];
  for (const [from, to] of pairs) {
    const [dx, dy] = [to.x - from.x, to.y - from.y];
    const bow = Math.min(bend, 22 / (Math.hypot(dx, dy) || 1));
    const [mx, my] = [from.x + dx / 2 + dy * bow, from.y + dy / 2 - dx * bow];
    const length = Math.hypot(to.x - mx, to.y - my) || 1;
    const [ux, uy] = [(to.x - mx) / length, (to.y - my) / length];
    const [x, y, size] = [to.x - ux * (to.r + 1), to.y - uy * (to.r + 1), 3 + 3.5 * width];
    shafts.moveTo(from.x, from.y);
    shafts.quadraticCurveTo(mx, my, x - ux * size, y - uy * size);
    heads.moveTo(x, y);
    heads.lineTo(x - (ux - uy / 3) * size, y - (uy + ux / 3) * size);
    heads.lineTo(x - (ux + uy / 3) * size, y - (uy - ux / 3) * size);
  }
  Object.assign(context, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
  context.stroke(shafts);
  context.fill(heads);
}

// The nodes of some seats. If there is a set of `highlighted` seats, all others are pale.
// Where credit is graded, a node is filled from the bottom up to the credit of its answer.
function drawNodes(context, frame, circles, seats, highlighted) {
  for (const seat of seats) {
    const [{ x, y, r }, { corners, turn }] = [circles[seat], shapeOf(frame.group?.[seat])];
    const outcome = frame.outcome[seat];
    context.globalAlpha = outcome !== REMOVED && (!highlighted || highlighted.has(seat)) ? 1 : 0.35;
    context.strokeStyle = frame.fill[seat];
    context.fillStyle = outcome === WRONG ? "#fff" : frame.fill[seat];
    if (frame.credit?.[seat] >= 0) {
      const level = frame.credit[seat] / FULL_CREDIT;
      context.fillStyle = context.createLinearGradient(x, y + 0.7 * r, x, y - 0.7 * r);
      if (level > 0) context.fillStyle.addColorStop(level, frame.fill[seat]);
      if (level < 1) context.fillStyle.addColorStop(level, "#fff");
    }
    context.lineWidth = Math.min(3, r / 3);
    context.beginPath();
    if (!corners) context.arc(x, y, r * 0.85, 0, 2 * Math.PI);
    for (let corner = 0; corner < corners; corner++) {
      const angle = Math.PI * (turn + (2 * corner) / corners);
      context.lineTo(x + 1.1 * r * Math.cos(angle), y + 1.1 * r * Math.sin(angle));
    }
    context.closePath();
    context.fill();
    context.stroke();
  }
  context.globalAlpha = 1;
}

// Label some seats, and ring the chosen one. A label that would cover an earlier one is left out.
function drawLabels(context, style, circles, seats, chosen, labelOf) {
  Object.assign(context, { textAlign: "center", fillStyle: style.ink, lineJoin: "round" });
  const written = [];
  for (const seat of seats) {
    const [{ x, y, r }, text] = [circles[seat], labelOf(seat)];
    const [half, top] = [context.measureText(text).width / 2, Math.max(10, y - r - 5)];
    const middle = Math.max(half, Math.min(x, context.canvas.clientWidth - half));
    const covers = (other) => Math.abs(other.middle - middle) < other.half + half + 2 && Math.abs(other.top - top) < 11;
    if (!written.some(covers)) {
      written.push({ middle, top, half });
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 3 }).strokeText(text, middle, top);
      context.fillText(text, middle, top);
    }
    if (seat !== chosen) continue;
    Object.assign(context, { strokeStyle: style.ink, lineWidth: 2 });
    context.beginPath();
    context.arc(x, y, r + 3, 0, 2 * Math.PI);
    context.stroke();
  }
}
