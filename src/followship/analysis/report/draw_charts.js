// The tree of influence, the way of one answer through it, and influence over time.

const TREE = { left: 30, right: 16, top: 52, bottom: 14 };

// From the chosen one back to the origin of its answer, as far as the page's rounds go.
function wayOf(frame, chosen) {
  const way = [chosen];
  if (!frame.origin) {
    while (frame.parent[way.at(-1)] !== NOBODY) way.push(frame.parent[way.at(-1)]);
    return way;
  }
  for (let hop = 0; hop < frame.depth[chosen] && sourcesIn.has(frame.round - hop); hop++) {
    way.push(sourcesIn.get(frame.round - hop)[way.at(-1)]);
  }
  return way;
}

function treeSpots(frame, pose) {
  const { clientWidth: width, clientHeight: height } = $("network");
  const small = Math.max(0.9, Math.min(9, width / 12 / nodes.length ** 0.53));
  const large = Math.min(22, width / 24);
  return nodes.map((node) => ({
    x: TREE.left + pose.x[node] * (width - TREE.left - TREE.right),
    y: TREE.top + pose.y[node] * (height - TREE.top - TREE.bottom),
    r: Math.hypot(small, large * Math.sqrt(Math.max(0, share(frame, node) - 1 / nodes.length))),
  }));
}

const share = (frame, node) => frame.influence[node] / data.influence.whole;

function drawTree(frame, axis, pose, chosen) {
  const { context, width, height } = pen($("network"));
  const at = treeSpots(frame, pose);
  for (const tick of axis.ticks) {
    const down = (tick - axis.top) / (axis.bottom - axis.top);
    const y = TREE.top + down * (height - TREE.top - TREE.bottom);
    Object.assign(context, { fillStyle: colours.faint }).fillRect(TREE.left - 4, y, width, 1.5);
    Object.assign(context, { fillStyle: colours.muted, textAlign: "left" }).fillText(tick, 0, y + 4);
  }

  Object.assign(context, { strokeStyle: colours.muted, lineCap: "round" });
  frame.parent.forEach((parent, node) => {
    if (parent === NOBODY) return;
    const [from, to] = [at[parent], at[node]];
    const flow = Math.sqrt((frame.below[node] + 1) / nodes.length);
    const strength = (0.15 + 0.006 * frame.parent_share[node]) * Math.max(0.3, Math.min(1, 25 * flow));
    const third = (to.y - from.y) / 3;
    Object.assign(context, { globalAlpha: strength * (chosen < 0 ? 1 : 0.4), lineWidth: 0.5 + 4.5 * flow });
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.bezierCurveTo(from.x, from.y + third, to.x, to.y - third, to.x, to.y);
    context.stroke();
  });

  const shown = (node) => frame.tree_x[node] >= 0;
  const way = chosen < 0 || frame.outcome[chosen] === REMOVED ? [] : wayOf(frame, chosen);
  const near = new Set([...way, chosen].filter(shown));
  drawNodes(context, frame, at, nodes.filter(shown), chosen < 0 ? null : near);
  const hops = way.slice(1).flatMap((from, hop) => (shown(from) ? [[at[from], at[way[hop]]]] : []));
  drawArrows(context, hops, colours.advisers, 0.1, 2);

  const leaders = [...frame.leaders].filter(shown);
  const named = chosen >= 0 ? [...near].slice(0, 25) : [...leaders, ...(nodes.length <= 40 ? nodes : [])];
  const text = (node) => data.names[node] + (leaders.includes(node) ? `: ${percent(share(frame, node))}` : "");
  drawNames(context, at, named.filter(shown), chosen, text);
}

function drawInfluence(context, x, top, bottom) {
  const { rounds, bands, others } = data.influence;
  const y = (share) => bottom - share * (bottom - top);
  Object.assign(context, { fillStyle: others }).fillRect(x(0), top, x(data.last_round) - x(0), bottom - top);
  let floor = rounds.map(() => 0);
  const names = [];
  for (const { name, colour, shares } of bands) {
    const roof = floor.map((low, i) => low + shares[i]);
    const edge = (line) => [`${x(0)} ${y(line[0])}`, ...line.map((v, i) => `${x(rounds[i])} ${y(v)}`)];
    context.fillStyle = colour;
    context.fill(new Path2D(`M${[...edge(roof), ...edge(floor).reverse()].join("L")}Z`));
    const half = context.measureText(name).width / 2 + 2;
    const places = rounds.map(x).filter((at) => at - half > x(0) && at + half < x(data.last_round));
    const [best] = places.map((at) => {
      const under = (_, i) => Math.abs(x(rounds[i]) - at) <= half;
      const [low, high] = [Math.max(...floor.filter(under)), Math.min(...roof.filter(under))];
      return { at, middle: y((low + high) / 2), room: y(low) - y(high) };
    }).sort((a, b) => b.room - a.room);
    if (best?.room > 10) names.push([name, best.at, best.middle + 4]);
    floor = roof;
  }
  Object.assign(context, { textAlign: "center", fillStyle: colours.ink });
  for (const name of names) context.fillText(...name);
}
