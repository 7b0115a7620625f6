// The three canvases: the network in levels, the time series and the trust matrix.

const colours = data.colours;
const MARGIN = 14;
const AXIS = 46;

function pen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = "12px system-ui, sans-serif";
  return { context, width, height };
}

// Where each node is on the screen, with its radius.
function levelSpots(pose) {
  const { clientWidth: width, clientHeight: height } = $("network");
  const radius = Math.max(1, Math.min(10, (0.3 * width) / data.row_length));
  return nodes.map((node) => ({
    x: MARGIN + pose.x[node] * (width - 2 * MARGIN),
    y: pose.y[node] * height,
    r: radius * (data.shades ? 0.75 + 0.6 * data.shades[node] : 1),
  }));
}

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

function drawRankAxis(context, width, height) {
  for (const [y, text] of data.ranks.ticks) {
    context.fillStyle = colours.faint;
    context.fillRect(0, y * height, width, 1);
    Object.assign(context, { textAlign: "left", fillStyle: colours.muted }).fillText(text, 2, y * height - 3);
  }
}

// By rank, each distinct rank is a level.
function drawLevels(frame, pose, chosen, ranked) {
  const { context, width, height } = pen($("network"));
  const at = levelSpots(pose);
  const levels = ranked ? frame.rank_level : frame.level;
  if (ranked) drawRankAxis(context, width, height);
  context.fillStyle = colours.faint;
  for (let level = 0; !ranked && level + 1 < pose.edges.length; level += 2) {
    const [top, bottom] = [pose.edges[level], pose.edges[level + 1]];
    context.fillRect(0, top * height, width, (bottom - top) * height);
  }

  const [down, within, heard, told] = [[], [], [], []];
  const near = new Set([chosen]);
  const step = Math.ceil(frame.sources.length / data.max_arcs);
  frame.sources.forEach((source, arc) => {
    const target = frame.targets[arc];
    const pair = [at[source], at[target]];
    if (source === chosen || target === chosen) {
      (source === chosen ? told : heard).push(pair);
      near.add(source).add(target);
    } else if (arc % step === 0) {
      (levels[source] >= levels[target] ? within : down).push(pair);
    }
  });
  const line = Math.max(0.4, Math.min(1, at[0].r / 6));
  const opacity = Math.max(0.3, Math.min(1, 16 / Math.sqrt(frame.sources.length)));
  context.globalAlpha = chosen < 0 ? opacity : 0.3 * opacity;
  drawArrows(context, within, colours.level_arc, 0.25, line);
  drawArrows(context, down, colours.arc, 0.04, line);
  context.globalAlpha = 1;
  drawArrows(context, told, colours.followers, 0.1, 1.8);
  context.setLineDash([6, 3]);
  drawArrows(context, heard, colours.advisers, 0.1, 1.8);
  context.setLineDash([]);

  const here = (node) => frame.outcome[node] !== REMOVED;
  drawNodes(context, frame, at, nodes.filter(here), chosen < 0 ? null : near);
  const named = chosen >= 0 ? [...near].slice(0, 25) : nodes.length <= 40 ? nodes : [];
  drawNames(context, at, named.filter(here), chosen, (node) => data.names[node].slice(0, 14));
}

// A group's shape, as in the figures: its corners, and the angle of the first in half turns.
const SHAPES = [[0, 0, "●"], [4, 0.25, "■"], [3, -0.5, "▲"], [4, 0, "◆"], [3, 0.5, "▼"]];

function drawNodes(context, frame, at, shown, near) {
  for (const node of shown) {
    const { x, y, r } = at[node];
    const [corners, turn] = SHAPES[(data.group_of?.[node] ?? 0) % SHAPES.length];
    const outcome = frame.outcome[node];
    context.globalAlpha = outcome !== REMOVED && (!near || near.has(node)) ? 1 : 0.35;
    context.strokeStyle = data.fills[node];
    context.fillStyle = outcome === WRONG ? "#fff" : data.fills[node];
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

// A name that would run into an earlier one is left out.
function drawNames(context, at, named, chosen, text) {
  Object.assign(context, { textAlign: "center", fillStyle: colours.ink, lineJoin: "round" });
  const written = [];
  for (const node of named) {
    const { x, y, r } = at[node];
    const [half, top] = [context.measureText(text(node)).width / 2, Math.max(10, y - r - 5)];
    const middle = Math.max(half, Math.min(x, context.canvas.clientWidth - half));
    if (!written.some(([a, b, c]) => Math.abs(a - middle) < c + half + 2 && Math.abs(b - top) < 11)) {
      written.push([middle, top, half]);
      Object.assign(context, { strokeStyle: "#fff", lineWidth: 3 }).strokeText(text(node), middle, top);
      context.fillText(text(node), middle, top);
    }
    if (node !== chosen) continue;
    Object.assign(context, { strokeStyle: colours.ink, lineWidth: 2 });
    context.beginPath();
    context.arc(x, y, r + 3, 0, 2 * Math.PI);
    context.stroke();
  }
}

function drawSeries(round) {
  const { context, width, height } = pen($("series"));
  const x = (round) => AXIS + (round / data.last_round) * (width - AXIS - MARGIN);
  const floor = height - 20;
  const write = (text, left, top, textAlign, fillStyle = colours.muted) =>
    Object.assign(context, { textAlign, fillStyle }).fillText(text, left, top);
  const rule = (round, strokeStyle, dashes) => {
    Object.assign(context, { strokeStyle, lineWidth: 1 }).setLineDash(dashes);
    context.stroke(new Path2D(`M${x(round)} 0V${floor}`));
    context.setLineDash([]);
  };

  for (const [first, last, level] of data.noise) {
    context.fillStyle = `${colours.noise}99`;
    context.fillRect(x(first - 1), 0, x(last) - x(first - 1) - 1, floor);
    if (x(last) - x(first) > 70) write(`${percent(level)} noise`, x(last) - 5, 13, "right");
  }
  const start = data.influence ? 0.45 * floor : 0;
  if (data.influence) {
    drawInfluence(context, x, 20, start - 6);
    write("Influence", AXIS + 4, 14, "left", colours.ink);
    write("100%", AXIS - 5, 24, "right");
    write("0%", AXIS - 5, start - 2, "right");
  }
  for (const [when, text] of data.events) {
    rule(when, colours.muted, [2, 3]);
    const late = when > data.last_round / 2;
    if (data.events.length <= 3) write(text, x(when) + (late ? -4 : 4), floor - 4, late ? "right" : "left");
  }
  data.series.forEach(({ label, colour, rounds, values, low, high, share }, panel) => {
    const tall = (floor - start) / data.series.length;
    const y = (value) => start + (panel + 1) * tall - 4 - ((value - low) / (high - low)) * (tall - 24);
    const path = new Path2D();
    values.forEach((value, i) => {
      if (value !== null) path[values[i - 1] == null ? "moveTo" : "lineTo"](x(rounds[i]), y(value));
    });
    for (const value of [low, high]) {
      context.fillStyle = "#dde2e8";
      context.fillRect(AXIS, y(value), width - AXIS - MARGIN, 1);
      write(share ? percent(value) : value.toFixed(2), AXIS - 5, y(value) + 4, "right");
    }
    Object.assign(context, { strokeStyle: colour, lineWidth: 1.5, lineJoin: "round" }).stroke(path);
    write(label, AXIS + 4, start + panel * tall + 14, "left", colour);
  });
  write("0", AXIS, height - 4, "center");
  write("Round", x(data.last_round / 2), height - 4, "center");
  write(data.last_round, width - MARGIN, height - 4, "right");
  rule(round, colours.ink, []);
}

function drawTrust(frame, chosen) {
  const side = data.ranked.length;
  const image = new ImageData(side, side);
  const row = data.ranked.indexOf(chosen);
  frame.trust.forEach((trust, cell) => {
    const faded = row >= 0 && Math.floor(cell / side) !== row && cell % side !== row;
    image.data.set(colours.trust[trust], 4 * cell);
    if (faded) image.data[4 * cell + 3] = 90;
  });
  Object.assign($("trust"), { width: side, height: side }).getContext("2d").putImageData(image, 0, 0);
}

function showScale(id, low, high, stops) {
  const bar = element("span");
  bar.className = "scale";
  bar.style.background = `linear-gradient(to right, ${stops})`;
  $(id).append(low, bar, high);
}

function showGroups() {
  data.groups.forEach((name, group) => {
    const mark = element("span", SHAPES[group % SHAPES.length][2]);
    mark.style.color = data.fills[data.group_of.indexOf(group)];
    $("groups").append(" ", mark, `\u00a0${name}`);
  });
}
