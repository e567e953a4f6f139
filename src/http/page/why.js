// Who can see a page and why, drawn along its ancestors.

import { ask } from "./api.js";
import { button, byId, element, messageOf, onSubmit } from "./dom.js";

const MOST_USERS = 200;
const dialog = byId("why", HTMLDialogElement);
const user = byId("why-user", HTMLInputElement);
const verdict = byId("verdict", HTMLElement);
const lineage = byId("lineage", HTMLElement);

/** @type {{id: string, lists: (import("./api.js").Acl | string)[]}} An ancestor out of reach is only its id. */
let shown = { id: "", lists: [] };
let latest = 0;

/**
 * @param {import("./api.js").Acl} acl
 * @returns {string[]}
 */
function listLines({ entries, inherit, closed }) {
  const lines = entries.map(({ effect, principal, grants, restrictions }) =>
    `${effect ?? "allow"} ${principal}: ${grants.join(", ")}${restrictions ? ` where ${JSON.stringify(restrictions)}` : ""}`);
  if (inherit === false) lines.push("breaks inheritance");
  if (closed) lines.push(`closed to all but ${closed.join(", ") || "nobody"}`);
  return lines.length > 0 ? lines : ["no list of its own"];
}

/**
 * @param {import("./api.js").Reason} reason
 * @returns {HTMLElement}
 */
function reasonLine({ passed, message, through = [] }) {
  const chain = through.length > 1 ? ` (${through.join(" → ")})` : "";
  return element("p", passed ? "allowed" : "denied", `${passed ? "✓" : "✗"} ${message}${chain}`);
}

/** @returns {Promise<void>} */
async function explain() {
  const turn = ++latest;
  const { allowed, reasons = [] } = await ask("check", { as: user.value || null, action: "view", id: shown.id, explain: true });
  if (turn !== latest) return;
  verdict.className = allowed ? "allowed" : "denied";
  verdict.replaceChildren(`${user.value || "The anonymous visitor"} ${allowed ? "can" : "cannot"} see it`, ...reasons.filter(({ id }) => id === undefined).map(reasonLine));
  lineage.replaceChildren(...shown.lists.map((list) => {
    const [id, lines] = typeof list === "string" ? [list, ["its list is outside your reach"]] : [list.id, listLines(list)];
    const heading = element("h3", "", id === "/" ? "/ (the application)" : id);
    return element("li", "", heading, ...lines.map((line) => element("p", "muted", line)), ...reasons.filter((reason) => reason.id === id).map(reasonLine));
  }));
}

/**
 * @param {unknown} error
 * @returns {void}
 */
function report(error) {
  verdict.className = "denied";
  verdict.textContent = messageOf(error);
}

/**
 * @param {string} id
 * @returns {Promise<void>}
 */
async function load(id) {
  const turn = ++latest;
  const [who, { acl, ancestors }] = await Promise.all([ask("who", { action: "view", id }), ask("acl", { id })]);
  const above = await Promise.all(ancestors.map((id) => ask("acl", { id }).then(({ acl }) => acl, () => id)));
  if (turn !== latest) return;
  shown = { id, lists: [...above, acl] };
  const chips = who.users.slice(0, MOST_USERS).map((name) => button("chip", name, () => {
    user.value = name;
    explain().catch(report);
  }));
  const more = who.users.length > MOST_USERS ? `and ${who.users.length - MOST_USERS} more` : "";
  const others = `Any logged-in user: ${who.any_user ? "yes" : "no"}. Anonymous: ${who.anonymous ? "yes" : "no"}.`;
  byId("audience", HTMLElement).replaceChildren(element("div", "row", chips.length > 0 ? "Known users:" : "No known user.", ...chips, more), element("p", "muted", others));
  await explain();
}

/**
 * @param {{id: string, title: string}} page
 * @param {string} viewer whom to explain it for at first; empty for the anonymous visitor
 * @returns {void}
 */
export function showWhy({ id, title }, viewer) {
  byId("why-title", HTMLElement).textContent = `Who can see ${title || id}`;
  for (const part of [byId("audience", HTMLElement), verdict, lineage]) part.replaceChildren();
  shown = { id, lists: [] };
  user.value = viewer;
  dialog.showModal();
  load(id).catch(report);
}

onSubmit("why-form", () => explain().catch(report));
byId("why-close", HTMLButtonElement).addEventListener("click", () => dialog.close());
