// Fetches the page again every few seconds, and replaces the parts that have changed.
"use strict";

const pause = 3000;
const main = document.querySelector("main");
let updated = new Date();

/** Each part as the server sent it, before the reader unfolded anything. @type {Map<string, string>} */
let sent = new Map([...main.children].map((part) => [part.id, part.outerHTML]));

/** @param {Date} time */
const clock = (time) => time.toISOString().slice(11, 19) + " UTC";

/**
 * Loads a new part's figure before it is shown, so that nothing flickers.
 * @param {Element} part
 * @returns {Promise<Element>}
 */
async function prepare(part) {
  const old = document.getElementById(part.id);
  if (old && sent.get(part.id) === part.outerHTML) return old;
  const copy = document.importNode(part, true);
  await Promise.all([...copy.querySelectorAll("img")].map((image) => image.decode()));
  return copy;
}

/**
 * Puts a part in the place of its old self, unfolded and scrolled as that was.
 * @param {Element} old
 * @param {Element} part
 */
function replace(old, part) {
  const open = old.querySelector("details")?.open;
  const left = old.querySelector(".scroll")?.scrollLeft;
  old.replaceWith(part);
  if (open) part.querySelector("details")?.setAttribute("open", "");
  if (left) part.querySelector(".scroll")?.scrollTo(left, 0);
}

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(60000) });
  if (!response.ok) throw new Error(await response.text());
  const fresh = [...new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main").children];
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
}

async function keepUp() {
  const stale = document.getElementById("stale");
  if (!document.hidden) {
    try {
      await refresh();
      updated = new Date();
      stale.hidden = true;
    } catch (error) {
      const cause = error.name === "Error" ? error.message.slice(0, 200) : "The pipeline does not answer.";
      stale.textContent = `Not updated since ${updated.toISOString().slice(0, 10)} ${clock(updated)}. ${cause}`;
      stale.hidden = false;
    }
  }
  wait();
}

function wait() {
  document.getElementById("updated").textContent = "Updated " + clock(updated);
  setTimeout(keepUp, pause);
}

wait();
