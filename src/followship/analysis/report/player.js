// The controls, and the motion from one frame to the next.

const still = matchMedia("(prefers-reduced-motion: reduce)");
const last = frames.length - 1;
let [index, chosen, timer, request] = [last, -1, null, null];
let tree = Boolean(data.influence);
let ranked = Boolean(data.ranks);
let pose = poseOf(frames[index]);

function poseOf(frame) {
  const shares = (values) => Array.from(values, (value) => value / data.grid);
  const prefix = tree ? "tree_" : ranked ? "rank_" : "";
  const [x, y] = [frame[`${prefix}x`], frame[`${prefix}y`]];
  return { x: shares(x), y: shares(y), edges: shares(frame.edges) };
}

function drawNetwork() {
  if (tree) drawTree(frames[index], data.influence.axes[index], pose, chosen);
  else drawLevels(frames[index], pose, chosen, ranked);
}

function glide(duration) {
  const [from, to, start] = [pose, poseOf(frames[index]), performance.now()];
  const step = () => {
    const time = still.matches ? 1 : Math.min(1, (performance.now() - start) / duration);
    const eased = time * (2 - time);
    const mix = (key) => to[key].map((end, i) => end + ((from[key][i] ?? 1) - end) * (1 - eased));
    pose = { x: mix("x"), y: mix("y"), edges: mix("edges") };
    drawNetwork();
    if (time < 1) request = requestAnimationFrame(step);
  };
  cancelAnimationFrame(request);
  request = requestAnimationFrame(step);
}

function refresh() {
  const frame = frames[index];
  if (data.changes?.some((changed) => changed.length)) {
    seatPeople(index);
    for (const option of $("who").options) option.text = data.names[option.value] ?? option.text;
  }
  drawNetwork();
  $("details").replaceChildren(...describe(frame, chosen, tree));
  if (data.traced) drawTrust(frame, chosen);
  if (!data.series) return;
  drawSeries(frame.round);
  $("slider").value = index;
  $("slider").setAttribute("aria-valuetext", `Round ${frame.round}`);
  $("status").replaceChildren(element("b", `Round ${frame.round}`), data.captions[index]);
}

function go(wanted, duration = 300) {
  index = wanted;
  refresh();
  glide(duration);
}

function choose(node) {
  $("who").value = chosen = node;
  refresh();
}

function pause() {
  clearTimeout(timer);
  timer = null;
  $("play").textContent = "Play";
}

function play() {
  const wait = Number($("speed").value);
  $("play").textContent = "Pause";
  go(index === last ? 0 : index + 1, Math.max(wait, 250));
  if (index === last) pause();
  else timer = setTimeout(play, wait);
}

function nearest(items, distance) {
  return items.reduce((best, item) => (distance(item) < distance(best) ? item : best));
}

const present = () => nodes.filter((node) => frames[index].outcome[node] !== REMOVED);

$("play").onclick = () => (timer === null ? play() : pause());
$("slider").oninput = () => {
  pause();
  go(Number($("slider").value));
};
$("view").onchange = () => {
  tree = $("view").value === "tree";
  ranked = $("view").value === "ranks";
  showParts();
  go(index);
};
$("who").onchange = () => choose(Number($("who").value));
$("details").onclick = ({ target }) => {
  if (target.tagName !== "BUTTON") return;
  choose(Number(target.value));
  $("who").focus({ preventScroll: true });
};
$("network").onclick = ({ offsetX, offsetY }) => {
  const at = tree ? treeSpots(frames[index], pose) : levelSpots(pose);
  const distance = (node) => (node < 0 ? 24 : Math.hypot(at[node].x - offsetX, at[node].y - offsetY));
  choose(nearest([-1, ...present()], distance));
};
$("network").onkeydown = (event) => {
  const { x, y } = poseOf(frames[index]);
  const order = present().sort((a, b) => y[a] - y[b] || x[a] - x[b]);
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (step) choose(order.at((order.indexOf(chosen) + step) % order.length) ?? -1);
  else if (event.key === "Escape") choose(-1);
  else if (event.key === " " && data.series) $("play").click();
  else return;
  event.preventDefault();
};
$("series").onclick = ({ offsetX, target }) => {
  const round = ((offsetX - AXIS) / (target.clientWidth - AXIS - MARGIN)) * data.last_round;
  pause();
  go(nearest([...frames.keys()], (i) => Math.abs(frames[i].round - round)));
};
$("trust").onclick = ({ offsetY, target }) =>
  choose(data.ranked[Math.floor((offsetY / target.clientHeight) * data.ranked.length)] ?? -1);

function showParts() {
  const [groups, abilities] = [data.groups?.length, data.groups?.length === 0];
  const { series: run, traced: trace, influence } = data;
  const views = { tree, ranks: ranked, levels: !tree && !ranked, arcs: !tree };
  const has = { run, trace, influence, groups, abilities, choice: influence || data.ranks, ...views };
  for (const part of document.querySelectorAll("[data-needs]")) part.hidden = !has[part.dataset.needs];
}

for (const option of [...$("view").options]) {
  if (!{ tree, ranks: ranked, levels: true }[option.value]) option.remove();
}
$("view").selectedIndex = 0;
showParts();
if (data.groups) showGroups();
for (const node of nodes) $("who").add(new Option(data.names[node], node));
if (data.series) showScale("abilities", ...data.ability_range, colours.ability);
showScale("trusts", "0", "1", colours.trust.slice(1).map((rgba) => `rgb(${rgba.slice(0, 3)})`));
$("slider").max = last;
$("player").hidden = false;
addEventListener("resize", refresh);
refresh();
