// Draws everything from the page's data, and keeps a live page fresh.

const REFRESH_MS = 2000;

function draw() {
  drawHeat();
  drawGlobe();
  drawNode();
}

/** A report opens on its worst slot. The slider then stays on its slot, or follows a live run at its end. */
function load() {
  const follows = !data || (data.live && slider.value === slider.max);
  const shown = data?.pictures[Number(slider.value)]?.slot;
  data = JSON.parse(element("data").textContent ?? "");
  slider.max = String(Math.max(0, data.pictures.length - 1));
  const most = Math.max(...data.pictures.map((picture) => picture.trouble));
  if (follows && (data.live || shown !== undefined)) slider.value = slider.max;
  else slideTo(shown ?? data.pictures.find((picture) => picture.trouble === most)?.slot ?? 0);
  listIds();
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
    element("state").className = "bad";
    setTimeout(refresh, REFRESH_MS);
  }
}

slider.addEventListener("input", () => {
  drawGlobe();
  drawNode();
});
addEventListener("resize", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
load();
