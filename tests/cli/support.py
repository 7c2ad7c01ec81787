"""Runs the program as a user does, and reads what it wrote."""
import os
import re
import shlex
import subprocess
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GREENFIELD_BUILD", ROOT / "build"))
PROGRAM = str(BUILD / "greenfield")
SANITIZED = "GREENFIELD_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()
FILTER_DISC = "-permittivity 1+exp(-0.5*(4*r)^8)"


def launcher(ranks):
    """Without the delay, mpirun waits two seconds after any status but 0."""
    return ["mpirun", "--mca", "odls_base_sigkill_timeout", "0", "-n", str(ranks)] if ranks > 1 else []


def command(line, ranks=1):
    return launcher(ranks) + [PROGRAM] + shlex.split(line)


def run(line, ranks=1, status=0, env=None, timeout=240, **keywords):
    environment = {**os.environ, "OMPI_MCA_ess_singleton_isolated": "1", **(env or {})}
    done = subprocess.run(command(line, ranks), capture_output=True, text=True, errors="replace", timeout=timeout,
                          env=environment, stdin=subprocess.DEVNULL, **keywords)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def load(path):
    """Every dataset by its path, and every attribute by its name."""
    with h5py.File(path) as file:
        found = dict(file.attrs)
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found


def solve(line, ranks=1, **keywords):
    done = run(f"{line} -output result.h5", ranks, **keywords)
    return {**load("result.h5"), "stdout": done.stdout, "stderr": done.stderr}


def refused(line, words, ranks=1, **keywords):
    """Status 2, and one message that has the words, with no trace and no leftovers."""
    before = set(os.listdir())
    done = run(line, ranks, status=2, timeout=60, **keywords)
    messages = re.findall(r"^greenfield: error: .*", done.stderr, re.M)
    assert len(messages) == 1, done.stderr
    assert re.search(words, messages[0]), messages[0]
    assert not re.search("PETSC ERROR|MPI_ABORT|HDF5-DIAG", done.stderr), done.stderr
    assert set(os.listdir()) == before


def error(value, exact):
    assert np.shape(value) == np.shape(exact)
    return np.abs(value - exact).max() / np.abs(exact).max()


def nodes(result):
    """Coordinate arrays x, y[, z], indexed like the fields."""
    return np.meshgrid(*(result[axis] for axis in "zyx" if axis in result), indexing="ij")[::-1]


def study(line, ranks=1):
    """The table of -study, as {n: (error, order)}."""
    rows = [row.split() for row in run(f"{line} -quiet", ranks).stdout.splitlines()[1:]]
    return {int(n): (float(value), order) for n, value, order in rows}
