// Shows the values of the hour that a reader picks in a figure, with a mouse, a finger or the keys.
"use strict";

/** @typedef {{Name: string, Value: string, After: string, Detail: string}} Fact */
/** @typedef {{Time: string, Status: string, Reason: string, Smoke: boolean, Parts: ?Fact[], Measured: Fact[]}} Hour */
/** @typedef {{Left: number, Right: number, Top: number, Bottom: number, From: number, To: number}} Frame */
/**
 * A place in a figure. Times are Unix seconds, and y is a share of its height.
 * @typedef {{figure: HTMLElement, part: string, time: number, reach: number, y: number}} Pick
 */

const hour = 3600;
const day = 24 * hour;
const week = 7 * day;

/** @type {?Pick} */
let picked = null;
/** The hours in and around each week that has been pointed at. @type {Map<number, Hour[]>} */
const weeks = new Map();
let loading = false;

/**
 * @param {string} tag
 * @param {string} className
 * @param {...(string|Node)} content
 */
function element(tag, className, ...content) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...content);
  return made;
}

const readout = Object.assign(element("div", "readout"), { role: "status" });
const cursors = element("div", "");

/** @param {number} time */
const iso = (time) => new Date(1000 * time).toISOString();
/** @param {Hour} h */
const middle = (h) => Date.parse(h.Time) / 1000 + hour / 2;
/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
/** @type {(figure: HTMLElement) => URLSearchParams} */
const drawnWith = (figure) => new URL(figure.querySelector("img").currentSrc || location.href).searchParams;
/** @type {(figure: HTMLElement) => Frame[]} */
const framesOf = (figure) => JSON.parse(figure.dataset[drawnWith(figure).get("width") ?? "wide"]);

/** Fetches one week at a time, so that a sweep over years asks only for a few. @param {number} start */
async function load(start) {
  if (loading) return;
  loading = true;
  const method = drawnWith(picked.figure).get("method") ?? "";
  const params = new URLSearchParams({ method, from: iso(start - day), to: iso(start + week + day) });
  const hours = await fetch("hours.json?" + params, { signal: AbortSignal.timeout(60000) }).then((answer) => answer.json()).catch(() => null);
  loading = false;
  if (!hours) return readout.replaceChildren("The pipeline does not answer.");
  weeks.set(start, hours);
  show();
}

/** @param {Hour} h */
function describe(h) {
  const values = [...(h.Parts ?? []), ...h.Measured].flatMap((f) => [
    element("p", "value", f.Name + " ", element("span", "", element("b", "", f.Value), " " + f.After)),
    element("p", "detail", f.Detail),
  ]);
  return [...values, element("p", "quiet", [h.Status, h.Smoke && "in smoke"].filter(Boolean).join(", "), h.Reason && ": " + h.Reason)];
}

function show() {
  if (!picked) return;
  const { figure, time, reach, y } = picked;
  const frames = framesOf(figure);
  const start = Math.floor(time / week) * week;
  const hours = weeks.get(start);
  if (!hours) load(start);
  const distance = (/** @type {Hour} */ h) => Math.abs(middle(h) - time);
  const [found] = (hours ?? []).filter((h) => distance(h) <= reach && middle(h) > frames[0].From && middle(h) < frames[0].To).sort((a, b) => distance(a) - distance(b));
  const at = found ? middle(found) : Math.floor(time / hour) * hour + hour / 2;
  if (hours) picked.time = at;
  const heading = `${iso(at - hour / 2).slice(0, 16).replace("T", " ")}–${iso(at + hour / 2).slice(11, 16)} UTC`;
  readout.replaceChildren(element("b", "", heading), ...(found ? describe(found) : [element("p", "quiet", hours ? "This hour has no reading." : "Loading…")]));

  const x = (/** @type {Frame} */ f) => figure.clientWidth * (f.Left + ((f.Right - f.Left) * (at - f.From)) / (f.To - f.From));
  cursors.replaceChildren(...frames.map((f) => {
    const line = element("div", "cursor");
    Object.assign(line.style, { left: x(f) + "px", top: 100 * f.Top + "%", bottom: 100 * (1 - f.Bottom) + "%" });
    return line;
  }));
  if (readout.parentNode !== figure) figure.append(cursors, readout);
  // It keeps clear of the pointer, above it if there is room, since a hand covers what lies below.
  const { offsetWidth: width, offsetHeight: height } = readout;
  const [left, top] = [x(frames[0]), y * figure.clientHeight];
  readout.style.left = clamp(left > figure.clientWidth / 2 ? left - width - 14 : left + 14, 0, figure.clientWidth - width) + "px";
  readout.style.top = (top > height + 24 ? top - height - 24 : top + 24) + "px";
}

/** @type {(figure: HTMLElement, time: number, reach: number, y: number) => void} */
function pick(figure, time, reach, y) {
  const [{ From, To }] = framesOf(figure);
  picked = { figure, part: figure.closest("section").id, time: clamp(time, From + hour / 2, To - hour / 2), reach, y };
  show();
}

function drop() {
  picked = null;
  readout.remove();
  cursors.remove();
}

/** @param {PointerEvent} event */
function point(event) {
  const figure = event.target.closest?.(".hours");
  if (!figure) {
    if (event.type === "pointerdown" || !picked?.figure.matches(":focus-visible")) drop();
    return;
  }
  const box = figure.getBoundingClientRect();
  const [x, y] = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  const frames = framesOf(figure);
  const f = frames.find((frame) => y <= frame.Bottom) ?? frames.at(-1);
  const scale = (f.To - f.From) / (f.Right - f.Left);
  // Where a pixel covers many hours, the nearest reading within it will do.
  pick(figure, f.From + (x - f.Left) * scale, clamp(scale / box.width, hour / 2, day), y);
}

/** @param {KeyboardEvent} event */
function step(event) {
  if (event.key === "Escape") drop();
  const figure = event.target.closest?.(".hours");
  const length = event.shiftKey ? day : hour;
  const move = { ArrowLeft: -length, ArrowRight: length, PageUp: -week, PageDown: week, Home: -Infinity, End: Infinity }[event.key];
  if (!figure || !move || event.altKey || event.metaKey) return;
  event.preventDefault();
  const box = figure.getBoundingClientRect();
  const begun = picked?.figure === figure;
  const time = begun ? picked.time + move : move === -Infinity ? move : Infinity;
  pick(figure, time, hour / 2, begun ? picked.y : clamp((innerHeight / 2 - box.top) / box.height, 0, 1));
}

document.addEventListener("pointermove", point);
document.addEventListener("pointerdown", point);
document.addEventListener("keydown", step);
addEventListener("resize", show);
document.querySelector("main").addEventListener("refreshed", () => {
  if (picked?.figure.isConnected) {
    // Its own week is as new as the figure. Others may have been revised since another figure was read.
    const kept = Math.floor(picked.time / week) * week;
    for (const start of weeks.keys()) if (start !== kept) weeks.delete(start);
    return;
  }
  weeks.clear();
  const figure = picked && document.getElementById(picked.part)?.querySelector(".hours");
  if (figure) pick(figure, picked.time, picked.reach, picked.y);
  else drop();
});
