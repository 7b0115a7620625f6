// What the page says about the chosen individual. Text only ever enters the page as text.

const ENVIRONMENT = -1;
const MAX_LISTED = 200;

const button = (node) => Object.assign(element("button", data.names[node]), { value: node });

function neighbours(title, found) {
  const buttons = found.slice(0, MAX_LISTED).map(button);
  const more = found.length > MAX_LISTED ? [`and ${found.length - MAX_LISTED} more`] : [];
  return [element("h3", `${title}: ${found.length || "none"}`), element("div", ...buttons, ...more)];
}

function messages(frame, chosen) {
  const name = (node) => (node === ENVIRONMENT ? "environment" : data.names[node]);
  const lines = [];
  frame.kind.forEach((kind, row) => {
    const [sender, recipient, state] = [frame.sender[row], frame.recipient[row], frame.state[row]];
    if (sender !== chosen && recipient !== chosen) return;
    const other = sender === chosen ? `to ${name(recipient)}` : `from ${name(sender)}`;
    const fate = data.fates[frame.fate[row]];
    const subject = frame.subject[row] >= 0 && name(frame.subject[row]);
    const content = [state >= 0 && `state ${state}`, subject, data.notes[frame.note[row]]].filter(Boolean);
    const rest = (content.length ? `: ${content.join(", ")}` : "") + (fate === "delivered" ? "" : ` (${fate})`);
    lines.push(element("li", element("b", data.kinds[kind]), ` ${other}${rest}`));
  });
  const list = element("ol", ...lines);
  list.tabIndex = 0;
  return [element("h3", `Messages in round ${frame.round}`), list];
}

function standing(frame, chosen) {
  const [parent, rounds] = [frame.parent[chosen], Math.min(frame.round, data.influence.window)];
  const usual = `${frame.parent_share[chosen]}% of its own came from ${data.names[parent]}.`;
  const top = frame.tree_x[chosen] < 0 ? "" : "It stands at the top of the tree.";
  const started = `${(100 * share(frame, chosen)).toFixed(1)}% of all answers began as its guess.`;
  return `In the last ${rounds > 1 ? `${rounds} rounds` : "round"}, ${started} ${parent === NOBODY ? top : usual}`;
}

// The origin comes first. Without a trace, only the usual way is known.
function way(frame, chosen) {
  const steps = wayOf(frame, chosen).slice(0, MAX_LISTED).reverse();
  const chain = element("div", ...steps.flatMap((node) => [" → ", button(node)]).slice(1));
  if (!frame.origin) return [element("h3", "The way its answers usually come"), chain];
  const [origin, depth] = [frame.origin[chosen], frame.depth[chosen]];
  const skipped = depth - steps.length;
  const who = data.names[origin] ?? "someone since replaced";
  if (skipped >= 0) chain.prepend(origin < 0 ? who : button(origin), skipped ? ` → ${skipped} more → ` : " → ");
  const when = frame.round > depth ? `in round ${frame.round - depth}` : "before round 1";
  const hops = `It began with ${who} ${when}, and came ${depth} hop${depth > 1 ? "s" : ""}.`;
  const words = element("p", depth ? hops : "It took its answer from nobody.");
  return [element("h3", `The way its answer came in round ${frame.round}`), chain, words];
}

function describe(frame, chosen, tree) {
  if (chosen < 0) {
    return [element("p", "Click a node, or use the arrow keys on the network, to see its ties.")];
  }
  const outcome = frame.outcome[chosen];
  const said = { [REMOVED]: "Removed.", [WRONG]: "Was wrong.", [RIGHT]: "Was right." }[outcome];
  const level = !tree && `Level ${frame.level[chosen] + 1} of ${frame.edges.length - 1}.`;
  const rank = data.ranks && `Rank ${data.ranks.texts[chosen]}.`;
  const facts = [data.facts?.[chosen], rank, outcome !== REMOVED && level, said].filter(Boolean);
  const ends = (own, other) => [...other].filter((_, arc) => own[arc] === chosen);
  return [
    element("p", facts.join(" ")),
    ...(data.influence ? [element("p", standing(frame, chosen))] : []),
    ...(data.influence && outcome !== REMOVED ? way(frame, chosen) : []),
    ...neighbours(tree ? "Advisers" : "Advisers (dashed)", ends(frame.targets, frame.sources)),
    ...neighbours(tree ? "Followers" : "Followers (solid)", ends(frame.sources, frame.targets)),
    ...(data.traced ? messages(frame, chosen) : []),
  ];
}
