"""The entry point of every rule: job.py OUTPUT LOG. With --serve, that of `lcma.pipeline.workers`.

Handing a job over needs next to nothing, and importing `json`, `socket` and `pathlib` would double the time of that.
"""

import _socket
import os
import sys

SCRIPT = os.path.realpath(__file__)


def import_lcma() -> None:
    """The jobs must run the very code that was planned with, wherever else lcma may be installed. It is not found
    through `sys.path`: its home may be a site-packages, whose libraries would hide those of a conda environment."""
    from importlib.util import module_from_spec, spec_from_file_location
    from pathlib import Path

    candidates = (folder / "lcma" / "__init__.py" for folder in Path(SCRIPT).parents)
    spec = spec_from_file_location("lcma", next(file for file in candidates if file.is_file()))
    assert spec and spec.loader
    sys.modules["lcma"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)


def by_worker(output: str, log: str) -> int | None:
    """The exit status. None if the run has no workers for this job: one of a cluster has a session of its own."""
    address, owner = os.environ.get("LCMA_WORKER_ADDRESS", ""), f"{os.getsid(0)}:{sys.executable}:{SCRIPT}:"
    if not address.startswith(owner):
        return None
    request = {"output": output, "log": log, "folder": os.getcwd(), "environment": dict(os.environ)}
    rule = os.path.basename(os.path.dirname(output))
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in (1, 2))
    server = _socket.socket(_socket.AF_UNIX)
    try:
        server.connect(address.removeprefix(owner))
        server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
        server.sendall(f"{rule} {request!a}\n".encode())
    except OSError:
        server.close()
        return None
    try:
        return (server.recv(1) or b"\1")[0]
    except OSError:
        return 1
    except KeyboardInterrupt:
        return 130


def main() -> int:
    if sys.argv[1] != "--serve" and (status := by_worker(*sys.argv[1:])) is not None:
        return status
    import_lcma()
    if sys.argv[1] == "--serve":
        from lcma.pipeline.workers import Server

        return Server(int(sys.argv[2])).serve()
    from pathlib import Path

    from lcma.pipeline.job import run_job

    return run_job(Path(sys.argv[1]), Path(sys.argv[2]))


if __name__ == "__main__":
    exit_status = main()
    sys.stderr.flush()
    os._exit(exit_status)  # everything is on disk, and tearing the libraries down would take a tenth of a short job
