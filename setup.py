"""Builds each subject's folder c/ into a library. The rest is in pyproject.toml."""

from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

PACKAGE = Path("mpiwhale")
# Without contraction, floating-point proposals are the same on every instruction set.
FLAGS = ["-O3", "-std=gnu11", "-fvisibility=hidden", "-ffp-contract=off", "-Wno-psabi"]


class PlainLibraries(build_ext):
    """Names the libraries without a version of Python, since ctypes loads them."""

    def get_ext_filename(self, fullname: str) -> str:
        return str(Path(*fullname.split(".")).with_suffix(".so"))


class WheelForAnyPython(bdist_wheel):
    """Tags the wheel for every Python 3 on this platform."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    cmdclass={"build_ext": PlainLibraries, "bdist_wheel": WheelForAnyPython},
    options={"build_ext": {"parallel": 2}},
    ext_modules=[
        Extension(
            f"mpiwhale.{folder.parent.name}.lib{folder.parent.name}",
            sources=sorted(str(path) for path in folder.glob("*.c")),
            depends=sorted(str(path) for path in PACKAGE.rglob("*.h")),
            extra_compile_args=FLAGS,
            libraries=["m"],
        )
        for folder in sorted(PACKAGE.glob("*/c"))
    ],
)
