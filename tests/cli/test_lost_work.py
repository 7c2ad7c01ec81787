"""Writes that fail late, awkward folders, wisdom of both signatures, and the layout's checks."""
import ctypes
import ctypes.util
import json
import os
import runpy
import shlex
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest

from support import BUILD, ROOT, SANITIZED, error, load, refused, run

CONVOLVE = "convolve -n 32 -kernel log -source exp(-250*r^2)"
SWEEP = "scatter -n 24 -wavenumber 9 -index 1+0.3*exp(-99*r^2) -incident_count 2"
DRIVERS = ["ompio", "^ompio"]  # the second is ROMIO, whose name has its version

# On one rank, the call FAIL_CALL exceeds the quota for files open for writing that start with FAIL_START.
QUOTA = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int Real(const char *call, int file) { return ((int (*)(int))dlsym(RTLD_NEXT, call))(file); }

static int Call(const char *call, int file)
{
  const char *rank = getenv("OMPI_COMM_WORLD_RANK");
  char link[64], start[16] = "";

  if (strcmp(rank ? rank : "0", getenv("FAIL_RANK")) || strcmp(call, getenv("FAIL_CALL"))) return Real(call, file);
  if ((fcntl(file, F_GETFL) & O_ACCMODE) == O_RDONLY || lseek(file, 0, SEEK_CUR) < 0) return Real(call, file);
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  const int copy = open(link, O_RDONLY);
  const int fails = pread(copy, start, 8, 0) == 8 && strstr(start, getenv("FAIL_START"));
  Real("close", copy);
  const int result = Real(call, file);
  if (fails) errno = EDQUOT;
  return fails ? -1 : result;
}

int fsync(int file) { return Call("fsync", file); }
int close(int file) { return Call("close", file); }
"""


@pytest.fixture(scope="module")
def quota(tmp_path_factory):
    library = tmp_path_factory.mktemp("quota") / "quota.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", library, "-ldl"], input=QUOTA, text=True,
                   check=True)
    sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return lambda call, start, rank=0: {"LD_PRELOAD": str(library), "ASAN_OPTIONS": sanitizer, "FAIL_CALL": call,
                                        "FAIL_START": start, "FAIL_RANK": str(rank)}


@pytest.mark.parametrize("call, driver, rank", [("fsync", DRIVERS[0], 1), ("close", DRIVERS[0], 2),
                                                ("fsync", DRIVERS[1], 2), ("close", DRIVERS[1], 1)])
def test_late_error_on_another_rank_keeps_the_output(quota, call, driver, rank):
    Path("out.h5").write_text("earlier")
    refused(f"{CONVOLVE} -output out.h5", "out.h5.*quota exceeded", rank + 1,
            env={**quota(call, "HDF", rank), "OMPI_MCA_io": driver})
    assert Path("out.h5").read_text() == "earlier"


def test_late_error_keeps_the_checkpoint(quota):
    line = f"{SWEEP} -checkpoint state -time_limit 0 -output out.h5"
    run(line, status=75)
    earlier = Path("state").read_bytes()
    refused(line, "state.*quota exceeded", 2, env=quota("close", "HDF", 1))
    assert Path("state").read_bytes() == earlier


@pytest.mark.parametrize("call", ["fsync", "close"])
def test_late_error_keeps_the_small_files(quota, call):
    for name in "out.h5", "out.png", "out.xmf", "plans":
        Path(name).touch()
    refused(f"{CONVOLVE} -png out.png", "out.png.*quota exceeded", env=quota(call, "PNG"))
    refused(f"{CONVOLVE} -output out.h5 -xdmf", "out.xmf.*quota exceeded", env=quota(call, "xml"))
    assert "quota exceeded" in run(f"{CONVOLVE} -wisdom plans", env=quota(call, "(fftw")).stderr
    assert [path.name for path in Path().iterdir() if path.stat().st_size] == ["out.h5"]


@pytest.mark.parametrize("driver, working, given, state", [
    (DRIVERS[0], "w" * 217, "g" * 250 + "/" + "g" * 250, "s" * 245),
    (DRIVERS[1], "run_04:40", "ufs:" + "g" * 250, "at_04:40")], ids=["long", "colons"])
def test_awkward_paths(driver, working, given, state):
    folder = Path(working, given)
    folder.mkdir(parents=True)
    line = f"{SWEEP} -output {given}/out.h5 -checkpoint {given}/{state}"
    keywords = {"cwd": working, "env": {"OMPI_MCA_io": driver}}
    run(f"{line} -time_limit 0", 2, status=75, **keywords)
    assert sorted(os.listdir(folder)) == [state, f"{state}.fields"]
    assert "resum" in run(line, 2, **keywords).stdout
    assert os.listdir(folder) == ["out.h5"]
    run(f"{SWEEP} -output plain.h5")
    assert error(load(folder / "out.h5")["total"], load("plain.h5")["total"]) < 1e-6


def plans():
    return set(Path("plans").read_text().splitlines()[1:-1])


def test_wisdom_survives_both_convolutions():
    """It starts from a plan that FFTW signs without its MPI solvers."""
    fftw = ctypes.CDLL(ctypes.util.find_library("fftw3"))
    values = np.zeros(77, complex)
    fftw.fftw_plan_dft_1d(77, values.ctypes, values.ctypes, -1, 0)
    assert fftw.fftw_export_wisdom_to_filename(b"plans") and plans()
    for form, ranks in ("extended", 2), ("pruned", 1), ("extended", 1):
        earlier = plans()
        assert not run(f"{CONVOLVE} -convolution {form} -wisdom plans", ranks).stderr
        assert earlier <= plans()


def test_wisdom_keeps_the_plans_of_single_precision():
    fftw = ctypes.CDLL(ctypes.util.find_library("fftw3f"))
    values = np.zeros(77, np.complex64)
    fftw.fftwf_plan_dft_1d(77, values.ctypes, values.ctypes, -1, 0)
    assert fftw.fftwf_export_wisdom_to_filename(b"single")
    single = Path("single").read_text()
    run(f"{CONVOLVE} -wisdom plans")
    double = Path("plans").read_text().split("\n(fftw-")[0]
    Path("plans").write_text(f"{double}\n{single}")
    earlier = plans()
    assert not run(f"{CONVOLVE} -wisdom plans").stderr
    assert "fftwf_codelet" in single and earlier <= plans()


LAYOUT = r"""
#undef NDEBUG
#include "io/store.h"
#include <assert.h>

int main(int argc, char **argv)
{
  GfLayout layout = {0};
  GfStore store;

  assert(!PetscInitialize(&argc, &argv, NULL, NULL) && !PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  GfLayoutAddDataset(&layout, "/total", GF_FLOAT64, 0, 1, &(PetscInt){1});
  assert(!GfStoreCreate(PETSC_COMM_WORLD, "out.h5", &layout, &store));
  assert(!GfStoreWriteWhole(&store, "/total", 0, &(double){1}));
  assert(GfStoreWriteWhole(&store, "/totl", 0, &(double){1}) == PETSC_ERR_PLIB);
  assert(GfStoreWrite(&store, "/total", 0, (GfRows){5, 1}, &(double){1}) == PETSC_ERR_USER_INPUT);
  assert(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL) == 0);
  for (int i = 0; i < GF_MAX_DATASETS; i++) GfLayoutAddDataset(&layout, "/more", GF_FLOAT64, 0, 0, NULL);
  assert(layout.dataset_count == GF_MAX_DATASETS);
  assert(GfStoreCreate(PETSC_COMM_WORLD, "out.h5", &layout, &store) == PETSC_ERR_PLIB);
  return PetscFinalize();
}
"""


def test_layout_is_checked_and_a_refusal_leaves_nothing():
    """The program's objects, with another main."""
    recipe = BUILD / "CMakeFiles/program.dir/link.txt"
    if SANITIZED or not recipe.exists():
        pytest.skip("needs a plain build by make")
    Path("main.c").write_text(LAYOUT)
    here = Path.cwd()
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    compiler = next(shlex.split(entry["command"]) for entry in commands if entry["file"].endswith("cli/main.c"))
    subprocess.run(compiler[:compiler.index("-o")] + ["-w", "-c", "main.c"], check=True)
    linker = [here / "main.o" if word.endswith("cli/main.c.o") else word for word in shlex.split(recipe.read_text())]
    linker[linker.index("-o") + 1] = here / "main"
    subprocess.run(linker, cwd=BUILD, check=True)
    subprocess.run([here / "main"], check=True)
    assert sorted(os.listdir()) == ["main", "main.c", "main.o"]


@pytest.mark.parametrize("home", ["spack_repo.builtin.build_systems.cmake", "spack.package"], ids=["1.0", "0.23"])
def test_spack_recipe_finds_its_base_class(monkeypatch, home):
    for name in {"spack.package", home}:
        monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
    package = sys.modules["spack.package"]
    package.version = package.depends_on = lambda *arguments, **keywords: None
    base = sys.modules[home].CMakePackage = type("CMakePackage", (), {})
    assert issubclass(runpy.run_path(ROOT / "config/spack/package.py")["Greenfield"], base)
