"""Holds a plan's CSV, of 10 s slots, against python-sgp4 or Skyfield. Prints what it finds as JSON."""

import csv
import json
import sys
from datetime import datetime, timedelta

import numpy as np
from sgp4.api import Satrec, jday
from skyfield.api import EarthSatellite, load, wgs84

mode, elements, start, plan, *rest = sys.argv[1:]


def rows(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


with open(elements) as file:
    lines = file.read().splitlines()
satellites = {str(int(one[2:7])): Satrec.twoline2rv(one, two) for one, two in zip(lines[1::3], lines[2::3])}
links = rows(plan)
first = datetime.fromisoformat(start)
times = [first + timedelta(seconds=10 * slot) for slot in range(int(links[-1]["slot"]) + 2)]

if mode == "ranges":
    days = np.array([jday(*time.timetuple()[:5], time.second + time.microsecond / 1e6) for time in times])
    tracks = {name: one.sgp4_array(days[:, 0].copy(), days[:, 1].copy())[1] for name, one in satellites.items()}
    a, b = (np.array([tracks[link[end]][int(link["slot"])] for link in links]) for end in "ab")
    errors = np.linalg.norm(b - a, axis=1) - [float(link["range_km"]) for link in links]
    along = np.clip(-(a * (b - a)).sum(axis=1) / ((b - a) ** 2).sum(axis=1), 0, 1)
    lowest = np.linalg.norm(a + (b - a) * along[:, None], axis=1).min() - 6378.137
    print(json.dumps({"links": len(links), "worst_m": 1e3 * abs(errors).max(), "lowest_km": lowest}))
else:
    # Stations are served first and have antennas to spare, so they are linked with all that they see.
    scale = load.timescale()
    made = {(int(link["slot"]), link["a"], link["b"]) for link in links}
    linked, unlinked = [], []
    for station in rows(rest[0]):
        place = wgs84.latlon(*(float(station[key]) for key in ("lat_deg", "lon_deg", "altitude_m")))
        for name, one in satellites.items():
            heights = (
                (EarthSatellite.from_satrec(one, scale) - place).at(scale.from_datetimes(times)).altaz()[0].degrees
            )
            for slot, height in enumerate(np.minimum(heights[:-1], heights[1:])):
                (linked if (slot, name, station["name"]) in made else unlinked).append(height)
    print(json.dumps({"links": len(linked), "lowest_linked_deg": min(linked), "highest_unlinked_deg": max(unlinked)}))
