// The page's controls and legends, and the motion from one frame to the next.

const $ = (id) => document.getElementById(id);
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
const lastIndex = frames.length - 1;
let [index, frame, chosen] = [lastIndex, frameAt(lastIndex), NOBODY];
let [playTimer, animation] = [null, null];

const views = { tree: frames.some((one) => one.influence?.length), ranks: Boolean(frame.rank_ticks), levels: true };
let wantedView = Object.keys(views).find((name) => views[name]);
// A round whose influence is undefined has no tree.
const viewOfFrame = () => (wantedView === "tree" && !frame.influence ? "levels" : wantedView);
let view = viewOfFrame();
let positions = finalPositions();

// Each run of frames in an echo, as [the round before it, its last round].
const echoes = frames.reduce((spans, { round, echo }, i) => {
  if (echo && frames[i - 1]?.echo) spans.at(-1)[1] = round;
  else if (echo) spans.push([frames[i - 1]?.round ?? 0, round]);
  return spans;
}, []);

// Where the nodes and the edges of the levels come to rest, as shares of the drawing's sides.
function finalPositions() {
  const shares = (values) => Array.from(values, (value) => value / style.grid);
  const prefix = { tree: "tree_", ranks: "rank_", levels: "" }[view];
  return { x: shares(frame[`${prefix}x`]), y: shares(frame[`${prefix}y`]), edges: shares(frame.edges) };
}

function drawNetwork() {
  if (view !== "tree") return drawLevels($("network"), style, frame, positions, chosen, view === "ranks");
  const answered = chosen !== NOBODY && frame.outcome[chosen] !== REMOVED;
  drawTree($("network"), style, frame, positions, chosen, answered ? chainOf(frame, chosen) : []);
}

function moveNodes(duration) {
  const [from, to, start] = [positions, finalPositions(), performance.now()];
  const step = () => {
    const time = reducedMotion.matches ? 1 : Math.min(1, (performance.now() - start) / duration);
    const eased = time * (2 - time);
    const between = (key) => to[key].map((end, i) => end + ((from[key][i] ?? 1) - end) * (1 - eased));
    positions = { x: between("x"), y: between("y"), edges: between("edges") };
    drawNetwork();
    if (time < 1) animation = requestAnimationFrame(step);
  };
  cancelAnimationFrame(animation);
  animation = requestAnimationFrame(step);
}

function refresh() {
  for (const seat of seatsOf(frame)) {
    const [option, name] = [$("who").options[seat + 1], withRemoval(frame, seat, frame.name)];
    if (option.textContent !== name) option.textContent = name;
  }
  showParts();
  drawNetwork();
  $("details").replaceChildren(...personPanel(frame, chosen, view));
  if (data.traced) drawTrust($("trust"), style, frame, chosen);
  if (!timeline) return;
  drawTimeline($("series"), style, timeline, echoes, frame.round);
  showGroups();
  $("slider").value = index;
  $("slider").setAttribute("aria-valuetext", `Round ${frame.round}`);
  $("status").replaceChildren(element("b", `Round ${frame.round}`), frame.caption);
  $("findings").textContent = frame.findings;
}

function goToFrame(wanted, duration = 300) {
  [index, frame] = [wanted, frameAt(wanted)];
  view = viewOfFrame();
  refresh();
  moveNodes(duration);
}

function choose(seat) {
  $("who").value = chosen = seat;
  refresh();
}

function pause() {
  clearTimeout(playTimer);
  playTimer = null;
  $("play").textContent = "Play";
}

function play() {
  const wait = Number($("speed").value);
  $("play").textContent = "Pause";
  goToFrame(index === lastIndex ? 0 : index + 1, Math.max(wait, 250));
  if (index === lastIndex) pause();
  else playTimer = setTimeout(play, wait);
}

function nearest(items, distance) {
  return items.reduce((best, item) => (distance(item) < distance(best) ? item : best));
}

// Show only the parts of player.html whose `data-needs` this page and this view meet.
function showParts() {
  const has = {
    run: timeline, trace: data.traced, groups: data.groups?.length, abilities: data.groups?.length === 0,
    choice: views.tree || views.ranks, arcs: view !== "tree", [view]: true,
    verdicts: data.traced && !data.graded, credits: data.traced && data.graded,
  };
  for (const option of $("view").options) option.disabled = option.value === "tree" && !frame.influence;
  $("view").value = view;
  for (const part of document.querySelectorAll("[data-needs]")) part.hidden = !has[part.dataset.needs];
}

function showScale(id, low, high, colours) {
  const bar = Object.assign(element("span"), { className: "scale" });
  bar.style.background = `linear-gradient(to right, ${colours})`;
  $(id).append(low, bar, high);
}

// The legend has the groups of those who are drawn in this round.
function showGroups() {
  const drawn = new Set((view === "tree" ? seatsInTree : seatsPresent)(frame).map((seat) => frame.group[seat]));
  const keys = data.groups.flatMap(([name, colour], group) => {
    const mark = element("span", shapeOf(group).symbol);
    mark.style.color = colour;
    return drawn.has(group) ? [element("span", " ", mark, `\u00a0${name}`)] : [];
  });
  const more = keys.length > style.max_keys ? ` and ${keys.length - style.max_keys} more` : "";
  $("groups").replaceChildren(...keys.slice(0, style.max_keys), more);
}

$("play").onclick = () => (playTimer === null ? play() : pause());
$("slider").oninput = () => {
  pause();
  goToFrame(Number($("slider").value));
};
$("view").onchange = () => {
  wantedView = $("view").value;
  goToFrame(index);
};
$("who").onchange = () => choose(Number($("who").value));
$("details").onclick = ({ target }) => {
  if (target.tagName !== "BUTTON") return;
  choose(Number(target.value));
  $("who").focus({ preventScroll: true });
};
$("network").onclick = ({ offsetX, offsetY, target }) => {
  const circles = view === "tree" ? treeCircles(target, frame, positions) : levelCircles(target, style, frame, positions);
  // A click more than 24 pixels from every node clears the choice.
  const distance = (seat) => (seat === NOBODY ? 24 : Math.hypot(circles[seat].x - offsetX, circles[seat].y - offsetY));
  choose(nearest([NOBODY, ...seatsPresent(frame)], distance));
};
$("network").onkeydown = (event) => {
  const { x, y } = finalPositions();
  const order = seatsPresent(frame).sort((a, b) => y[a] - y[b] || x[a] - x[b]);
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (step) choose(order.at((order.indexOf(chosen) + step) % order.length) ?? NOBODY);
  else if (event.key === "Escape") choose(NOBODY);
  else if (event.key === " " && timeline) $("play").click();
  else return;
  event.preventDefault();
};
$("series").onclick = ({ offsetX, target }) => {
  const round = ((offsetX - AXIS_WIDTH) / (target.clientWidth - AXIS_WIDTH - MARGIN)) * timeline.last_round;
  pause();
  goToFrame(nearest([...frames.keys()], (i) => Math.abs(frames[i].round - round)));
};
$("trust").onclick = ({ offsetY, target }) => {
  const row = frame.trust_order[Math.floor((offsetY / target.clientHeight) * frame.trust_order.length)];
  choose(frame.trust_seats[row] ?? NOBODY);
};

for (const option of [...$("view").options]) if (!views[option.value]) option.remove();
for (const seat of seatsOf(frame)) $("who").add(new Option("", seat));
if (timeline) showScale("abilities", ...data.ability_range, style.ability);
showScale("trusts", "0", "1", style.trust.slice(1).map((rgba) => `rgb(${rgba.slice(0, 3)})`));
if (timeline) $("series").style.height = `${10 + 4.5 * timeline.series.length}rem`;
$("slider").max = lastIndex;
$("player").hidden = false;
addEventListener("resize", refresh);
refresh();
