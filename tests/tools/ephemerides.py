"""Holds slotlink's reading of real ephemerides against NumPy and ERFA. Prints the worst errors in metres."""

import csv
import gzip
import json
import subprocess
import sys
from datetime import datetime

import erfa
import numpy as np
from numpy.polynomial import Chebyshev

slotlink, folder = sys.argv[1:]


def plan(path, *arguments):
    subprocess.run([slotlink, "plan", path, *arguments], check=True, capture_output=True)
    with open("out.csv") as file:
        return list(csv.DictReader(file))


def sp3_ranges(name):
    """Interpolates in the file's own axes, by a least-squares polynomial of another degree."""
    tracks = {}
    with gzip.open(f"{folder}/sp3/{name}", "rt") as file:
        for line in file:
            if line.startswith("PE"):
                tracks.setdefault(line[1:4], []).append([float(line[at : at + 14]) for at in (4, 18, 32)])

    def position(satellite, seconds):
        first = min(max(int(seconds / 300) - 6, 0), len(tracks[satellite]) - 14)
        points = np.array(tracks[satellite][first : first + 14])
        times = 300 * np.arange(first, first + 14)
        return np.array([Chebyshev.fit(times, axis, 10)(seconds) for axis in points.T])

    links = plan(f"{folder}/sp3/{name}", "--set", "satellites.names=E", "--set", "slot_s=47", "--out", "out.csv")[::97]
    errors = []
    for link in links:
        a, b = (position(link[end], 47 * int(link["slot"])) for end in "ab")
        errors.append(abs(np.linalg.norm(a - b) - float(link["range_km"])))
    assert len(errors) > 500
    return 1e3 * max(errors)


def oem_positions(name, step_s, frame):
    """At the file's own epochs. The frame's name is replaced, to try those that no good file has."""
    with open(f"{folder}/oem/{name}") as file:
        text = file.read()
    with open("e.oem", "w") as file:
        file.write(text.replace("EME2000", frame).replace("ICRF", frame))
    states = [line.split() for line in text.splitlines() if line[:2] == "20"]
    start = datetime.fromisoformat(states[0][0])
    rows = plan("e.oem", "--set", f"slot_s={step_s}", "--positions", "out.csv")
    errors = []
    for epoch, *numbers in states[:-1]:
        time = datetime.fromisoformat(epoch)
        row = rows[round((time - start).total_seconds() / step_s)]
        utc = erfa.dtf2d("UTC", *time.timetuple()[:6])
        tt = erfa.taitt(*erfa.utctai(*utc))
        turn = {
            "TOD": erfa.rz(erfa.gst06a(*utc, *tt), np.eye(3)),
            "TEME": erfa.rz(erfa.gmst82(*utc), np.eye(3)),
            "ITRF2020": np.eye(3),
        }.get(frame, erfa.c2t06a(*tt, *utc, 0, 0))
        lat, lon = np.radians([float(row["lat_deg"]), float(row["lon_deg"])])
        ours = erfa.gd2gc(erfa.WGS84, lon, lat, 1e3 * float(row["altitude_km"]))
        errors.append(np.linalg.norm(ours - turn @ np.array(numbers[:3], float) * 1e3))
    return max(errors)


SP3 = ["WUM0MGXFIN_20230010000_01D_05M_ORB.SP3.gz", "COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz"]
OEM = [("gmat_DemoLEO-1.oem", 300, "EME2000"), ("stk_Satellite1.oem", 60, "ICRF")]
OEM += [("stk_MEO_60s.oem", 60, frame) for frame in ("GCRF", "TOD", "TEME", "ITRF2020")]
found = {name: sp3_ranges(name) for name in SP3} | {f"{case[0]} {case[2]}": oem_positions(*case) for case in OEM}
print(json.dumps(found))
