"""The Python package of the build, in this process and in others."""
import os
import subprocess
import sys
import textwrap
from pathlib import Path

from support import BUILD, launcher

sys.path.insert(0, str(BUILD / "python"))
import greenfield as gf  # noqa: E402, F401

PATH = f"{BUILD / 'python'}:{Path(__file__).parent}"
BARE = {"PYTHONPATH": PATH, "PYTHONDONTWRITEBYTECODE": "1"}


def python(script, ranks=1, env=None):
    """Runs a script, in which a warning is an error. `env` is its whole environment."""
    Path("script.py").write_text(textwrap.dedent(script))
    runner = ["-m", "mpi4py"] if ranks > 1 else []
    done = subprocess.run([*launcher(ranks), sys.executable, "-W", "error::UserWarning", *runner, "script.py"],
                          env=env or {**os.environ, **BARE, "MPLBACKEND": "agg"}, capture_output=True, text=True,
                          timeout=200, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    return done
