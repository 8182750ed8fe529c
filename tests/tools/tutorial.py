"""Follows docs/tutorial.md in the current folder. Each line of output that it shows must be printed."""

import re
import subprocess
import sys
from pathlib import Path

page = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")
printed = ""
for language, block in re.findall(r"```(.+)\n((?:.*\n)*?)```", page):
    if language == "sh":
        printed = subprocess.run(["bash", "-ec", block], check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    elif language == "toml append":
        with open("iridium.toml", "a") as scenario:
            scenario.write(block)
    elif language == "python":
        subprocess.run([sys.executable, "-c", block], check=True)
    else:
        assert set(block.splitlines()) <= set(printed.splitlines()), f"{block}\nis not in\n{printed}"
assert "<svg" in Path("study/report.html").read_text(encoding="utf-8")
