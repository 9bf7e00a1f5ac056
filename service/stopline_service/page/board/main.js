// The board: every line, asked for again each second.

import { byId, el, fill } from "../scripts/dom.js";
import { askForKey, keyHeaders } from "../scripts/key.js";
import { call } from "./calls.js";
import { makeCard, stateOf } from "./card.js";

const POLL_MILLISECONDS = 1000;
const MILLISECONDS_PER_LINE = 3; // so that a large board does not keep the watcher busy
const STATES = ["stop", "stale", "run"];

const cards = new Map();
let lines = [];
let latestCall = 0;
let askedForKey = false;

function show() {
  const board = byId("lines");
  const sorted = STATES.flatMap((state) => lines.filter((line) => stateOf(line) === state));
  sorted.forEach((line, place) => {
    if (!cards.has(line.id)) cards.set(line.id, makeCard(refresh));
    const { element, update } = cards.get(line.id);
    update(line);
    if (board.children[place] !== element) board.insertBefore(element, board.children[place] ?? null);
  });
  while (board.children.length > sorted.length) board.lastChild.remove();
  board.dataset.size = lines.length <= 4 ? "few" : lines.length <= 10 ? "some" : "many";

  const count = (state) => lines.filter((line) => stateOf(line) === state).length;
  const tally = STATES.filter(count).map((state) => [state, `${count(state)} ${state}`]);
  if (byId("tally").textContent !== tally.map(([, text]) => text).join("")) {
    fill(
      byId("tally"),
      tally.map(([state, text]) => el(`span.${state}`, {}, text)),
    );
  }
  document.title = `${count("stop") ? `${count("stop")} to stop` : "Lines"} · Stopline`;
}

async function refresh() {
  const thisCall = ++latestCall;
  const answer = await call("lines").catch((error) => error);
  if (thisCall !== latestCall) return;
  const failed = answer instanceof Error;
  lines = failed ? lines.map((line) => ({ ...line, stale: true })) : answer;
  byId("trouble").hidden = !failed;
  byId("trouble").firstChild.textContent =
    answer.status === 401 ? "The board needs an API key." : `${answer.message} Trying again.`;
  byId("enter-key").hidden = answer.status !== 401;
  show();
  if (answer.status === 401 && !askedForKey) enterKey();
}

async function enterKey() {
  askedForKey = true;
  if (!(await askForKey(keyHeaders()))) return;
  askedForKey = false;
  await refresh();
}

async function poll() {
  try {
    await refresh();
  } finally {
    setTimeout(poll, Math.max(POLL_MILLISECONDS, MILLISECONDS_PER_LINE * lines.length));
  }
}

byId("enter-key").onclick = enterKey;
document.addEventListener("visibilitychange", () => document.hidden || refresh());
poll();
