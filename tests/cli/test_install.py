"""Installed from a clone that is then deleted, from the .deb, and by pip."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from series import Radial
from support import ROOT, launcher, load


def call(*words, status=0, **keywords):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=400, **keywords)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def sharing_objects(folder):
    """An environment in which all builds under the folder compile each file once."""
    cache = {"CMAKE_C_COMPILER_LAUNCHER": "ccache", "CCACHE_DIR": str(folder / "cache"), "CCACHE_BASEDIR": str(folder)}
    return {**os.environ, "TMPDIR": str(folder), **(cache if shutil.which("ccache") else {})}


def commit(source):
    for words in ["init"], ["add", "."], ["-c", "user.name=a", "-c", "user.email=a@example.org", "commit", "-m", "a"]:
        call("git", *words, cwd=source)


def install_with_pip(folder, source, environment):
    """Into a venv for each way."""
    def pip(way, command, *words):
        call(folder / way / "bin/python", "-m", "pip", command, "--no-build-isolation", "--no-index", "--no-cache-dir",
             *words, cwd=source, env=environment)

    for way in "folder", "git", "wheel":
        call(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder / way)
    pip("folder", "install", ".")
    pip("git", "install", f"git+file://{source}")
    pip("wheel", "wheel", "--no-deps", "--wheel-dir", folder, ".")
    pip("wheel", "install", *folder.glob("greenfield-*-py3-none-linux_*.whl"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    source = folder / "source"
    if (ROOT / ".git").exists():
        call("git", "-c", "safe.directory=*", "clone", "-q", ROOT, source)
    else:
        shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns("build*"))
    environment = sharing_objects(folder)
    call("cmake", "-S", source, "-B", source / "build", env=environment)
    call("cmake", "--build", source / "build", "--parallel", 2, env=environment)
    call("cmake", "--install", source / "build", "--prefix", folder / "prefix")
    call("cpack", "-B", folder / "package", cwd=source / "build")
    if not (source / ".git").exists():
        commit(source)
    install_with_pip(folder, source, environment)
    shutil.rmtree(source)
    return folder


def assert_imports(python, folder, path=None):
    """The potential of a Gaussian at its centre is the integral of r exp(-a r^2)."""
    script = ("import greenfield as gf; print(gf.__file__); "
              "print(gf.convolve(source='exp(-150*r^2)', kernel='laplace', n=(48, 48, 48)).potential[24, 24, 24])")
    where, value = call(python, "-c", script, env={"PYTHONPATH": str(path)} if path else {}).split()
    assert Path(where).is_relative_to(folder) and Path(where).with_name("py.typed").exists()
    assert float(value) == pytest.approx(1 / 300, rel=1e-9)


@pytest.mark.parametrize("way", ["folder", "git", "wheel"])
def test_pip(installed, way):
    assert_imports(installed / way / "bin/python", installed / way)


def assert_solves(prefix):
    call(*launcher(2), prefix / "bin/greenfield", "scatter", "-output", "out.h5",
         "-options_file", prefix / "share/greenfield/config/paper/cavity.yaml", "-n", 96)
    assert load("out.h5")["solver/converged"][0]


def test_prefix(installed):
    assert_solves(installed / "prefix")
    assert_imports(sys.executable, installed / "prefix", installed / "prefix/lib/python3/dist-packages")
    library, = (installed / "prefix").glob("lib*/**/libgreenfield.so.1")
    exported = re.findall(r" [TDBi] (\w+)", call("nm", "-D", library))
    headers = "".join(path.read_text() for path in (installed / "prefix/include").rglob("*.h"))
    assert sorted(exported) == sorted(re.findall(r"GF_EXTERN [\w *]+?(Gf\w+)\(", headers))
    manual = (ROOT / "docs/library.md").read_text()
    assert [name for name in exported if not re.search(name + r"\b", manual)] == []


def test_deb(installed):
    package, = (installed / "package").glob("greenfield_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends")
    for name in "libpetsc-complex", "libfftw3-mpi", "libhdf5-openmpi", "libmuparser", "openmpi-bin", "libopenblas":
        assert name in depends
    call("dpkg-deb", "--extract", package, "root")
    assert_solves(Path("root/usr").resolve())
    assert_imports(sys.executable, Path("root").resolve(), Path("root/usr/lib/python3/dist-packages").resolve())


@pytest.mark.parametrize("released", [False, True], ids=["today's", "those of release 2765fd4"])
def test_examples_build_against_the_package(installed, released):
    prefix = installed / "prefix"
    examples = ROOT / "tests/data/release1" if released else prefix / "share/doc/greenfield/docs/examples"
    call("cmake", "-S", examples, "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", "build")
    text = call(*launcher(3), "build/poisson", "-malloc_debug", "-malloc_dump")
    assert [float(line.split()[-1]) for line in text.splitlines()] == pytest.approx(10 * [1], abs=1e-11)

    folder = next(prefix.rglob("greenfield.pc")).parent
    flags = call("pkg-config", "--cflags", "--libs", "greenfield", env={**os.environ, "PKG_CONFIG_PATH": str(folder)})
    call("cc", "-std=c11", examples / "scatter.c", "-o", "scatter", *flags.split())
    forward = np.array([1, 0])
    expected = Radial(lambda r: 1 + np.exp(-0.5 * (4 * r) ** 8), 0.45, 40, (0.5, 0.5)).far_field(forward, forward)
    assert complex(call(*launcher(2), "./scatter").split()[-1]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("module, header, words", [("PETSc", "petscconf.h", "is real.*libpetsc-complex-dev"),
                                                   ("hdf5", "H5pubconf.h", "is serial.*libhdf5-openmpi-dev")])
def test_cmake_refuses_the_wrong_build_of_a_library(module, header, words):
    here = Path.cwd()
    (here / "lib/pkgconfig").mkdir(parents=True)
    (here / header).touch()
    (here / f"lib/pkgconfig/{module}.pc").write_text(f"Name: a\nDescription: a\nVersion: 9\nCflags: -I{here}\n")
    text = call("cmake", "-S", ROOT, "-B", "b", f"-DCMAKE_PREFIX_PATH={here}", status=1)
    assert re.search(words, " ".join(text.split()))


def test_cmake_asks_for_fftw_mpi():
    text = call("cmake", "-S", ROOT, "-B", "b", "-DFFTW_MPI_LIBRARY=OFF", status=1)
    assert "libfftw3-mpi-dev" in text
