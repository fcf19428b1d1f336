// Fetches the page again every few seconds, and replaces the parts that have changed.
"use strict";

const pause = 3000;
const hiddenPause = 60000; // a tab in the background shows only its title
const overdue = 15000;
const main = document.querySelector("main");
const stale = document.getElementById("stale");
let updated = new Date();
let timer = 0; // of the next refresh; 0 during one

/** Each part as the server sent it, before the reader unfolded anything. @type {Map<string, string>} */
let sent = new Map([...main.children].map((part) => [part.id, part.outerHTML]));

/** @param {Date} time */
const clock = (time) => time.toISOString().slice(11, 19) + " UTC";

/** Reports whether the reader is filling in a part's form. @param {Element} part */
const inUse = (part) => [...part.querySelectorAll("input")].some((field) => field === document.activeElement || field.value !== field.defaultValue);

/**
 * Loads a new part's figure before it is shown, so that nothing flickers.
 * @param {Element} part
 * @returns {Promise<Element>}
 */
async function prepare(part) {
  const old = document.getElementById(part.id);
  if (old && (sent.get(part.id) === part.outerHTML || inUse(old))) return old;
  const copy = document.importNode(part, true);
  // Unlike decode(), these events come in a hidden tab too.
  await Promise.all([...copy.querySelectorAll("img")].map((image) => new Promise((done, fail) => {
    image.onload = done;
    image.onerror = fail;
    setTimeout(fail, hiddenPause);
  })));
  return copy;
}

/**
 * Puts a part in the place of its old self, unfolded, scrolled and focused as that was.
 * @param {Element} old
 * @param {Element} part
 */
function replace(old, part) {
  const focusable = "a, summary, button, [tabindex]";
  const focus = [...old.querySelectorAll(focusable)].indexOf(document.activeElement);
  const open = old.querySelector("details")?.open;
  const left = old.querySelector(".scroll")?.scrollLeft;
  old.replaceWith(part);
  if (open) part.querySelector("details")?.setAttribute("open", "");
  if (left) part.querySelector(".scroll")?.scrollTo(left, 0);
  part.querySelectorAll(focusable)[focus]?.focus({ preventScroll: true });
}

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(60000) });
  if (!response.ok) {
    // A proxy's page of HTML would say nothing in one line.
    const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
    throw new Error(plain ? await response.text() : `The server answers with status ${response.status}.`);
  }
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = [...page.querySelector("main").children];
  const parts = await Promise.all(fresh.map(prepare));
  sent = new Map(fresh.map((part) => [part.id, part.outerHTML]));
  for (const old of [...main.children]) {
    if (!sent.has(old.id)) old.remove();
  }
  parts.forEach((part, i) => {
    const old = document.getElementById(part.id);
    if (old && old !== part) replace(old, part);
    if (main.children[i] !== part) main.insertBefore(part, main.children[i] ?? null);
  });
  document.title = page.title;
  main.dispatchEvent(new Event("refreshed"));
}

/** @param {string} cause */
function warn(cause) {
  const text = `Not updated since ${updated.toISOString().slice(0, 10)} ${clock(updated)}. ${cause} This page keeps trying.`;
  if (stale.textContent !== text) stale.textContent = text; // or a screen reader would repeat it
  stale.hidden = false;
  document.title = "Not updated · ffco2";
}

async function keepUp() {
  timer = 0;
  const silence = "The pipeline does not answer.";
  const late = setTimeout(warn, overdue, silence);
  try {
    await refresh();
    updated = new Date();
    stale.hidden = true;
  } catch (error) {
    warn(error?.name === "Error" ? error.message.slice(0, 200) : silence);
  }
  clearTimeout(late);
  wait();
}

function wait() {
  document.getElementById("updated").textContent = "Updated " + clock(updated);
  timer = setTimeout(keepUp, document.hidden ? hiddenPause : pause);
}

document.addEventListener("visibilitychange", () => {
  if (document.hidden || !timer) return;
  clearTimeout(timer);
  keepUp();
});

wait();
