"""Steers a live run of `iridium` from its page in headless Chromium, with the keyboard alone."""

import shutil
import sys

from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)


def press(page, name, key="Enter"):
    """Tabs to the control with this name, and presses a key on it."""
    for _ in range(200):
        if name in page.evaluate("[document.activeElement.id, document.activeElement.textContent]"):
            return page.keyboard.press(key)
        page.keyboard.press("Tab")
    sys.exit(f"the keyboard cannot reach {name}")


with sync_playwright() as playwright:
    chromium = shutil.which("chromium") or sys.exit("chromium is not on the PATH")
    browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic", "--disable-gpu"])
    page = browser.new_page()
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.goto(sys.argv[1])
    completion = page.locator(".tiles div", has_text="In the last slot").locator("dd")
    expect(completion).to_have_text("100%")

    press(page, "node", "End")
    page.keyboard.type("P2S3")
    expect(page.locator("#node-view")).to_contain_text("P2S3: completion 100%")
    expect(page.locator("#node-view button").first).to_be_visible()
    press(page, "Add fault")
    expect(page.locator("#faults")).to_contain_text("P2S3 is crashed from slot")
    # The node and its four peers, of 66.
    expect(completion).to_have_text("92.42%")
    expect(page.locator("#timelines .fault").first).to_be_visible()
    expect(page.locator("#node-view")).to_contain_text("down for")

    press(page, "End")
    expect(completion).to_have_text("100%")
    press(page, "hold")
    expect(page.locator("#hold")).to_have_text("Resume")
    with page.expect_download() as saving:
        press(page, "save")
    saving.value.save_as("saved.toml")

    press(page, "target", "End")
    page.keyboard.type("x\n")
    expect(page.locator("#said")).to_contain_text("Refused")
    browser.close()
assert not errors, errors
