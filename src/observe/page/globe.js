// One slot's nodes and links: around the Earth and the Moon, or on a ring where they have no positions.

/** @typedef {{x: number, y: number, isHidden: boolean}} Spot */

const globe = /** @type {HTMLCanvasElement} */ (element("globe"));
const view = { turn: 0.2, tilt: 0.45, isTurned: false };
/** Past this many links, those behind the Earth are left out, and the rest are fainter. */
const DENSE_LINKS = 300;
const coasts = (element("coasts").textContent ?? "")
  .split("\n")
  .filter((line) => line && !line.startsWith("#"))
  .map((line) => chunks(line.split(" ").map(Number), 2));
/** @type {Map<number, Spot>} */
let spots = new Map();

/** Where a point is seen from afar, and whether its body hides it. @param {number[]} point @param {number} radius */
function project([x, y, z], radius) {
  const across = y * Math.cos(view.turn) - x * Math.sin(view.turn);
  const out = x * Math.cos(view.turn) + y * Math.sin(view.turn);
  const up = z * Math.cos(view.tilt) - out * Math.sin(view.tilt);
  const near = out * Math.cos(view.tilt) + z * Math.sin(view.tilt);
  return { x: across, y: -up, isHidden: near < 0 && Math.hypot(across, up) < radius * 1.001 };
}

/**
 * Lines on the ground, each a list of longitudes and latitudes in degrees.
 * @param {CanvasRenderingContext2D} pen @param {number[][][]} lines @param {number} radius
 */
function drawOnGround(pen, lines, radius) {
  pen.beginPath();
  for (const line of lines) {
    let isDrawing = false;
    for (const [lon, lat] of line.map((point) => point.map((degrees) => (degrees * Math.PI) / 180))) {
      const { x, y, isHidden } = project([Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)], 1);
      if (isDrawing && !isHidden) pen.lineTo(x * radius, y * radius);
      else pen.moveTo(x * radius, y * radius);
      isDrawing = !isHidden;
    }
  }
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {Record<string, string>} colour @param {number} radius @param {string} name */
function drawBody(pen, colour, radius, name) {
  pen.save();
  pen.beginPath();
  pen.fillStyle = colour.page;
  pen.strokeStyle = colour.rule;
  pen.arc(0, 0, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  const around = Array.from({ length: 73 }, (_, step) => 5 * step);
  drawOnGround(pen, [-60, -30, 0, 30, 60].map((lat) => around.map((lon) => [lon, lat])), radius);
  pen.strokeStyle = colour.station;
  pen.globalAlpha = 0.7;
  if (name === "Earth") drawOnGround(pen, coasts, radius);
  pen.restore();
}

/**
 * Draws each body that has nodes, side by side and each at its own scale, and places those nodes.
 * @param {CanvasRenderingContext2D} pen @param {Record<string, string>} colour @param {number[][]} nodes
 * @param {number} width @param {number} height @param {number} units
 */
function drawBodies(pen, colour, nodes, width, height, units) {
  const lunar = new Set(data.lunar);
  // Most landers stand near the Moon's south pole, which the view from the north would hide.
  if (lunar.size && !view.isTurned) view.tilt = -0.2;
  const bodies = ["Earth", "Moon"]
    .map((name) => ({ name, own: nodes.filter(([node]) => lunar.has(node) === (name === "Moon")) }))
    .filter(({ own }) => own.length);
  // A body with only stations needs less of the width than one with orbits.
  const weightOf = (/** @type {number[][]} */ own) => (own[0][0] < data.firstStation ? 2 : 1);
  let left = -width / 2;
  for (const { name, own } of bodies) {
    const reach = Math.max(units, ...own.map((node) => Math.hypot(...node.slice(2))));
    const share = weightOf(own) / bodies.reduce((sum, body) => sum + weightOf(body.own), 0);
    const middle = left + (share * width) / 2;
    left += share * width;
    const scale = (Math.min(share * width, height) / 2 - 18) / reach;
    pen.translate(middle, 0);
    drawBody(pen, colour, units * scale, name);
    pen.fillStyle = colour.faint;
    if (lunar.size) pen.fillText(name, -15, units * scale + 24);
    pen.translate(-middle, 0);
    for (const [node, , ...position] of own) {
      const spot = project(position.map((part) => part * scale), units * scale);
      spots.set(node, { ...spot, x: spot.x + middle });
    }
  }
}

const spotOf = (/** @type {number} */ node) => /** @type {Spot} */ (spots.get(node));

/** @param {CanvasRenderingContext2D} pen @param {Record<string, string>} colour @param {number[][]} links */
function drawLinks(pen, colour, links) {
  const isDense = links.length > DENSE_LINKS;
  for (const [a, b, isMissing] of links) {
    const isChosen = a === chosen || b === chosen;
    const isBehind = spotOf(a).isHidden || spotOf(b).isHidden;
    if (isDense && isBehind && !isChosen) continue;
    const plain = isDense && !isMissing ? Math.max(0.1, (0.5 * DENSE_LINKS) / links.length) : 0.9;
    pen.globalAlpha = isChosen ? 1 : isBehind ? 0.12 : plain;
    pen.strokeStyle = isMissing ? colour.gap : colour.stash;
    pen.lineWidth = isChosen ? 3 : isMissing ? 2 : 1;
    pen.beginPath();
    pen.moveTo(spotOf(a).x, spotOf(a).y);
    pen.lineTo(spotOf(b).x, spotOf(b).y);
    pen.stroke();
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Record<string, string>} colour @param {number[][]} nodes */
function drawNodes(pen, colour, nodes) {
  const usual = nodes.length < 40 ? 4 : nodes.length < 400 ? 2.2 : 1.2;
  for (const [node, state] of nodes) {
    const { x, y, isHidden } = spotOf(node);
    const isStation = node >= data.firstStation;
    const standsOut = state > 1 || node === chosen;
    pen.globalAlpha = isHidden ? (standsOut ? 0.6 : 0.15) : 1;
    pen.fillStyle = [isStation ? colour.station : colour.faint, colour.stalled, colour.down, colour.lag][state];
    pen.beginPath();
    pen.arc(x, y, standsOut ? 6 : isStation ? 4 : usual, 0, 2 * Math.PI);
    pen.fill();
    const isNamed = nodes.length <= 16 || node === chosen || (isStation && !isHidden && data.nodes - data.firstStation <= 12);
    pen.fillStyle = colour.ink;
    if (isNamed) pen.fillText(data.known[node]?.label ?? "", x + 7, y - 5, 120);
  }
}

function drawGlobe() {
  const { pen, width, height, colour } = prepare(globe);
  const picture = data.pictures[Number(slider.value)];
  if (!picture) return;
  const nodes = chunks(picture.nodes, data.bodyRadius ? 5 : 2);
  pen.translate(width / 2, height / 2);
  spots = new Map();
  if (data.bodyRadius) {
    drawBodies(pen, colour, nodes, width, height, data.bodyRadius);
  } else {
    const room = Math.min(width, height) / 2 - 18;
    for (const [node] of nodes) {
      const angle = (2 * Math.PI * node) / data.nodes;
      spots.set(node, { x: room * Math.sin(angle), y: -room * Math.cos(angle), isHidden: false });
    }
  }
  const links = chunks(picture.links, 3);
  drawLinks(pen, colour, links);
  drawNodes(pen, colour, nodes);
  const sample = links.length < picture.of ? `, of which ${links.length} are drawn` : "";
  const scales = data.lunar.length ? " Each body has its own scale and axes." : "";
  const hint = data.bodyRadius ? ` Drag, or use the arrow keys, to turn the view.${scales} Coasts are Natural Earth's.` : "";
  element("globe-note").textContent = `Slot ${picture.slot}: ${counted(picture.of, "link")}${sample}.${hint}`;
}

/** @param {number} right @param {number} down */
function turn(right, down) {
  view.isTurned = true;
  view.turn -= right / 150;
  view.tilt = Math.max(-1.57, Math.min(1.57, view.tilt + down / 150));
  drawGlobe();
}

/** The node under the pointer. @param {MouseEvent} event */
function nodeAt(event) {
  const x = event.offsetX - globe.clientWidth / 2;
  const y = event.offsetY - globe.clientHeight / 2;
  return [...spots].find(([, spot]) => !spot.isHidden && Math.hypot(spot.x - x, spot.y - y) < 6)?.[0];
}

globe.addEventListener("pointermove", (event) => {
  if (event.buttons) turn(event.movementX, event.movementY);
  else globe.title = data.known[nodeAt(event) ?? -1]?.label ?? "";
});

globe.addEventListener("click", (event) => {
  const node = nodeAt(event);
  if (node !== undefined && node in data.known) choose(node);
});

globe.addEventListener("keydown", (event) => {
  const move = { ArrowLeft: [-30, 0], ArrowRight: [30, 0], ArrowUp: [0, -30], ArrowDown: [0, 30] }[event.key];
  if (!move) return;
  event.preventDefault();
  turn(move[0], move[1]);
});
