"""Opens a page in headless Chromium, uses it as a person would, and prints what it saw as JSON."""

import json
import shutil
import sys

from playwright.sync_api import sync_playwright

url = sys.argv[1]
seen = {"errors": [], "outside": []}

# How many of the heat map's pixels have the colour of a late opening.
LAG_PIXELS = """() => {
  const heat = document.getElementById("heat");
  const probe = document.createElement("canvas").getContext("2d");
  probe.fillStyle = getComputedStyle(heat).getPropertyValue("--lag");
  probe.fillRect(0, 0, 1, 1);
  const pixels = (pen, ...area) => new Uint32Array(pen.getImageData(...area).data.buffer);
  const [lag] = pixels(probe, 0, 0, 1, 1);
  return pixels(heat.getContext("2d"), 0, 0, heat.width, heat.height).filter((pixel) => pixel === lag).length;
}"""


def keep_to_the_page(route):
    if route.request.url == url:
        route.continue_()
    else:
        seen["outside"].append(route.request.url)
        route.abort()


def picture(page, position):
    page.fill("#slider", position)
    return page.evaluate("document.getElementById('globe').toDataURL()")


with sync_playwright() as playwright:
    chromium = shutil.which("chromium") or sys.exit("chromium is not on the PATH")
    browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic", "--disable-gpu"])
    page = browser.new_page()
    page.route("**/*", keep_to_the_page)
    page.on("console", lambda message: message.type == "error" and seen["errors"].append(message.text))
    page.on("pageerror", lambda error: seen["errors"].append(str(error)))
    page.goto(url)
    if url.startswith("http"):
        # It was opened as the run began, so only the page's own refreshing gets it to the end.
        page.locator("#state", has_text="finished").wait_for(timeout=60_000)
    seen["slider_changes_picture"] = picture(page, "1") != picture(page, "9")
    seen["lag_pixels"] = page.evaluate(LAG_PIXELS)
    seen["worst"] = page.text_content("#worst td")
    seen["script_ran"] = page.evaluate("'broken' in window")
    seen["backgrounds"] = []
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        seen["backgrounds"].append(page.evaluate("getComputedStyle(document.body).backgroundColor"))
    page.set_viewport_size({"width": 360, "height": 700})
    seen["narrow_width"] = page.evaluate("document.documentElement.scrollWidth")
    browser.close()
print(json.dumps(seen))
