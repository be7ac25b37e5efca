"""The command as a process of its own, under a cap on memory and on processor time where the system has them."""

import os
import subprocess
import sys

CAPPED = """
import contextlib
with contextlib.suppress(ImportError, ValueError):
    import resource
    resource.setrlimit(resource.RLIMIT_DATA, (2 * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
{}
from kermack.cli.app import main
main()
"""


def started(arguments, folder, before="", **environment):
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", **environment}
    line = [sys.executable, "-c", CAPPED.format(before), *arguments]
    return subprocess.Popen(line, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def finished(process):
    """The exit status, the output and the messages, which never hold a traceback."""
    out, err = (stream.decode(errors="replace") for stream in process.communicate(timeout=600))
    assert "Traceback" not in err
    assert "unexpectedly" not in err
    return process.returncode, out, err
