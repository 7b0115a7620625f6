// The panel on the chosen individual. Users' text enters the page only as text, never as HTML.

const ENVIRONMENT = -1;
const MAX_LISTED = 200;

const creditText = (credit) => (credit / FULL_CREDIT).toFixed(3);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const buttonFor = (frame, seat) => Object.assign(element("button", withRemoval(frame, seat, frame.name)), { value: seat });

function neighbourList(frame, title, seats) {
  const buttons = seats.slice(0, MAX_LISTED).map((seat) => buttonFor(frame, seat));
  const more = seats.length > MAX_LISTED ? [`and ${seats.length - MAX_LISTED} more`] : [];
  return [element("h3", `${title}: ${seats.length || "none"}`), element("div", ...buttons, ...more)];
}

function messageList(frame, chosen) {
  const name = (seat) => (seat === ENVIRONMENT ? "environment" : frame.name[seat]);
  const lines = [];
  frame.kind.forEach((kind, row) => {
    const [sender, recipient, state] = [frame.sender[row], frame.recipient[row], frame.state[row]];
    if (sender !== chosen && recipient !== chosen) return;
    const other = sender === chosen ? `to ${name(recipient)}` : `from ${name(sender)}`;
    const subject = frame.subject[row] >= 0 && name(frame.subject[row]);
    const lastAnswer = frame.last_answer[sender];
    const lie = kind === "opinion" && state !== lastAnswer && `but the sender's last answer was ${lastAnswer}`;
    const credit = frame.message_credit?.[row] >= 0 && `credit ${creditText(frame.message_credit[row])}`;
    const earned = frame.earned?.[row] >= 0 && `earned ${creditText(frame.earned[row])}`;
    const content = [state >= 0 && `state ${state}`, credit, earned, lie, subject, frame.note[row]].filter(Boolean).join(", ");
    const fate = frame.fate[row] === "delivered" ? "" : ` (${frame.fate[row]})`;
    lines.push(element("li", element("b", kind), ` ${other}${content && `: ${content}`}${fate}`));
  });
  return [element("h3", `Messages in round ${frame.round}`), Object.assign(element("ol", ...lines), { tabIndex: 0 })];
}

// The chosen individual's influence, and its place in the tree.
function influenceSentences(frame, chosen) {
  const [parent, rounds] = [frame.parent[chosen], Math.min(frame.round, timeline.influence.window)];
  const share = `${(100 * frame.influence[chosen]).toFixed(1)}%`;
  const sentences = [`In the last ${rounds > 1 ? `${rounds} rounds` : "round"}, ${share} of all answers began with it.`];
  if (frame.echo) sentences.push("The group is in an echo, so a large share does not make a leader.");
  if (parent !== NOBODY) {
    sentences.push(`${frame.parent_percent[chosen]}% of its own answers came from ${withRemoval(frame, parent, frame.name)}.`);
  } else if (frame.outcome[chosen] !== REMOVED) sentences.push("It stands at the top of the tree.");
  return element("p", sentences.join(" "));
}

// How `who` began the chosen individual's answer, and in which round.
function originSentence(frame, chosen, who) {
  const depth = frame.depth[chosen];
  const round = frame.round - depth;
  const when = round ? `in round ${round}` : "before round 1";
  const began = {
    guessed: `${who} guessed the answer ${when}.`,
    joined: `${who} guessed the answer on joining the group in round ${round + 1}.`,
    blended: `${who} blended its votes ${when}, so the answer has no one source.`,
    invented: `${who} made the answer up ${when}: it had neither guessed nor heard that state.`,
    lied: `${who} made the answer up in round ${round + 1}: it told what was not its own answer.`,
  }[frame.beginning[chosen]];
  return element("p", began, depth ? ` The answer came ${depth} hop${depth > 1 ? "s" : ""}.` : "");
}

// The chain from the origin of an answer to the chosen individual.
function chainList(frame, chosen) {
  // Someone who has been replaced cannot be chosen, because the seat is now somebody else's.
  const link = ({ seat, name, replaced }) =>
    replaced ? Object.assign(element("button", `${name} (since replaced)`), { disabled: true }) : buttonFor(frame, seat);
  const steps = chainOf(frame, chosen).slice(0, MAX_LISTED).reverse();
  const chain = element("div", ...steps.flatMap((step) => [" → ", link(step)]).slice(1));
  if (!data.traced) return [element("h3", "The way its answers usually come"), chain];
  const [seat, skipped] = [frame.origin[chosen], frame.depth[chosen] - steps.length];
  const origin = { seat, name: frame.origin_name[chosen], replaced: seat === NOBODY };
  if (skipped >= 0) chain.prepend(link(origin), skipped ? ` → ${skipped} more → ` : " → ");
  const sentence = originSentence(frame, chosen, link(origin).textContent);
  return [element("h3", `The way its answer came in round ${frame.round}`), chain, sentence];
}

// All the elements of the panel. `view` is the drawing beside it: "tree", "ranks" or "levels".
function personPanel(frame, chosen, view) {
  if (chosen === NOBODY) {
    return [element("p", "Click a node, or use the arrow keys on the network, to see its ties.")];
  }
  const [outcome, inTree] = [frame.outcome[chosen], view === "tree"];
  const verdict = { [REMOVED]: "Removed.", [WRONG]: "Was wrong.", [RIGHT]: "Was right." }[outcome];
  const credit = frame.credit?.[chosen] >= 0 && `Its answer has credit ${creditText(frame.credit[chosen])}.`;
  const level = !inTree && outcome !== REMOVED && `Level ${frame.level[chosen] + 1} of ${frame.edges.length - 1}.`;
  const otherEnds = (own, other) => [...other].filter((_, arc) => own[arc] === chosen);
  return [
    element("p", [frame.facts?.[chosen], level, verdict, credit].filter(Boolean).join(" ")),
    ...(frame.influence ? [influenceSentences(frame, chosen)] : []),
    ...((frame.influence || data.traced) && outcome !== REMOVED ? chainList(frame, chosen) : []),
    ...neighbourList(frame, inTree ? "Advisers" : "Advisers (dashed)", otherEnds(frame.targets, frame.sources)),
    ...neighbourList(frame, inTree ? "Followers" : "Followers (solid)", otherEnds(frame.sources, frame.targets)),
    ...(data.traced ? messageList(frame, chosen) : []),
  ];
}
