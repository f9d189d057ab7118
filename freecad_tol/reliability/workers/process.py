"""One worker process, seen from its parent.

It is a plain subprocess: inside FreeCAD, multiprocessing would either launch FreeCAD again or fork
a process that has threads.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from ...dependencies import find_python
from .child import GRACE, receive, send
from .jobs import Answer, Batch, named, pack, unpack

_VERSION = "{}.{}".format(*sys.version_info)
_GREETING = b"freecad_tol worker "
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# The pipes are moved aside before anything is imported, so that nothing printed can reach them.
_START = f"""
import os, sys
source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
sink.write({_GREETING!r} + b"%d.%d\\n" % sys.version_info[:2])
sink.flush()
sys.path[:] = sys.argv[1:]
del sys.argv[1:]
import {__package__}.child
{__package__}.child.serve(source, sink)
"""


class Unavailable(Exception):
    """No worker can be started for this model. The message says why."""


class Died(Exception):
    """The worker ended without answering. The message says how."""


def usable_cores() -> int:
    """The cores that this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _search_path() -> list[str]:
    path = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    package_home = str(Path(__file__).absolute().parents[3])
    return path if package_home in path else [package_home, *path]


class Process:
    def __init__(self) -> None:
        python = find_python()
        if not shutil.which(python):
            raise Unavailable(f"{python} was found neither beside FreeCAD nor on the PATH")
        try:
            self._errors = tempfile.TemporaryFile()  # noqa: SIM115
            self._process = subprocess.Popen(
                [python, "-c", _START, *_search_path()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env={**os.environ, **_ONE_THREAD},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise Unavailable(f"Python did not start ({named(error)})") from error
        self._sink = cast(IO[bytes], self._process.stdin)
        self._source = cast(IO[bytes], self._process.stdout)
        self.pid = self._process.pid

    def load(self, model: bytes) -> None:
        greeting = next((line for line in self._source if _GREETING in line), None)
        if greeting is None:
            raise Died(self._last_words())
        version = greeting.split()[-1].decode()
        if version != _VERSION:
            raise Unavailable(f"the Python that was found is {version}, not {_VERSION}")
        refusal = self._exchange(model).decode()
        if refusal:
            raise Unavailable(f"another process cannot load the model ({refusal})")

    def ask(self, job: Batch) -> Answer:
        return unpack(self._exchange(pack(job)))

    def _exchange(self, data: bytes) -> bytes:
        try:
            send(self._sink, data)
            return receive(self._source)
        except (EOFError, OSError):
            raise Died(self._last_words()) from None

    def _last_words(self) -> str:
        code = self._reap()
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 300))
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        return ": ".join([f"signal {-code}" if code < 0 else f"exit code {code}", *lines[-1:]])

    def _reap(self) -> int:
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(GRACE)
        self.kill()
        return self._process.wait()

    def kill(self) -> None:
        """Safe from any thread; the other methods belong to the thread that feeds the worker."""
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError):
            self._sink.close()
        self._reap()
        self._source.close()
        self._errors.close()
