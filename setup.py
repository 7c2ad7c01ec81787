"""Has CMake build the C part of the Python package. CMAKE_ARGS passes arguments on, such as -DPETSC_DIR=..."""
import os
import re
import shlex
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from wheel.bdist_wheel import bdist_wheel

BUILD = "build-python"
SOURCES = ["CMakeLists.txt", "cmake/*", "include/**/*.h", "src/**/*.[ch]", "src/python/exports.map"]


class BuildWithCMake(build_ext):
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Extension) -> None:
        prefix = Path(self.get_ext_fullpath(extension.name)).resolve().parents[1]
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        arguments = shlex.split(os.environ.get("CMAKE_ARGS", ""))
        self.spawn(["cmake", "-S", ".", "-B", BUILD, "-DGREENFIELD_PYTHON_DIR=.", *arguments])
        self.spawn(["cmake", "--build", BUILD, "--target", "bridge", "--parallel", jobs])
        self.spawn(["cmake", "--install", BUILD, "--component", "python", "--prefix", str(prefix)])


class WheelForAnyPython(bdist_wheel):
    """The library is loaded by ctypes, so it depends on the platform alone."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=re.findall(r"project\(greenfield VERSION (\S+)", Path("CMakeLists.txt").read_text())[0],
    packages=["greenfield"],
    package_dir={"greenfield": "src/python/greenfield"},
    package_data={"greenfield": ["py.typed"]},
    ext_modules=[Extension("greenfield.libbridge", [str(path) for glob in SOURCES for path in Path().glob(glob)])],
    cmdclass={"build_ext": BuildWithCMake, "bdist_wheel": WheelForAnyPython},
    options={"build": {"build_base": f"{BUILD}/setuptools"}},
)
