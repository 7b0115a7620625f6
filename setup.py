"""Put examples/ into the wheel, for `followship new`. All else is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithExamples(build_py):
    def run(self):
        super().run()
        copy = Path(self.build_lib, "followship", "scenarios", "examples")
        shutil.rmtree(copy, ignore_errors=True)  # an earlier build may have had other examples
        left_out = shutil.ignore_patterns("*.png", "README.md", "__pycache__", ".*")
        shutil.copytree("examples", copy, ignore=left_out)


setup(cmdclass={"build_py": BuildWithExamples})
