// The drawings of one round: the network in levels or by rank, and the tree of influence.
// `positions` has each node's x and y, and the edges between levels, as shares of the canvas.

const TREE_MARGINS = { left: 30, right: 16, top: 52, bottom: 14 };
const MAX_HIGHLIGHT_LABELS = 25;

// Each node's centre and radius in pixels. An abler individual is larger.
function levelCircles({ clientWidth: width, clientHeight: height }, style, frame, positions) {
  const radius = Math.max(1, Math.min(10, (0.3 * width) / style.row_length));
  return seatsOf(frame).map((seat) => ({
    x: MARGIN + positions.x[seat] * (width - 2 * MARGIN),
    y: positions.y[seat] * height,
    r: radius * (frame.shade ? 0.75 + 0.006 * frame.shade[seat] : 1),
  }));
}

// With `byRank`, each distinct rank is a level.
function drawLevels(canvas, style, frame, positions, chosen, byRank) {
  const { context, width, height } = clearCanvas(canvas);
  const circles = levelCircles(canvas, style, frame, positions);
  const levels = byRank ? frame.rank_level : frame.level;
  for (const [y, text] of byRank ? frame.rank_ticks : []) {
    Object.assign(context, { fillStyle: style.faint }).fillRect(0, y * height, width, 1);
    write(context, text, 2, y * height - 3, "left", style.muted);
  }
  context.fillStyle = style.faint;
  for (let level = 0; !byRank && level + 1 < positions.edges.length; level += 2) {
    const [top, bottom] = [positions.edges[level], positions.edges[level + 1]];
    context.fillRect(0, top * height, width, (bottom - top) * height);
  }

  const [downward, notDownward, fromAdvisers, toFollowers] = [[], [], [], []];
  const highlighted = chosen === NOBODY ? null : new Set([chosen]);
  const step = Math.ceil(frame.sources.length / style.max_arcs);
  frame.sources.forEach((source, arc) => {
    const target = frame.targets[arc];
    const pair = [circles[source], circles[target]];
    if (source === chosen || target === chosen) {
      (source === chosen ? toFollowers : fromAdvisers).push(pair);
      highlighted.add(source).add(target);
    } else if (arc % step === 0) {
      (levels[source] >= levels[target] ? notDownward : downward).push(pair);
    }
  });
  const lineWidth = Math.max(0.4, Math.min(1, circles[0].r / 6));
  const opacity = Math.max(0.3, Math.min(1, 16 / Math.sqrt(frame.sources.length)));
  context.globalAlpha = highlighted ? 0.3 * opacity : opacity;
  drawArrows(context, notDownward, style.level_arc, 0.25, lineWidth);
  drawArrows(context, downward, style.arc, 0.04, lineWidth);
  context.globalAlpha = 1;
  drawArrows(context, toFollowers, style.followers, 0.1, 1.8);
  context.setLineDash([6, 3]);
  drawArrows(context, fromAdvisers, style.advisers, 0.1, 1.8);
  context.setLineDash([]);

  const present = seatsPresent(frame);
  drawNodes(context, frame, circles, present, highlighted);
  const everyone = circles.length <= style.max_named ? present : [];
  const labelled = highlighted ? [...highlighted].slice(0, MAX_HIGHLIGHT_LABELS) : everyone;
  const stillHere = labelled.filter((seat) => frame.outcome[seat] !== REMOVED);
  drawLabels(context, style, circles, stillHere, chosen, (seat) => frame.label[seat]);
}

// Someone who was removed stays in the tree for as long as the window has its answers.
const seatsInTree = (frame) => seatsOf(frame).filter((seat) => frame.tree_x[seat] >= 0);
const treeHeight = (canvas, share) =>
  TREE_MARGINS.top + share * (canvas.clientHeight - TREE_MARGINS.top - TREE_MARGINS.bottom);

// Each node's centre and radius in pixels. Area is influence, except in an echo.
function treeCircles(canvas, frame, positions) {
  const [width, size] = [canvas.clientWidth, frame.outcome.length];
  const small = Math.max(0.9, Math.min(9, width / 12 / size ** 0.53));
  const large = frame.echo ? 0 : Math.min(22, width / 24);
  return seatsOf(frame).map((seat) => ({
    x: TREE_MARGINS.left + positions.x[seat] * (width - TREE_MARGINS.left - TREE_MARGINS.right),
    y: treeHeight(canvas, positions.y[seat]),
    r: Math.hypot(small, large * Math.sqrt(Math.max(0, frame.influence[seat] - 1 / size))),
  }));
}

// `chain` has the steps of the chosen individual's answer, each as { seat, replaced }.
function drawTree(canvas, style, frame, positions, chosen, chain) {
  const { context, width } = clearCanvas(canvas);
  const circles = treeCircles(canvas, frame, positions);
  for (const [share, depth] of frame.depth_ticks) {
    const y = treeHeight(canvas, share);
    Object.assign(context, { fillStyle: style.faint }).fillRect(TREE_MARGINS.left - 4, y, width, 1.5);
    write(context, depth, 0, y + 4, "left", style.muted);
  }
  if (frame.echo) write(context, "An echo: old guesses go round, and nobody leads.", width / 2, 14, "center", style.ink);

  Object.assign(context, { strokeStyle: style.muted, lineCap: "round" });
  frame.parent.forEach((parent, seat) => {
    if (parent === NOBODY) return;
    const [from, to] = [circles[parent], circles[seat]];
    const branchSize = Math.sqrt((frame.below[seat] + 1) / circles.length);
    const opacity = (0.15 + 0.006 * frame.parent_percent[seat]) * Math.max(0.3, Math.min(1, 25 * branchSize));
    const third = (to.y - from.y) / 3;
    context.globalAlpha = opacity * (chosen === NOBODY ? 1 : 0.4);
    context.lineWidth = 0.5 + 4.5 * branchSize;
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.bezierCurveTo(from.x, from.y + third, to.x, to.y - third, to.x, to.y);
    context.stroke();
  });

  // A step of someone who has been replaced is not drawn, because that node is now the newcomer.
  const drawn = new Set(seatsInTree(frame));
  const steps = chain.map(({ seat, replaced }) => (replaced ? NOBODY : seat));
  const highlighted = chosen === NOBODY ? null : new Set([chosen, ...steps].filter((seat) => drawn.has(seat)));
  drawNodes(context, frame, circles, drawn, highlighted);
  const hops = steps.slice(1).map((from, hop) => [from, steps[hop]]).filter((hop) => hop.every((seat) => drawn.has(seat)));
  drawArrows(context, hops.map((hop) => hop.map((seat) => circles[seat])), style.advisers, 0.1, 2);

  const leaders = [...frame.leaders];
  const usual = new Set([...leaders, ...(circles.length <= style.max_named ? drawn : [])]);
  const labelled = highlighted ? [...highlighted].slice(0, MAX_HIGHLIGHT_LABELS) : [...usual];
  const share = (seat) => (leaders.includes(seat) ? `: ${frame.leader_shares[leaders.indexOf(seat)]}` : "");
  const labelOf = (seat) => withRemoval(frame, seat, frame.label) + share(seat);
  drawLabels(context, style, circles, labelled.filter((seat) => drawn.has(seat)), chosen, labelOf);
}
