// The page's data. Its scripts are joined into one module, in the order of page.py.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);

// A packed column is one typed array a frame, joined and deflated.
async function unpack({ type, lengths, bytes }) {
  const packed = Uint8Array.from(atob(bytes), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const Type = { uint8: Uint8Array, int16: Int16Array, int32: Int32Array }[type];
  const all = new Type(await new Response(stream).arrayBuffer());
  let end = 0;
  return lengths.map((length) => all.subarray(end, (end += length)));
}

const frames = data.rounds.map((round) => ({ round }));
for (const [name, column] of Object.entries(data.columns)) {
  (await unpack(column)).forEach((values, index) => (frames[index][name] = values));
}

// Trust is stored as the change since the frame before.
for (let index = 1; data.traced && index < frames.length; index++) {
  const [now, before] = [frames[index].trust, frames[index - 1].trust];
  for (let cell = 0; cell < now.length; cell++) now[cell] += before[cell];
}

// Everyone's sources by round, for as many rounds before each frame as there was room for.
const sourcesIn = new Map();
for (const { round, taken_from: all = [] } of frames) {
  for (let back = 0, size = data.names.length; back * size < all.length; back++) {
    sourcesIn.set(round - back, all.subarray(back * size, (back + 1) * size));
  }
}

// Names and facts are those of the first frame, with what changes in each later one.
const atFirst = { names: [...data.names], facts: [...(data.facts ?? [])] };
function seatPeople(index) {
  Object.assign(data, structuredClone(atFirst));
  for (const [seat, name, facts] of data.changes.slice(0, index + 1).flat()) {
    [data.names[seat], data.facts[seat]] = [name, facts];
  }
}

const NOBODY = -1;
const REMOVED = 0, WRONG = 1, RIGHT = 2;
const nodes = data.names.map((_, node) => node);
const percent = (share) => `${Math.round(100 * share)}%`;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}
