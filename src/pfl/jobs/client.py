"""The command of a job: `python -I -S client.py JOB RESULTS LOG ARGUMENT...`.

It hands the job to the server of its run, and exits as the job does. With no server it becomes the job itself.
It must start in milliseconds, so it imports nothing of pfl, and not even `socket`.
"""

import _socket
import marshal
import os
import sys

SERVER_VARIABLE = "PFL_JOB_SERVER"
_INTERRUPTED, _KILLED = 130, 137


def _run(arguments: list[str]) -> int:
    connection = _socket.socket(_socket.AF_UNIX)
    try:
        connection.connect(os.environ[SERVER_VARIABLE])
        streams = b"".join(stream.to_bytes(4, sys.byteorder) for stream in range(3))
        connection.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
        connection.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ))))  # noqa: PTH109
        has_started = connection.recv(1)
    except (KeyError, OSError):
        has_started = b""
    if not has_started:
        os.execv(sys.executable, [sys.executable, "-m", "pfl.jobs", *arguments])
    if code := connection.recv(1):
        return code[0]
    print(f"Error: the job {arguments[0]} was killed; it may have run out of memory", file=sys.stderr)
    return _KILLED


if __name__ == "__main__":
    try:
        sys.exit(_run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
