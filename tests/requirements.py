"""Programs that some tests need. Without one they skip and say why, unless KERMACK_REQUIRE_ALL is set."""

import os
import shutil

import pytest


def _program(names, remedy):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        stop = pytest.fail if os.environ.get("KERMACK_REQUIRE_ALL") else pytest.skip
        stop(f"{names[0]} is not installed: {remedy}")
    return found


def chromium():
    return _program(["chromium", "chromium-browser", "google-chrome"], "the browser tests need it")


def pdflatex():
    return _program(["pdflatex"], "compiling the LaTeX report needs TeX Live")
