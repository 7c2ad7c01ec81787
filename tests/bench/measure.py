"""Runs the programs on 2 ranks, and reads their figures."""
import os
import re
import shlex
import subprocess
import time
from pathlib import Path

import h5py

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GREENFIELD_BUILD", ROOT / "build"))
RELEASE = BUILD / "release/build"


def launch(program, line, ranks, build=BUILD):
    start = time.monotonic()
    done = subprocess.run(["mpirun", "-n", str(ranks), build / program, *shlex.split(line)], capture_output=True,
                          text=True)
    if done.returncode:
        raise SystemExit(f"{line}\n{done.stdout}{done.stderr}")
    return done.stdout, time.monotonic() - start


def products(line, ranks=2, build=BUILD):
    """Seconds by name, from products.c."""
    text, _ = launch("tests/bench_products", line, ranks, build)
    return {name: float(value) for name, value in map(str.split, text.splitlines())}


class Run:
    """One whole run, from mpirun to the file on disk; the fastest of `repeats`."""

    def __init__(self, line, ranks=2, repeats=1, build=BUILD):
        runs = []
        for _ in range(repeats):
            Path("out.h5").unlink(missing_ok=True)
            runs.append(launch("greenfield", f"{line} -output out.h5 -log_view", ranks, build))
        self.text, self.seconds = min(runs, key=lambda run: run[1])

    def number(self, pattern):
        return float(re.search(pattern, self.text, re.M)[1])

    @property
    def gigabytes(self):
        return self.number(r"peak memory: (\S+) GB")

    @property
    def iterations(self):
        return int(self.number(r"^iterations: (\d+)"))

    @property
    def solver(self):
        return re.search(r"^solver: (.*)", self.text, re.M)[1]

    def event(self, name):
        """Seconds in a log event, over all stages."""
        return sum(map(float, re.findall(rf"^{name} +\d+ +\S+ +(\S+)", self.text, re.M)))

    @staticmethod
    def read(name):
        with h5py.File("out.h5") as file:
            return file[name][()]


def in_turn(line, rounds=1):
    """The fastest run of the release and of today's program. Today's leaves its file."""
    pairs = [(Run(line, build=RELEASE), Run(line)) for _ in range(rounds)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*pairs)]


def row(what, figure, target="", met=None):
    verdict = {None: "", True: "yes", False: "**no**"}[met if met is None else bool(met)]
    print(f"| {what} | {figure} | {target} | {verdict} |", flush=True)


def faster(what, release, today, target=None):
    """Of two times in seconds."""
    ratio = release / today
    figure = f"{today:.3g} s against {release:.3g} s: {ratio:.2f} times"
    if target:
        row(what, figure, target, ratio >= target)
    else:
        row(what, figure)


def summary(run):
    return f"{run.iterations} iteration{'s' * (run.iterations != 1)}, {run.seconds:.1f} s, {run.gigabytes:.2f} GB"
