"""Spares each local job the seconds that importing SciPy, pandas and matplotlib takes.

One server imports them and the families in use, and forks a child for each job that delegate.py hands over.
"""

import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from relistan.workflow.delegate import ADDRESS

# Each job has the cores that it was given, and a library's own threads would take others'.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
IMPORTS = (
    "relistan.fitting.variant",
    "relistan.report.study",
    "relistan.workflow.collect",
    "relistan.workflow.jobs",
    "relistan.workflow.run",
    "h5netcdf",
)


@contextmanager
def server(families: Iterable[str]) -> Iterator[dict[str, str]]:
    """Yields the environment for jobs. The server also ends when this process does, however that ends."""
    with tempfile.TemporaryDirectory(prefix="relistan-") as private, socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address := f"{private}/jobs")
        except OSError:  # a socket's path is limited to about 100 bytes
            yield {}
            return
        listener.listen()
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno()), *families]
        own = subprocess.Popen(
            command, stdin=subprocess.PIPE, env=os.environ | ONE_THREAD, pass_fds=[listener.fileno()]
        )
        listener.close()
        with own:
            try:
                yield {ADDRESS: address}
            finally:
                own.kill()


def _work(line: socket.socket) -> None:
    from relistan.workflow.jobs import main

    signal.signal(signal.SIGINT, signal.default_int_handler)
    for stream, descriptor in enumerate(socket.recv_fds(line, 1, 2)[1], 1):
        os.dup2(descriptor, stream)
    arguments, folder, environment = json.loads(line.makefile("rb").readline())
    os.chdir(folder)
    os.environ.update(environment)
    line.sendall(b".")

    def end_with_the_job() -> None:
        with suppress(OSError):
            line.recv(1)
        os._exit(1)

    threading.Thread(target=end_with_the_job, daemon=True).start()
    line.sendall(bytes([main(*arguments)]))


def _serve(listener: socket.socket, families: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()  # imports make many objects and no garbage
    for name in [*IMPORTS, *(f"relistan.families.{family}.present" for family in families)]:
        import_module(name)
    gc.freeze()
    gc.enable()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as line:
            if not os.fork():
                try:
                    listener.close()
                    _work(line)
                finally:
                    os._exit(0)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
