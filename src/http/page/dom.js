// Everything from the index goes into the page as text nodes, and never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} className
 * @param {string} text
 * @param {() => void} onClick
 * @returns {HTMLButtonElement}
 */
export function button(className, text, onClick) {
  const made = element("button", className, text);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 * @returns {Kind}
 */
export function byId(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no #${id}`);
  return found;
}

/**
 * @param {string} formId
 * @param {() => void} handle
 * @returns {void}
 */
export function onSubmit(formId, handle) {
  byId(formId, HTMLFormElement).addEventListener("submit", (event) => {
    event.preventDefault();
    handle();
  });
}

/**
 * @param {string} text
 * @param {import("./api.js").Highlight[]} highlights in UTF-8 bytes
 * @returns {(Node | string)[]}
 */
export function marked(text, highlights) {
  const bytes = new TextEncoder().encode(text);
  /** @type {(start: number, end?: number) => string} */
  const slice = (start, end) => new TextDecoder().decode(bytes.subarray(start, end));
  const pieces = highlights.flatMap(({ start, end }, at) => [
    slice(highlights[at - 1]?.end ?? 0, start),
    element("mark", "", slice(start, end)),
  ]);
  return [...pieces, slice(highlights.at(-1)?.end ?? 0)];
}

/**
 * @param {unknown} error
 * @returns {string}
 */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
