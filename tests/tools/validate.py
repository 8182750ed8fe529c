"""Holds scenarios against scenario.schema.json in the current folder, with the jsonschema package."""

import json
from pathlib import Path

import jsonschema
import tomllib

ROOT = Path(__file__).parents[2]
schema = json.loads(Path("scenario.schema.json").read_text())
jsonschema.Draft7Validator.check_schema(schema)
validator = jsonschema.Draft7Validator(schema)

valid = [*ROOT.glob("examples/*.toml"), ROOT / "tests/v1/scenario.toml", Path("scenario.toml")]
for path in valid:
    validator.validate(tomllib.loads(path.read_text()))

slips = ["links.los = 0.1", "links.loss = 2", "timing.mode = 'fre'", "[[faults]]\nfrom_slot = 1.5"]
refused = [text for text in slips if not validator.is_valid(tomllib.loads(text))]
print(f"{len(valid)} valid, {len(refused)} refused")
