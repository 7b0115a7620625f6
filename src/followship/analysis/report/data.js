// The page's data, unpacked. frames.py says what a frame is, and how its columns were packed.

const data = JSON.parse(document.getElementById("data").textContent);
const { frames, style, timeline } = data;

// One typed array for each frame.
async function unpackColumn({ type, lengths, bytes, differenced }) {
  const packed = Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const Type = { uint8: Uint8Array, int16: Int16Array, int32: Int32Array }[type];
  const values = new Type(await new Response(stream).arrayBuffer());
  for (let i = lengths[0]; differenced && i < values.length; i++) values[i] += values[i - lengths[0]];
  let end = 0;
  return lengths.map((length) => values.subarray(end, (end += length)));
}

for (const [name, column] of Object.entries(data.columns)) {
  (await unpackColumn(column)).forEach((values, index) => (frames[index][name] = values));
}

// A frame ready to be shown: texts stand in place of their numbers, and influence is a share.
// `influence` is null where it is unknown or undefined.
function frameAt(index) {
  const frame = { ...frames[index] };
  for (const [name, { texts }] of Object.entries(data.columns)) {
    if (texts) frame[name] = Array.from(frame[name], (number) => texts[number]);
  }
  const shares = frame.influence?.length && Array.from(frame.influence, (value) => value / timeline.influence.full_share);
  frame.influence = shares || null;
  return frame;
}

// By round, everyone's source and the names of those who were replaced as the round began.
const sourcesIn = new Map();
const formerNamesIn = Object.assign({}, ...frames.map((frame) => frame.former_names));
for (const { round, outcome: { length: size }, taken_from: sources = [] } of frames) {
  for (let back = 0; back * size < sources.length; back++) {
    sourcesIn.set(round - back, sources.subarray(back * size, (back + 1) * size));
  }
}

// Those through whom a seat's answer came, from that seat back, as far as the page has the rounds.
// Each step has the name that its seat had then. Without a trace, the steps go up the tree.
function chainOf(frame, seat) {
  const formerNames = {};
  const step = (seat) => ({ seat, name: formerNames[seat] ?? frame.name[seat], replaced: seat in formerNames });
  const chain = [step(seat)];
  if (!data.traced) {
    while (frame.parent[chain.at(-1).seat] !== NOBODY) chain.push(step(frame.parent[chain.at(-1).seat]));
    return chain;
  }
  for (let round = frame.round; chain.length <= frame.depth[seat] && sourcesIn.has(round); round--) {
    chain.push(step(sourcesIn.get(round)[chain.at(-1).seat]));
    Object.assign(formerNames, formerNamesIn[round]);
  }
  return chain;
}
