// The charts of a run: influence and other measures over time, and the trust matrix.

const AXIS_WIDTH = 46;
const MAX_MARK_LINES = 6; // more changes are small ticks on the axis
const percent = (share) => `${Math.round(100 * share)}%`;

// A band for each individual who ever led, named where it has most room. `x` places a round.
// The `echoes`, each [first round, last round], cover the bands, because nobody leads in an echo.
// The rounds whose influence is undefined are blank.
function drawInfluence(context, style, { rounds, bands, undefined: blank }, echoes, x, top, bottom) {
  const y = (share) => bottom - share * (bottom - top);
  const [left, right] = [x(0), x(rounds.at(-1))];
  Object.assign(context, { fillStyle: style.others }).fillRect(left, top, right - left, bottom - top);
  let lower = rounds.map(() => 0);
  const labels = [];
  for (const { name, colour, shares } of bands) {
    const upper = lower.map((low, i) => low + shares[i]);
    const edge = (line) => [`${left} ${y(line[0])}`, ...line.map((v, i) => `${x(rounds[i])} ${y(v)}`)];
    context.fillStyle = colour;
    context.fill(new Path2D(`M${[...edge(upper), ...edge(lower).reverse()].join("L")}Z`));
    const half = context.measureText(name).width / 2 + 2;
    const inEcho = (at) => echoes.some(([first, last]) => at + half > x(first) && at - half < x(last));
    const places = rounds.map(x).filter((at) => at - half > left && at + half < right && !inEcho(at));
    const [best] = places.map((at) => {
      const underLabel = (_, i) => Math.abs(x(rounds[i]) - at) <= half;
      const [low, high] = [Math.max(...lower.filter(underLabel)), Math.min(...upper.filter(underLabel))];
      return { at, middle: y((low + high) / 2), room: y(low) - y(high) };
    }).sort((a, b) => b.room - a.room);
    if (best?.room > 10) labels.push([name, best.at, best.middle + 4]);
    lower = upper;
  }
  for (const [first, last] of echoes) {
    Object.assign(context, { fillStyle: "#ffffffd9" }).fillRect(x(first), top, x(last) - x(first), bottom - top);
    if (x(last) - x(first) > 32) labels.push(["echo", x((first + last) / 2), y(0.5) + 4]);
  }
  for (let first = blank.indexOf(true), end; first >= 0; first = blank.indexOf(true, end)) {
    end = [...blank, false].indexOf(false, first);
    const [from, to] = [x(rounds[first - 1] ?? 0), x(rounds[end - 1])];
    Object.assign(context, { fillStyle: "#fff" }).fillRect(from, top - 1, to - from + 1, bottom - top + 2);
    if (to - from > 60) labels.push(["undefined", (from + to) / 2, y(0.5) + 4]);
  }
  for (const label of labels) write(context, ...label, "center", style.ink);
}

// The charts over time, one above another, with a vertical line at `currentRound`.
function drawTimeline(canvas, style, { last_round: lastRound, influence, noise, marks, series }, echoes, currentRound) {
  const { context, width, height } = clearCanvas(canvas);
  const x = (round) => AXIS_WIDTH + (round / lastRound) * (width - AXIS_WIDTH - MARGIN);
  const bottom = height - 20;
  const note = (text, left, top, align, colour = style.muted) => write(context, text, left, top, align, colour);
  const verticalLine = (round, strokeStyle, dashes) => {
    Object.assign(context, { strokeStyle, lineWidth: 1 }).setLineDash(dashes);
    context.stroke(new Path2D(`M${x(round)} 0V${bottom}`));
    context.setLineDash([]);
  };

  for (const [first, last, level] of noise) {
    context.fillStyle = `${style.noise}99`;
    context.fillRect(x(first - 1), 0, x(last) - x(first - 1) - 1, bottom);
    if (x(last) - x(first) > 70) note(`${percent(level)} noise`, x(last) - 5, 13, "right");
  }
  const seriesTop = influence?.undefined.includes(false) ? (1.7 / (1.7 + series.length)) * bottom : 0;
  if (seriesTop) {
    drawInfluence(context, style, influence, echoes, x, 20, seriesTop - 6);
    note("Influence", AXIS_WIDTH + 4, 14, "left", style.ink);
    note("100%", AXIS_WIDTH - 5, 24, "right");
    note("0%", AXIS_WIDTH - 5, seriesTop - 2, "right");
  }
  // A few events among a world's many changes keep their lines.
  const events = marks.filter(([, , byWorld]) => !byWorld);
  const lines = [marks, events, []].find((some) => some.length <= MAX_MARK_LINES);
  for (const [round] of marks) Object.assign(context, { fillStyle: style.muted }).fillRect(x(round) - 0.5, bottom, 1, 4);
  lines.forEach(([round, text], i) => {
    verticalLine(round, style.muted, [2, 3]);
    const late = round > lastRound / 2;
    if (lines.length <= 3) note(text, x(round) + (late ? -4 : 4), bottom - 8 - 13 * i, late ? "right" : "left");
  });
  const panelHeight = (bottom - seriesTop) / series.length;
  series.forEach(({ label, colour, rounds, values, low, high, share }, panel) => {
    const top = seriesTop + panel * panelHeight;
    const y = (value) => top + panelHeight - 4 - ((value - low) / (high - low)) * (panelHeight - 24);
    const path = new Path2D();
    values.forEach((value, i) => {
      if (value !== null) path[values[i - 1] == null ? "moveTo" : "lineTo"](x(rounds[i]), y(value));
    });
    for (const value of [low, high]) {
      context.fillStyle = "#dde2e8";
      context.fillRect(AXIS_WIDTH, y(value), width - AXIS_WIDTH - MARGIN, 1);
      note(share ? percent(value) : value.toFixed(2), AXIS_WIDTH - 5, y(value) + 4, "right");
    }
    Object.assign(context, { strokeStyle: colour, lineWidth: 1.5, lineJoin: "round" }).stroke(path);
    note(label, AXIS_WIDTH + 4, top + 14, "left", colour);
  });
  note("0", AXIS_WIDTH, height - 4, "center");
  note("Round", x(lastRound / 2), height - 4, "center");
  note(lastRound, width - MARGIN, height - 4, "right");
  verticalLine(currentRound, style.ink, []);
}

// One pixel for each pair. If the chosen individual has a row, the others' cells are pale.
function drawTrust(canvas, style, { trust, trust_seats: seats, trust_order: order }, chosen) {
  const image = new ImageData(order.length, order.length);
  const chosenRow = order.find((row) => seats[row] === chosen);
  let pixel = 0;
  for (const row of order) {
    for (const column of order) {
      image.data.set(style.trust[trust[row * seats.length + column]], pixel);
      if (chosenRow !== undefined && row !== chosenRow && column !== chosenRow) image.data[pixel + 3] = 90;
      pixel += 4;
    }
  }
  Object.assign(canvas, { width: image.width, height: image.height }).getContext("2d").putImageData(image, 0, 0);
}
