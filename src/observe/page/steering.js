// The controls of a live run. They use the same routes as any other client.
"use strict";

const SHOWN_FAULTS = 20;
/** @type {number | string} */
let speed = 0;
let listed = "";

/** Shows a refusal, and then returns nothing. @param {string} method @param {string} path @param {object} [body] */
async function ask(method, path, body) {
  const token = input("token")?.value;
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  try {
    const response = await fetch(path, { method, headers, body: body && JSON.stringify(body) });
    if (response.ok) return response;
    const { error, help } = await response.json();
    element("said").textContent = `Refused: ${error}; ${help}.`;
  } catch {
    element("said").textContent = "slotlink does not answer.";
  }
}

/** @param {string} method @param {string} path @param {object} [body] */
async function change(method, path, body) {
  const response = await ask(method, path, body);
  if (!response) return;
  const { text, state, speed } = await response.json();
  const pace = speed === 0 ? "The run is held." : `The speed is ${speed}.`;
  element("said").textContent = text ? `${text}.` : state ? "The fault is withdrawn." : pace;
  await showCourse();
}

/** @param {{id: number, text: string, state: string}} fault */
function faultItem({ id, text, state }) {
  const item = make("li", `${text} (${state}) `);
  if (state === "over") return item;
  const button = make("button", "End");
  button.ariaLabel = `End: ${text}`;
  button.addEventListener("click", () => change("DELETE", `faults/${id}`));
  item.append(button);
  return item;
}

async function showCourse() {
  const status = await (await ask("GET", "status"))?.json();
  /** @type {{id: number, text: string, state: string}[] | undefined} */
  const faults = await (await ask("GET", "faults"))?.json();
  if (!status || !faults) return;
  if (status.speed !== speed || !input("speed").value) input("speed").value = status.speed || input("speed").value || 10;
  speed = status.speed;
  element("hold").textContent = speed === 0 ? "Resume" : "Hold";
  // The list is made anew only when it changes, since that takes the keyboard's focus from it.
  if (listed === JSON.stringify(faults)) return;
  listed = JSON.stringify(faults);
  const hadFocus = element("faults").contains(document.activeElement);
  const shown = faults.filter(({ state }, place) => state !== "over" || place >= faults.length - SHOWN_FAULTS);
  element("faults").replaceChildren(...shown.reverse().map(faultItem));
  if (hadFocus) (element("faults").querySelector("button") ?? element("kind")).focus();
}

function typedSpeed() {
  const typed = input("speed").value;
  return typed === "max" ? typed : Number(typed);
}

element("hold").addEventListener("click", () => change("POST", "pace", { speed: speed === 0 ? typedSpeed() : 0 }));

element("pace").addEventListener("submit", (event) => {
  event.preventDefault();
  change("POST", "pace", { speed: typedSpeed() });
});

element("kind").addEventListener("change", () => {
  const kind = input("kind").value;
  element("other-end").hidden = kind !== "cut";
  element("known-after").hidden = kind === "pause";
  element("unit").textContent = kind === "pause" ? "seconds" : "slots";
  input("length").placeholder = kind === "pause" ? "" : "ever";
});

element("node").addEventListener("change", () => {
  input("target").value = input("node").value;
});

element("fault").addEventListener("submit", (event) => {
  event.preventDefault();
  const kind = input("kind").value;
  const target = input("target").value;
  const length = input("length").value === "" ? undefined : Number(input("length").value);
  const where = kind === "cut" ? { a: target, b: input("other").value } : { node: target };
  const known_after_s = input("known").value === "" ? undefined : Number(input("known").value);
  const when = kind === "pause" ? { seconds: length } : { slots: length, known_after_s };
  change("POST", "faults", { kind, ...where, ...when });
});

// A plain link could not send the token.
element("save").addEventListener("click", async (event) => {
  event.preventDefault();
  const response = await ask("GET", "scenario.toml");
  if (!response) return;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = "scenario.toml";
  link.click();
});

showCourse();
setInterval(showCourse, REFRESH_MS);
