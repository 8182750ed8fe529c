"""Uses the commands as a script would."""

from pathlib import Path

import numpy as np
import pandas as pd
import slotlink
from scipy import stats

for seeds in [2, 3, 8, 41]:
    study = slotlink.sweep("bus", {"links.loss": np.array([0.1, 0.3])}, range(seeds), set={"timing.mode": "clocked"})
    runs, groups = pd.DataFrame(study.runs), pd.DataFrame(study.groups).set_index("links.loss")
    for loss, values in runs.groupby("links.loss")["value"]:
        theirs = stats.t.interval(0.95, seeds - 1, values.mean(), stats.sem(values))
        ours = groups.loc[loss, ["value_low", "value_high"]]
        assert np.allclose(ours, theirs, rtol=1e-9, atol=0), (ours, theirs)

Path("stations.csv").write_text("name,lat_deg,lon_deg\n=Madrid,40.4,-3.7\n007,0,0\n")
scenario = {
    "satellites": [{"walker": "56:24/3/1", "altitude_km": 23222}],
    "stations": [{"file": Path("stations.csv")}],
    "app": {"kind": "odts"},
}
result = slotlink.run(scenario, set={"links.loss": 0.1}, seed=4, slots=6, figures=True)
assert (result.summary["seed"], result.slots["slot"]) == (4, [0, 1, 2, 3, 4, 5])
assert result.nodes["node"][-2:] == ["=Madrid", "007"] and result.nodes["nees"][-1] is None
assert len(pd.DataFrame(result.figures)) == 6 * 24 and "<script" not in result._repr_html_()
assert slotlink.sweep(scenario, {"schedule.kind": ["fair", "nearest"]}, slots=2).runs["schedule.kind"][1] == "nearest"

assert slotlink.run("ring", {"links.loss": 1}).summary["ended"] == "stalled"
assert slotlink.plan("galileo", slots=20).summary["scores"]["partners_min"] > 5
assert slotlink.verify("ring").passes and not slotlink.verify("leo", stash_capacity=0).passes
for changes, words in [
    ({"links.los": 1}, "did you mean `loss`"),
    ({"app": {"kind": "program", "command": "false"}}, "failed in slot 0"),
]:
    try:
        slotlink.run("ring", changes)
    except slotlink.Error as error:
        assert words in str(error), error
    else:
        raise AssertionError(changes)
print("all hold")
