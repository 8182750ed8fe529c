"""Holds designed orbits and the Sun's direction against python-sgp4 and ERFA. Prints the errors as JSON."""

import csv
import json
import subprocess
import sys

import erfa
import numpy as np
from sgp4.api import WGS72, Satrec

START = "2026-04-27T00:00:00Z"
DAY = 2461157.5
RADIUS_KM, MU = 6378.137, 398600.4418


def plan(slots, slot_s, text):
    """Returns the links, and each node's inertial track."""
    with open("s.toml", "w") as file:
        file.write(f"start = '{START}'\nslots = {slots}\nslot_s = {slot_s}\n{text}")
    command = [sys.argv[1], "plan", "s.toml", "--out", "links.csv", "--positions", "p.csv"]
    subprocess.run(command, check=True, capture_output=True)
    tracks = {}
    with open("p.csv") as file:
        for row in csv.DictReader(file):
            turn = erfa.gmst82(DAY, int(row["slot"]) * slot_s / 86400)
            lat, lon = np.radians([float(row["lat_deg"]), float(row["lon_deg"])])
            place = erfa.gd2gc(erfa.WGS84, lon + turn, lat, 1e3 * float(row["altitude_km"])) / 1e3
            tracks.setdefault(row["node"], []).append(place)
    with open("links.csv") as file:
        return list(csv.DictReader(file)), {node: np.array(track) for node, track in tracks.items()}


def sun_km(seconds):
    """On the true equator of the date, which is within 0.005 degrees of TEME."""
    days = (seconds + 69) / 86400
    return -erfa.pnm80(DAY, days) @ erfa.epv00(DAY, days)[0][0] * erfa.DAU / 1e3


def from_sgp4(inclination, altitude_km, eccentricity):
    keys = (
        f"altitude_km = {altitude_km}\neccentricity = {eccentricity}\nperigee_deg = 270\nraan_deg = 40\nphase_deg = 25"
    )
    track = plan(144, 600, f"[[satellites]]\nwalker = '{inclination}:1/1/0'\n{keys}")[1]["P0S0"]
    axis_km = RADIUS_KM + altitude_km
    motion = 60 * np.sqrt(MU / axis_km**3)
    orbit = Satrec()
    # SGP4 takes Kozai's mean motion. This finds the one that gives our semi-major axis, which is Brouwer's.
    for _ in range(4):
        perigee, tilt, anomaly, node = np.radians([270, inclination, 25, 40])
        orbit.sgp4init(WGS72, "i", 1, DAY - 2433281.5, 0, 0, 0, eccentricity, perigee, tilt, anomaly, motion, node)
        motion *= (orbit.a * orbit.radiusearthkm / axis_km) ** 1.5
    theirs = orbit.sgp4_array(np.full(144, DAY), np.arange(144) * 600 / 86400)[1]
    return np.linalg.norm(track - theirs, axis=1).max()


def sun_synchronous_drift():
    """Degrees a day by which SGP4 would turn our orbit's plane from ERFA's mean Sun."""
    tracks = plan(1, 10, "[[satellites]]\nwalker = 'sso:4/1/0'\naltitude_km = 700")[1]
    normal = np.cross(tracks["P0S0"][0], tracks["P0S1"][0])
    tilt = np.arccos(normal[2] / np.linalg.norm(normal))
    orbit = Satrec()
    orbit.sgp4init(WGS72, "i", 1, DAY - 2433281.5, 0, 0, 0, 0, 0, tilt, 0, 60 * np.sqrt(MU / (RADIUS_KM + 700) ** 3), 0)
    mean_sun = (erfa.gmst82(DAY, 1) - erfa.gmst82(DAY, 0)) % (2 * np.pi)
    return abs(np.degrees(orbit.nodedot * 1440 - mean_sun))


def geostationary_range():
    """From a satellite whose inertial place is known: on the x axis."""
    groups = "[[satellites]]\nwalker = '0:1/1/0'\naltitude_km = 20000\n[[satellites]]\nlongitudes_deg = 110.5"
    link = plan(1, 10, groups)[0][0]
    angle = erfa.gmst82(DAY, 0) + np.radians(110.5)
    return abs(abs(42164.17 * np.exp(1j * angle) - RADIUS_KM - 20000) - float(link["range_km"]))


def sun_exclusion():
    """How far on the wrong side of the limit any link is, and how near to it the nearest are."""
    fleet = "[[satellites]]\nwalker = '55:60/6/1'\naltitude_km = 20000\nantennas = 59\n"
    every, tracks = plan(41, 10, fleet)
    kept = {(link["slot"], link["a"], link["b"]) for link in plan(40, 10, fleet + "[links]\nsun_exclusion_deg = 20")[0]}
    suns = [sun_km(10 * slot) for slot in range(41)]
    angles = {True: [], False: []}
    for link in every:
        slot = int(link["slot"])
        if slot < 40:
            cosines = []
            for at in (slot, slot + 1):
                a, b = tracks[link["a"]][at], tracks[link["b"]][at]
                for own, other in ((a, b), (b, a)):
                    line, sun = other - own, suns[at] - own
                    cosines.append(line @ sun / np.sqrt((line @ line) * (sun @ sun)))
            angles[(link["slot"], link["a"], link["b"]) in kept].append(np.degrees(np.arccos(max(cosines))))
    return max(abs(min(angles[True]) - 20), abs(max(angles[False]) - 20))


errors = {
    "eccentric_km": from_sgp4(50, 2000, 0.15),
    "molniya_km": from_sgp4(63.4, 20184, 0.72),
    "sso_drift_deg": sun_synchronous_drift(),
    "geo_range_km": geostationary_range(),
    "sun_deg": sun_exclusion(),
}
print(json.dumps(errors))
