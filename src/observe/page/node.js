// The chosen node's own history and peers.

const SHOWN_PEERS = 12;

/** @param {number | undefined} node */
function choose(node) {
  chosen = node;
  input("node").value = data.known[node ?? -1]?.id ?? "";
  element("node").dispatchEvent(new Event("change"));
  draw();
}

/** @param {Picture} picture */
function peersIn(picture) {
  const links = chunks(picture.links, 3).filter(([a, b]) => a === chosen || b === chosen);
  return links.map(([a, b]) => (a === chosen ? b : a));
}

/** Buttons that choose each peer. @param {string} heading @param {number[]} peers */
function peerList(heading, peers) {
  const known = peers.filter((peer) => peer in data.known).slice(0, SHOWN_PEERS);
  const buttons = known.map((peer) => {
    const button = make("button", data.known[peer].label);
    button.id = `${heading} ${peer}`;
    button.addEventListener("click", () => {
      choose(peer);
      element("node").focus();
    });
    return button;
  });
  const rest = peers.length - known.length;
  const list = make("p", heading, ...buttons, rest ? `and ${rest} more` : peers.length ? "" : "none");
  list.className = "controls";
  return list;
}

/** A strip for each kind of trouble, over the slots. @param {HTMLCanvasElement} canvas @param {number} row */
function drawHistory(canvas, row) {
  const { pen, width, height, colour } = prepare(canvas);
  const cells = data.columns.map((column) => readCell(column[row]));
  const strips = [
    { name: "stash", paint: colour.stash, values: cells.map((cell) => cell.stash) },
    { name: "seconds late", paint: colour.lag, values: cells.map((cell) => cell.lag) },
    { name: "missed a peer", paint: colour.gap, values: cells.map((cell) => cell.incomplete) },
    { name: "crashed or stalled", paint: colour.down, values: cells.map((cell) => (cell.trouble ? 1 : 0)) },
  ];
  const left = Math.min(140, width / 3);
  const tall = (height - AXIS_PIXELS) / strips.length;
  const wide = (width - left) / cells.length;
  pen.translate(left, 0);
  for (const [place, { name, paint, values }] of strips.entries()) {
    const most = Math.max(0, ...values);
    const floor = (place + 1) * tall;
    pen.fillStyle = paint;
    for (const [x, value] of values.entries()) {
      if (value) pen.fillRect(x * wide, floor, Math.max(wide, 1.5), (-(tall - 4) * value) / most);
    }
    pen.fillStyle = colour.faint;
    pen.fillRect(0, floor, width, 0.5);
    pen.fillText(place < 2 ? `${name}, up to ${most}` : name, 4 - left, floor - 6, left - 8);
  }
  drawSlotAxis(pen, width - left, height - AXIS_PIXELS);
}

function drawNode() {
  const view = element("node-view");
  const picture = data.pictures[Number(slider.value)];
  const known = data.known[chosen ?? -1];
  if (chosen === undefined || !known || !picture) {
    const typed = input("node").value;
    const sample = Object.keys(data.known).length < data.nodes ? " It has a sample of the nodes, and the worst." : "";
    view.replaceChildren(typed ? `This page has no node ${typed}.${sample}` : "");
    return;
  }
  /** @type {Map<number, number>} */
  const meetings = new Map();
  for (const peer of data.pictures.flatMap(peersIn)) meetings.set(peer, (meetings.get(peer) ?? 0) + 1);
  const usual = [...meetings].sort((a, b) => b[1] - a[1]).map(([peer]) => peer);
  const row = Math.floor(chosen / data.nodesPerRow);
  const limits = [
    data.nodesPerRow > 1 && `The strips show the worst of ${data.rows[row]}.`,
    picture.links.length / 3 < picture.of && "Only the links that are drawn count here.",
    data.pictures.length < data.slots && "Only the slots that have a picture count for its peers.",
  ];
  const note = make("p", limits.filter(Boolean).join(" "));
  note.className = "faint";
  const canvas = document.createElement("canvas");
  const focused = view.contains(document.activeElement) ? document.activeElement?.id : undefined;
  view.replaceChildren(
    make("p", make("b", known.label), `: ${known.facts}.`),
    canvas,
    peerList(`Peers in slot ${picture.slot}:`, peersIn(picture)),
    peerList("Met most often:", usual),
    note,
  );
  if (focused) (document.getElementById(focused) ?? element("node")).focus();
  drawHistory(canvas, row);
}

function listIds() {
  const list = element("ids");
  const all = Object.values(data.known);
  if (list.childElementCount !== all.length) list.replaceChildren(...all.map(({ id, label }) => new Option(label, id)));
}

element("node").addEventListener("input", () => {
  const typed = input("node").value.trim().toLowerCase();
  const found = Object.entries(data.known).find(([, known]) => known.id.toLowerCase() === typed);
  chosen = found && Number(found[0]);
  draw();
});
