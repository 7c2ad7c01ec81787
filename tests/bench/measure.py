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


def launch(program, line, ranks):
    start = time.monotonic()
    done = subprocess.run(["mpirun", "-n", str(ranks), BUILD / program, *shlex.split(line)], capture_output=True,
                          text=True)
    if done.returncode:
        raise SystemExit(f"{line}\n{done.stdout}{done.stderr}")
    return done.stdout, time.monotonic() - start


def products(line, ranks=2):
    """Seconds by name, from products.c."""
    text, _ = launch("tests/bench_products", line, ranks)
    return {name: float(value) for name, value in map(str.split, text.splitlines())}


class Run:
    """One whole run, from mpirun to the file on disk; the fastest of `repeats`."""

    def __init__(self, line, ranks=2, repeats=1):
        runs = []
        for _ in range(repeats):
            Path("out.h5").unlink(missing_ok=True)
            runs.append(launch("greenfield", f"{line} -output out.h5 -log_view", ranks))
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
