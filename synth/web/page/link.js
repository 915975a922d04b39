// The socket to the synth. The page holds no value of its own: it draws the pieces that come here.

const PING_EVERY_MS = 1000;
const MOST_UNANSWERED_PINGS = 3;
const RETRY_AFTER_MS = 700;

export class Refusal extends Error {
  wouldReplace = false;
}

/** @type {Partial<Pieces>} */
export const pieces = {};
/** It sends "found", "lost", and "refused" with a `detail` in words. */
export const events = new EventTarget();

/** @type {Map<string, Set<(piece: never) => void>>} */
const watchers = new Map();
/** @type {Map<number, {resolve: (answer: never) => void, reject: (error: Refusal) => void}>} */
const questions = new Map();
/** @type {Map<string, Command | null>} What waits behind each turn that is under way. */
const turns = new Map();
/** @type {WebSocket | null} */
let socket = null;
let lastId = 0;
let unansweredPings = 0;
let showsEdit = false;

/**
 * @template {keyof Pieces} Name
 * @param {Name} name
 * @param {(piece: Pieces[Name]) => void} draw
 */
export function watch(name, draw) {
  watchers.set(name, (watchers.get(name) ?? new Set()).add(draw));
  const piece = pieces[name];
  if (piece) draw(/** @type {Pieces[Name]} */ (piece));
}

/** @param {Command} command */
export function send(command) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(command));
}

/**
 * @template [Answer=unknown]
 * @param {Command} command
 * @returns {Promise<Answer>}
 */
export function ask(command) {
  return new Promise((resolve, reject) => {
    if (socket?.readyState !== WebSocket.OPEN) throw new Refusal("there is no connection");
    lastId += 1;
    questions.set(lastId, { resolve, reject });
    send({ ...command, id: lastId });
  });
}

/** @param {unknown} error */
export function report(error) {
  const detail = error instanceof Error ? error.message : String(error);
  events.dispatchEvent(new CustomEvent("refused", { detail }));
}

/**
 * A refusal goes to the message line.
 * @param {Command} command
 */
export async function act(command) {
  await ask(command).catch(report);
}

/**
 * While one turn of a control is under way, only the latest of the next ones is kept.
 * @param {string} module
 * @param {string} key
 * @param {number} position
 * @param {number | undefined} subject The sound that the drag began on.
 */
export async function turn(module, key, position, subject) {
  const name = `${module} ${key}`;
  const isUnderWay = turns.has(name);
  turns.set(name, { do: "turn", module, key, position, subject });
  if (isUnderWay) return;
  for (let next = turns.get(name); next; next = turns.get(name)) {
    turns.set(name, null);
    await act(next);
  }
  turns.delete(name);
}

/** @param {boolean} isShown Only the Edit page needs the scope and the modulation. */
export function setEditShown(isShown) {
  showsEdit = isShown;
  send({ do: "more", showsEdit });
}

export function connect() {
  const address = new URL("socket", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  unansweredPings = 0;
  socket = new WebSocket(address);
  socket.onopen = () => events.dispatchEvent(new Event("found"));
  socket.onmessage = (message) => hear(JSON.parse(message.data));
  socket.onclose = lose;
}

function lose() {
  if (!socket) return;
  socket.onopen = socket.onmessage = socket.onclose = null;
  socket.close();
  socket = null;
  for (const { reject } of questions.values()) reject(new Refusal("the connection is lost"));
  questions.clear();
  events.dispatchEvent(new Event("lost"));
  setTimeout(connect, RETRY_AFTER_MS);
}

/**
 * @param {{pieces?: Partial<Pieces>, id: number, answer: never, error?: string,
 *   wouldReplace?: boolean}} message
 */
function hear(message) {
  unansweredPings = 0;
  if (message.pieces) {
    requestAnimationFrame(() => send({ do: "more", showsEdit }));
    Object.assign(pieces, message.pieces);
    for (const [name, piece] of Object.entries(message.pieces)) {
      for (const draw of [...(watchers.get(name) ?? [])]) draw(/** @type {never} */ (piece));
    }
    return;
  }
  const question = questions.get(message.id);
  questions.delete(message.id);
  if (message.error === undefined) {
    question?.resolve(message.answer);
  } else {
    const wouldReplace = Boolean(message.wouldReplace);
    question?.reject(Object.assign(new Refusal(message.error), { wouldReplace }));
  }
}

// A network that has gone closes no socket, so silence counts as a loss too.
setInterval(() => {
  unansweredPings += 1;
  if (unansweredPings > MOST_UNANSWERED_PINGS) lose();
  else send({ do: "ping", id: 0 });
}, PING_EVERY_MS);
