// What all the page's scripts share: the run's data, the user's choices, and pens.
"use strict";

/**
 * @typedef {{slot: number, trouble: number, nodes: number[], links: number[], of: number}} Picture
 * @typedef {{id: string, label: string, facts: string}} Known
 * @typedef {{live: boolean, nodes: number, firstStation: number, bodyRadius: number | null, lunar: number[], slots: number,
 *   slotsPerColumn: number, nodesPerRow: number, stashPeak: number, lagPeak: number, rows: string[],
 *   columns: (number | number[])[][], known: Record<number, Known>, pictures: Picture[]}} Data
 */

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
const input = (id) => /** @type {HTMLInputElement} */ (element(id));
const slider = input("slider");
/** @type {Data} */
let data;
/** The node that the user has chosen. @type {number | undefined} */
let chosen;

/** Users' text goes in only as text. @param {string} tag @param {(string | Node)[]} content */
function make(tag, ...content) {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

/** A cleared pen in CSS pixels, with the page's colours. @param {HTMLCanvasElement} canvas */
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  const names = ["page", "ink", "faint", "rule", "stash", "gap", "lag", "down", "stalled", "station"];
  const colour = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  return { pen, width, height, colour };
}

/** A quiet cell is stored as its stash alone. @param {number | number[]} cell */
function readCell(cell) {
  const [stash, incomplete = 0, lag = 0, health = 0] = typeof cell === "number" ? [cell] : cell;
  return { stash, incomplete, lag, trouble: ["", "stalled", "crashed"][health] };
}

/** @param {number[]} numbers @param {number} size */
function chunks(numbers, size) {
  return Array.from({ length: numbers.length / size }, (_, at) => numbers.slice(at * size, (at + 1) * size));
}

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Moves the slider to the picture that is nearest to a slot. @param {number} slot */
function slideTo(slot) {
  const distances = data.pictures.map((picture) => Math.abs(picture.slot - slot));
  slider.value = String(distances.indexOf(Math.min(...distances)));
}
