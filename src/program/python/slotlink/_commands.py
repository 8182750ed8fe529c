"""The commands as functions. Each starts the `slotlink` binary, and reads what it wrote."""

from __future__ import annotations

import datetime
import json
import numbers
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, Union

from ._results import Plan, Run, Sweep, Verdict, read_table

AnyPath = Union[str, "os.PathLike[str]"]
Scenario = Union[AnyPath, Mapping[str, Any]]
"""The name of an example, a path, or the keys of a scenario. Paths among those keys start at the current folder."""


class Error(Exception):
    """The command refused its input, or the run failed. The text is the command's own."""


def run(
    scenario: Scenario = "leo",
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    slots: int | None = None,
    *,
    figures: bool = False,
    out: AnyPath | None = None,
) -> Run:
    """Run a scenario. A stall is no error: see `summary["ended"]`. `out` keeps the files."""
    with _folder(out) as folder:
        options = [f"--out={folder}", *["--figures"] * figures, *_options(seed=seed, slots=slots)]
        summary = _call("run", scenario, set, folder, options)
        return Run(
            summary,
            _read(folder / "report.html"),
            read_table(folder / "slots.csv"),
            read_table(folder / "nodes.csv"),
            read_table(folder / "figures.csv") if figures else {},
        )


def sweep(
    scenario: Scenario = "leo",
    vary: Mapping[str, Iterable[Any]] | None = None,
    seeds: Iterable[int] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    slots: int | None = None,
    of: Literal["run", "plan", "verify"] = "run",
    jobs: int | None = None,
    out: AnyPath | None = None,
) -> Sweep:
    """Run every combination of the values with every seed. With `out`, the same call goes on after a stop."""
    listed = None if seeds is None else ",".join(map(_toml, seeds))
    options = _options(seeds=listed, slots=slots, of=of, jobs=jobs)
    for key, values in (vary or {}).items():
        if isinstance(values, str):
            raise TypeError(f"the values of {key} must be a list, like [{values!r}]")
        options.append(f"--vary={key}={','.join(map(_toml, values))}")
    with _folder(out) as folder:
        summary = _call("sweep", scenario, set, folder, [f"--out={folder}", *options])
        return Sweep(
            summary, _read(folder / "report.html"), read_table(folder / "runs.csv"), read_table(folder / "groups.csv")
        )


def plan(
    scenario: Scenario = "leo", set: Mapping[str, Any] | None = None, seed: int | None = None, slots: int | None = None
) -> Plan:
    """Make a scenario's schedule, and score it."""
    with _folder(None) as folder:
        page = folder / "plan.html"
        summary = _call("plan", scenario, set, folder, [f"--out={page}", *_options(seed=seed, slots=slots)])
        return Plan(summary, _read(page))


def verify(
    scenario: Scenario = "leo",
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    slots: int | None = None,
    *,
    stash_capacity: int | None = None,
    message_bytes: int | None = None,
    exhaustive: bool = False,
) -> Verdict:
    """Prove what can be proved. A proof that fails is no error: see `passes`."""
    options = _options(seed=seed, slots=slots, stash_capacity=stash_capacity, message_bytes=message_bytes)
    with _folder(None) as folder:
        summary = _call("verify", scenario, set, folder, [*options, *["--exhaustive"] * exhaustive])
    return Verdict(summary["passes"], summary)


@contextmanager
def _folder(out: AnyPath | None) -> Iterator[Path]:
    if out is not None:
        yield Path(out)
        return
    with tempfile.TemporaryDirectory(prefix="slotlink-") as name:
        yield Path(name)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _options(**given: object) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in given.items() if value is not None]


def _toml(value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, datetime.date):
        return _toml(value.isoformat())
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Iterable):
        return f"[{', '.join(map(_toml, value))}]"
    raise TypeError(f"a scenario cannot hold {value!r}: use numbers, text, lists and dicts")


def _scenario_words(scenario: Scenario, folder: Path) -> list[str]:
    if not isinstance(scenario, Mapping):
        name = os.fspath(scenario)
        return [f"./{name}" if name.startswith("-") else name]
    # The keys are set on an empty file, since paths in `--set` start at the current folder.
    folder.mkdir(parents=True, exist_ok=True)
    empty = folder / "from-python.toml"
    empty.write_text("version = 1\n")
    words = [str(empty.absolute())]
    for key, value in scenario.items():
        # One word may hold only 128 kB, so each entry of a long section gets its own.
        if isinstance(value, list) and value:
            words.append(f"--set={key}=[]")
            words += [f"--set={key}.{place}={_toml(entry)}" for place, entry in enumerate(value)]
        else:
            words.append(f"--set={key}={_toml(value)}")
    return words


def _binary() -> str:
    """The one that was installed with this package, if there is one, since that is of the same version."""
    scheme = f"{os.name}_user"
    folders = [sysconfig.get_path("scripts")]
    if Path(sysconfig.get_path("purelib", scheme)) in Path(__file__).parents:
        folders.insert(0, sysconfig.get_path("scripts", scheme))
    found = shutil.which("slotlink", path=os.pathsep.join(folders)) or shutil.which("slotlink")
    if found is None:
        raise Error("there is no slotlink command: run `pip install .` in a clone of the repository")
    return found


def _call(
    command: str, scenario: Scenario, changes: Mapping[str, Any] | None, folder: Path, options: list[str]
) -> dict[str, Any]:
    words = [_binary(), command, *_scenario_words(scenario, folder), "--json", *options]
    words += [f"--set={key}={_toml(value)}" for key, value in (changes or {}).items()]
    # A scenario's `python3` is then this Python, even in a notebook whose environment is not active.
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    pipe = subprocess.PIPE
    with subprocess.Popen(words, stdout=pipe, stderr=pipe, encoding="utf-8", env={**os.environ, "PATH": path}) as child:
        try:
            printed, said = child.communicate()
        except KeyboardInterrupt:
            # A notebook interrupts only Python. The command then ends in good order.
            child.send_signal(signal.SIGINT)
            child.communicate()
            raise
    summary: dict[str, Any] = json.loads(printed) if printed else {}
    if not summary or child.returncode not in (0, 1) or summary.get("ended") == "failed":
        message = said[said.rfind("\nerror: ") + 1 :].removeprefix("error: ").strip()
        raise Error(message or f"slotlink ended with status {child.returncode}")
    sys.stderr.write(said)
    return summary
