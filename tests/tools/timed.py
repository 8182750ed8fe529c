"""timed.py MODEL.xml LABEL...: asks TChecker whether each location can be reached, and prints JSON.

It reads the part of UPPAAL's format that slotlink writes, and raises on anything else. The label
`dead_end` asks whether the graph of zones has a state with no successor.
"""

import json
import os
import re
import sys
from collections import defaultdict
from xml.etree import ElementTree

# TChecker runs in a child process, which needs the same loader.
sys.executable = os.environ["SLOTLINK_TCHECKER"]

from tcheckerpy.tools import tck_reach  # noqa: E402


def attributes(**pairs):
    return "{" + " : ".join(f"{key}:{value}" for key, value in pairs.items() if value is not None) + "}"


class Translation:
    def __init__(self, root):
        self.lines = ["system:model", "event:alone"]
        self.is_broadcast = {}
        # For each channel and direction, the automata that use it so.
        self.users = defaultdict(set)
        self.edges = []
        for declaration in re.sub(r"//.*", "", root.findtext("declaration")).split(";")[:-1]:
            self.declare(declaration.strip())
        templates = {template.findtext("name"): template for template in root.iter("template")}
        *instances, system = root.findtext("system").splitlines()
        assert system == f"system {', '.join(line.split()[0] for line in instances)};"
        for line in instances:
            name, template, arguments = re.fullmatch(r"(\w+) = (\w+)\((.*)\);", line).groups()
            self.instantiate(name, templates[template], re.findall(r"-?\w+", arguments))
        self.connect()

    def declare(self, text):
        kind, name, value = re.fullmatch(r"(int|clock|chan|broadcast chan) (\w+)(?: = (\d+))?", text).groups()
        if kind == "int":
            self.lines.append(f"int:1:-32768:32767:{value}:{name}")
        elif kind == "clock":
            self.lines.append(f"clock:1:{name}")
        else:
            self.is_broadcast[name] = kind != "chan"
            self.lines += [f"event:{name}_send", f"event:{name}_take"]

    def instantiate(self, name, template, arguments):
        parameters = re.findall(r"(\w+)(?:,|$)", template.findtext("parameter"))
        assert len(parameters) == len(arguments)
        assert all(int(word) < 2**30 for word in arguments if word.isdigit())
        bound = dict(zip(parameters, arguments))

        def label(element, kind):
            text = element.findtext(f"label[@kind='{kind}']")
            return text and re.sub(r"[A-Za-z]\w*", lambda word: bound.get(word[0], word[0]), text)

        self.lines.append(f"process:{name}")
        for location in template.iter("location"):
            own = attributes(
                initial="" if location.get("id") == template.find("init").get("ref") else None,
                committed=location.findtext("committed"),
                invariant=label(location, "invariant"),
                labels=location.findtext("name"),
            )
            self.lines.append(f"location:{name}:{location.get('id')}{own}")
        for edge in template.iter("transition"):
            synchronisation = label(edge, "synchronisation")
            channel, event = None, "alone"
            if synchronisation:
                channel = synchronisation[:-1]
                event = channel + {"!": "_send", "?": "_take"}[synchronisation[-1]]
                self.users[event].add(name)
            update = label(edge, "assignment")
            own = attributes(provided=label(edge, "guard"), do=update and update.replace(",", ";"))
            ends = f"{edge.find('source').get('ref')}:{edge.find('target').get('ref')}"
            self.edges.append((channel, f"edge:{name}:{ends}:{event}{own}"))

    def connect(self):
        # TChecker would take an edge that has no partner on its own. UPPAAL does so only for a broadcast.
        for channel, line in self.edges:
            has_takers = channel and (self.is_broadcast[channel] or self.users[f"{channel}_take"])
            if not channel or has_takers and self.users[f"{channel}_send"]:
                self.lines.append(line)
        for channel, is_broadcast in self.is_broadcast.items():
            takers = [f"{taker}@{channel}_take" for taker in sorted(self.users[f"{channel}_take"])]
            groups = ["?:".join(takers) + "?"] if is_broadcast and takers else takers
            for sender in sorted(self.users[f"{channel}_send"]):
                self.lines += [f"sync:{sender}@{channel}_send:{group}" for group in groups]


def reaches(model, label):
    if label == "dead_end":
        _, _, graph = tck_reach.reach(model, tck_reach.Algorithm.REACH, certificate=tck_reach.Certificate.GRAPH)
        states = set(re.findall(r"^\s*(\d+) \[", graph, re.MULTILINE))
        assert states
        return bool(states - set(re.findall(r"^\s*(\d+) ->", graph, re.MULTILINE)))
    is_found, statistics, _ = tck_reach.reach(model, tck_reach.Algorithm.COVREACH, labels=[label])
    assert "REACHABLE" in statistics, statistics
    return is_found


text = "\n".join(Translation(ElementTree.parse(sys.argv[1]).getroot()).lines) + "\n"
print(json.dumps({label: reaches(text, label) for label in sys.argv[2:]}))
