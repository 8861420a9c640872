"""What each rule runs: `python -m relistan.workflow.delegate JOB ARGUMENT...`.

It hands its arguments and its log to the server of warm.py, and waits. Without a server, as on a cluster, it does the
work itself. Each step of a run waits for it to start, so it imports little.
"""

import json
import os
import socket
import sys

ADDRESS = "RELISTAN_JOB_SERVER"  # the variable by which jobs find the server
KILLED = 128 + 9  # a shell's status for SIGKILL


def delegate(arguments: list[str]) -> int | None:
    """The job's exit status, or None if no server took it on."""
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(os.environ[ADDRESS])
            socket.send_fds(line, [b"."], [1, 2])
            line.sendall(json.dumps([arguments, os.path.realpath("."), dict(os.environ)]).encode() + b"\n")
            if not line.recv(1):
                return None
        except (KeyError, OSError):
            return None
        return (line.recv(1) or [KILLED])[0]


if __name__ == "__main__":
    status = None if sys.argv[1].startswith("compile") else delegate(sys.argv[1:])  # compiling needs no heavy import
    if status is None:
        from relistan.workflow.jobs import main

        status = main(*sys.argv[1:])
    sys.exit(status)
