// Draws the heat map and the constellation from the page's data, and keeps a live page fresh.
"use strict";

/**
 * @typedef {{slot: number, nodes: number[], links: number[], of: number}} Picture
 * @typedef {{live: boolean, nodes: number, firstStation: number, earthRadius: number | null, slots: number,
 *   slotsPerColumn: number, nodesPerRow: number, stashPeak: number, lagPeak: number, rows: string[],
 *   columns: (number | number[])[][], labels: Record<number, string>, pictures: Picture[]}} Data
 * @typedef {{x: number, y: number, isHidden: boolean}} Spot
 */

const REFRESH_MS = 2000;

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const heat = /** @type {HTMLCanvasElement} */ (element("heat"));
const globe = /** @type {HTMLCanvasElement} */ (element("globe"));
const slider = /** @type {HTMLInputElement} */ (element("slider"));
const view = { turn: 0.2, tilt: 0.45 };
/** @type {Data} */
let data;
/** @type {Map<number, Spot>} */
let spots = new Map();
/** The width of the heat map's names, which stand beside its cells so as to hide none. */
let gutter = 0;

/** A cleared pen in CSS pixels, with the page's colours. @param {HTMLCanvasElement} canvas */
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  const names = ["page", "ink", "faint", "rule", "stash", "gap", "lag", "down", "station"];
  return { pen, width, height, colour: Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)])) };
}

/** A quiet cell is stored as its stash alone. @param {number | number[]} cell */
function readCell(cell) {
  const [stash, incomplete = 0, lag = 0, down = 0] = typeof cell === "number" ? [cell] : cell;
  return { stash, incomplete, lag, down };
}

function drawHeat() {
  const { pen, width, height, colour } = prepare(heat);
  const tall = height / data.rows.length;
  gutter = tall < 13 ? 0 : Math.min(width / 4, 8 + Math.max(...data.rows.map((row) => pen.measureText(row).width)));
  pen.fillStyle = colour.ink;
  if (gutter) data.rows.forEach((row, y) => pen.fillText(row, 4, (y + 0.5) * tall + 3, gutter - 8));
  pen.translate(gutter, 0);
  const wide = (width - gutter) / data.columns.length;
  const cells = data.columns.flatMap((column, x) => column.map((cell, y) => ({ x, y, ...readCell(cell) })));
  if (cells.length && !cells.some(({ stash, incomplete, lag, down }) => stash || incomplete || lag || down)) {
    [pen.font, pen.textAlign] = [getComputedStyle(heat).font, "center"];
    pen.fillText("Every slot complete, and nothing stashed", (width - gutter) / 2, height / 2, width - gutter - 16);
  }
  const most = data.nodesPerRow * data.slotsPerColumn;
  for (const { x, y, stash, incomplete } of cells) {
    if (!incomplete && !stash) continue;
    pen.fillStyle = incomplete ? colour.gap : colour.stash;
    pen.globalAlpha = incomplete ? 0.25 + (0.75 * incomplete) / most : 0.06 + (0.7 * stash) / Math.max(data.stashPeak, 4);
    pen.fillRect(x * wide, y * tall, wide, tall);
  }
  // Faults go on top, and are never too small to see.
  const [boldWide, boldTall] = [Math.max(wide, 3), Math.max(tall, 6)];
  for (const { x, y, down, lag } of cells.filter((cell) => cell.down || cell.lag)) {
    pen.globalAlpha = down ? 1 : Math.min(1, 0.15 + (3 * lag) / data.lagPeak);
    pen.fillStyle = down ? colour.down : colour.lag;
    pen.fillRect((x + 0.5) * wide - boldWide / 2, (y + 0.5) * tall - boldTall / 2, boldWide, boldTall);
  }
}

/** The column and row under the pointer. @param {MouseEvent} event */
function cellAt(event) {
  const x = Math.floor((Math.max(0, event.offsetX - gutter) / (heat.clientWidth - gutter)) * data.columns.length);
  return { x, y: Math.floor((event.offsetY / heat.clientHeight) * data.rows.length) };
}

heat.addEventListener("mousemove", (event) => {
  const { x, y } = cellAt(event);
  const cell = data.columns[x]?.[y];
  if (cell === undefined) return;
  const { stash, incomplete, lag, down } = readCell(cell);
  const first = x * data.slotsPerColumn;
  const slots = data.slotsPerColumn > 1 ? `slots ${first} to ${Math.min(first + data.slotsPerColumn, data.slots) - 1}` : `slot ${first}`;
  const facts = [down && "down or stalled", lag && `opened ${lag} s late`, incomplete && `${incomplete} incomplete`, `stash ${stash}`];
  element("heat-note").textContent = `${data.rows[y]}, ${slots}: ${facts.filter(Boolean).join(", ")}`;
});

heat.addEventListener("click", (event) => {
  const slot = cellAt(event).x * data.slotsPerColumn;
  slider.value = String(data.pictures.filter((picture) => picture.slot <= slot).length - 1);
  drawGlobe();
});

/** @param {number[]} numbers @param {number} size */
const chunks = (numbers, size) => Array.from({ length: numbers.length / size }, (_, at) => numbers.slice(at * size, (at + 1) * size));

/** Where a point is seen from afar, and whether the Earth hides it. @param {number[]} point @param {number} radius */
function project([x, y, z], radius) {
  const across = y * Math.cos(view.turn) - x * Math.sin(view.turn);
  const out = x * Math.cos(view.turn) + y * Math.sin(view.turn);
  const up = z * Math.cos(view.tilt) - out * Math.sin(view.tilt);
  const near = out * Math.cos(view.tilt) + z * Math.sin(view.tilt);
  return { x: across, y: -up, isHidden: near < 0 && Math.hypot(across, up) < radius * 1.001 };
}

/** Parallels and meridians every 30 degrees. @param {CanvasRenderingContext2D} pen @param {number} radius */
function drawGraticule(pen, radius) {
  const step = Math.PI / 36;
  /** @param {number} lat @param {number} lon */
  const at = (lat, lon) => project([Math.cos(lat * step) * Math.cos(lon * step), Math.cos(lat * step) * Math.sin(lon * step), Math.sin(lat * step)], 1);
  pen.beginPath();
  for (let lat = -18; lat < 18; lat++) {
    for (let lon = 0; lon < 72; lon++) {
      const from = at(lat, lon);
      for (const to of [lat % 6 ? null : at(lat, lon + 1), lon % 6 ? null : at(lat + 1, lon)]) {
        if (!to || from.isHidden || to.isHidden) continue;
        pen.moveTo(from.x * radius, from.y * radius);
        pen.lineTo(to.x * radius, to.y * radius);
      }
    }
  }
  pen.stroke();
}

function drawGlobe() {
  const { pen, width, height, colour } = prepare(globe);
  const picture = data.pictures[Number(slider.value)];
  if (!picture) return;
  const nodes = chunks(picture.nodes, data.earthRadius ? 5 : 2);
  const room = Math.min(width, height) / 2 - 18;
  const scale = data.earthRadius ? room / Math.max(...nodes.map((node) => Math.hypot(...node.slice(2)))) : room;
  const radius = (data.earthRadius ?? 0) * scale;
  pen.translate(width / 2, height / 2);
  if (radius) {
    [pen.fillStyle, pen.strokeStyle] = [colour.page, colour.rule];
    pen.arc(0, 0, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    drawGraticule(pen, radius);
  }
  spots = new Map(nodes.map(([node, , ...position]) => {
    const angle = (2 * Math.PI * node) / data.nodes;
    const onRing = { x: room * Math.sin(angle), y: -room * Math.cos(angle), isHidden: false };
    return [node, radius ? project(position.map((units) => units * scale), radius) : onRing];
  }));
  const spot = (/** @type {number} */ node) => /** @type {Spot} */ (spots.get(node));
  const links = chunks(picture.links, 3);
  for (const [a, b, isMissing] of links) {
    pen.globalAlpha = spot(a).isHidden || spot(b).isHidden ? 0.12 : links.length > 400 && !isMissing ? 0.35 : 0.9;
    [pen.strokeStyle, pen.lineWidth] = isMissing ? [colour.gap, 2.5] : [colour.stash, 1];
    pen.beginPath();
    pen.moveTo(spot(a).x, spot(a).y);
    pen.lineTo(spot(b).x, spot(b).y);
    pen.stroke();
  }
  for (const [node, state] of nodes) {
    const { x, y, isHidden } = spot(node);
    const isStation = node >= data.firstStation;
    pen.globalAlpha = isHidden ? (state ? 0.6 : 0.2) : 1;
    pen.fillStyle = [isStation ? colour.station : colour.faint, colour.down, colour.lag][state];
    pen.beginPath();
    pen.arc(x, y, state ? 6 : isStation || nodes.length < 40 ? 4 : nodes.length < 400 ? 2.2 : 1.2, 0, 2 * Math.PI);
    pen.fill();
    const isNamed = nodes.length <= 16 || (isStation && !isHidden && data.nodes - data.firstStation <= 12);
    if (isNamed) pen.fillText(data.labels[node] ?? "", x + 7, y - 5, 120);
  }
  const sample = links.length < picture.of ? `, of which ${links.length} are drawn` : "";
  element("globe-note").textContent = `Slot ${picture.slot}: ${picture.of} links${sample}.${radius ? " Drag to turn the Earth." : ""}`;
}

globe.addEventListener("pointermove", (event) => {
  if (event.buttons) {
    view.turn -= event.movementX / 150;
    view.tilt = Math.max(-1.57, Math.min(1.57, view.tilt + event.movementY / 150));
    return drawGlobe();
  }
  const [x, y] = [event.offsetX - globe.clientWidth / 2, event.offsetY - globe.clientHeight / 2];
  const near = [...spots].find(([, spot]) => !spot.isHidden && Math.hypot(spot.x - x, spot.y - y) < 6);
  globe.title = near ? (data.labels[near[0]] ?? "") : "";
});

function draw() {
  drawHeat();
  drawGlobe();
}

/** The slider stays on its slot, or follows a live run if it is at the end. */
function load() {
  const isAtEnd = !data || slider.value === slider.max;
  const slot = data?.pictures[Number(slider.value)]?.slot ?? 0;
  const follows = isAtEnd && data?.live;
  data = JSON.parse(element("data").textContent ?? "");
  slider.max = String(Math.max(0, data.pictures.length - 1));
  slider.value = follows || (isAtEnd && data.live) ? slider.max : String(data.pictures.filter((picture) => picture.slot <= slot).length - 1);
  draw();
  if (data.live) setTimeout(refresh, REFRESH_MS);
}

async function refresh() {
  try {
    const fresh = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
    for (const part of fresh.querySelectorAll("[data-refreshed]")) element(part.id).replaceChildren(...part.childNodes);
    load();
  } catch {
    element("state").textContent = "not answering";
    setTimeout(refresh, REFRESH_MS);
  }
}

slider.addEventListener("input", drawGlobe);
addEventListener("resize", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
load();
