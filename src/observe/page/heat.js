// The heat map of nodes by slot.

const heat = /** @type {HTMLCanvasElement} */ (element("heat"));
const AXIS_PIXELS = 18;
const NAME_PIXELS = 13;
/** The width of the names, which stand beside the cells so as to hide none. */
let gutter = 0;

/** Round numbers of slots along the bottom. @param {CanvasRenderingContext2D} pen @param {number} width @param {number} y */
function drawSlotAxis(pen, width, y) {
  const rough = Math.max(1, (70 * data.slots) / width);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= rough) ?? 10);
  for (let slot = 0; slot < data.slots; slot += step) {
    const x = (width * slot) / (data.columns.length * data.slotsPerColumn);
    pen.fillRect(x, y, 1, 5);
    pen.fillText(slot ? slot.toLocaleString("en") : "slot 0", x + 3, y + 13);
  }
}

function drawHeat() {
  const { pen, width, height: whole, colour } = prepare(heat);
  const height = whole - AXIS_PIXELS;
  const tall = height / data.rows.length;
  const names = data.rows.map((row) => (data.nodesPerRow > 1 ? row.split(" to ")[0] : row));
  gutter = Math.round(Math.min(width / 4, 8 + Math.max(...names.map((name) => pen.measureText(name).width))));
  pen.fillStyle = colour.faint;
  const every = tall >= NAME_PIXELS ? 1 : Math.ceil((2 * NAME_PIXELS) / tall);
  for (let y = 0; y < names.length; y += every) pen.fillText(names[y], 4, Math.max(10, (y + 0.5) * tall + 3), gutter - 8);
  pen.translate(gutter, 0);
  drawSlotAxis(pen, width - gutter, height);

  const wide = (width - gutter) / data.columns.length;
  const cells = data.columns.flatMap((column, x) => column.map((cell, y) => ({ x, y, ...readCell(cell) })));
  if (cells.length && !cells.some(({ stash, incomplete, lag, trouble }) => stash || incomplete || lag || trouble)) {
    pen.font = getComputedStyle(heat).font;
    pen.textAlign = "center";
    pen.fillText("No node missed a peer, and nothing was stashed", (width - gutter) / 2, height / 2, width - gutter - 16);
  }
  const most = data.nodesPerRow * data.slotsPerColumn;
  for (const { x, y, stash, incomplete } of cells) {
    if (!incomplete && !stash) continue;
    pen.fillStyle = incomplete ? colour.gap : colour.stash;
    pen.globalAlpha = incomplete ? 0.25 + (0.75 * incomplete) / most : 0.06 + (0.7 * stash) / Math.max(data.stashPeak, 4);
    pen.fillRect(x * wide, y * tall, wide, tall);
  }
  // Faults go on top, crashes last, and are never too small to see.
  const boldWide = Math.max(Math.ceil(wide), 3);
  const boldTall = Math.max(Math.ceil(tall), 6);
  for (const [kind, paint] of [["stalled", colour.stalled], ["", colour.lag], ["crashed", colour.down]]) {
    pen.fillStyle = paint;
    for (const { x, y, trouble, lag } of cells) {
      if (trouble !== kind || !(trouble || lag)) continue;
      pen.globalAlpha = trouble ? 1 : Math.min(1, 0.15 + (4 * lag) / data.lagPeak);
      // Whole pixels leave no seams between neighbours.
      const left = Math.floor((x + 0.5) * wide - boldWide / 2);
      pen.fillRect(left, Math.floor((y + 0.5) * tall - boldTall / 2), boldWide, boldTall);
    }
  }
  if (chosen !== undefined) {
    pen.globalAlpha = 1;
    pen.strokeStyle = colour.station;
    pen.strokeRect(0, (Math.floor(chosen / data.nodesPerRow) + 0.5) * tall - boldTall / 2 - 1, width - gutter, boldTall + 2);
  }
}

/** The column and row under the pointer. @param {MouseEvent} event */
function cellAt(event) {
  const x = Math.floor((Math.max(0, event.offsetX - gutter) / (heat.clientWidth - gutter)) * data.columns.length);
  return { x, y: Math.floor((event.offsetY / (heat.clientHeight - AXIS_PIXELS)) * data.rows.length) };
}

heat.addEventListener("mousemove", (event) => {
  const { x, y } = cellAt(event);
  const cell = data.columns[x]?.[y];
  if (cell === undefined) return;
  const { stash, incomplete, lag, trouble } = readCell(cell);
  const first = x * data.slotsPerColumn;
  const last = Math.min(first + data.slotsPerColumn, data.slots) - 1;
  const slots = last > first ? `slots ${first} to ${last}` : `slot ${first}`;
  const facts = [trouble, lag && `opened ${lag} s late`, incomplete && `${incomplete} incomplete`, `stash ${stash}`];
  element("heat-note").textContent = `${data.rows[y]}, ${slots}: ${facts.filter(Boolean).join(", ")}`;
});

heat.addEventListener("click", (event) => {
  const { x, y } = cellAt(event);
  slideTo(x * data.slotsPerColumn);
  const inRow = Object.keys(data.known).map(Number).find((node) => Math.floor(node / data.nodesPerRow) === y);
  choose(inRow ?? chosen);
});
