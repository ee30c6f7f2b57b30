"""A process that has the libraries loaded already, and forks a worker for each job of this machine.

A job is still a shell command of its rule. That command, scripts/job.py, hands its task over through a socket if the
run has such a process, and otherwise runs it itself, as it does on a cluster. A worker ends with its command, and all
of them with the run, however that ends.
"""

import atexit
import gc
import json
import os
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

ADDRESS = "LCMA_WORKER_ADDRESS"
_THREADS = ("OMP", "OPENBLAS", "MKL", "GOTO", "NUMEXPR")
_ALLOCATOR = {
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_TOP_PAD_": str(2**25),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
"""Fresh memory from the system is slow. With these a job reuses what it has freed, for Arrow's arrays too."""
_AT_ONCE = ("lcma.pipeline.job", "lcma.pipeline.publication")
_WHEN_IDLE = ("lcma.report.draw",)
_LIBRARIES = ("lcma", "numpy", "scipy", "pandas", "pyarrow", "matplotlib", "aequilibrae", "llvmlite")
"""What a job has imported of these is loaded for the next job of its rule. The user's own modules never are."""


def start(script: Path) -> None:
    """Call it as early as can be, since it loads while the study is planned."""
    _started(script.resolve())


@cache
def _started(script: Path) -> subprocess.Popen[bytes] | None:
    """Elsewhere than on Linux, forking is not safe."""
    if sys.platform != "linux" or os.environ.get("LCMA_WORKERS") == "0":
        return None
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        path = Path(tempfile.mkdtemp(prefix="lcma-"), "jobs")  # a folder that only this user can enter
        try:
            listener.bind(str(path))
        except OSError:
            path.parent.rmdir()
            raise
        listener.listen(1024)
        process = subprocess.Popen(
            [sys.executable, script, "--serve", str(listener.fileno())],
            stdin=subprocess.PIPE,  # nothing is sent, but it closes when this process ends
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=_ALLOCATOR | os.environ | {f"{name}_NUM_THREADS": "1" for name in _THREADS},
        )
        os.environ[ADDRESS] = json.dumps([str(path), os.getsid(0), sys.executable, str(script)])
        atexit.register(_stop, process, path.parent)
        return process
    return None


def _stop(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.terminate()
    process.communicate()
    shutil.rmtree(folder, ignore_errors=True)


@dataclass(frozen=True)
class _Worker:
    pid: int
    rule: str
    command: socket.socket
    report: socket.socket
    """The worker names its modules on it, and it closes when the worker ends."""


class Server:
    def __init__(self, descriptor: int) -> None:
        self.listener, self.events = socket.socket(fileno=descriptor), selectors.DefaultSelector()
        self.workers: set[_Worker] = set()
        self.imported: dict[str, list[str]] = {}

    def serve(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the jobs get Ctrl-C themselves
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        try:
            self.events.register(sys.stdin, selectors.EVENT_READ)
            for name in _AT_ONCE:
                if self.events.select(0):
                    return
                _load([name])
            self.events.register(self.listener, selectors.EVENT_READ)
            self._loop(list(_WHEN_IDLE))
        finally:
            for worker in self.workers:
                os.kill(worker.pid, signal.SIGTERM)
            shutil.rmtree(Path(self.listener.getsockname()).parent, ignore_errors=True)

    def _loop(self, later: list[str]) -> None:
        while True:
            ready = self.events.select(0 if later else None)
            if not ready:
                _load([later.pop()])
            for event, _ in ready[:1]:  # handling one can end another
                if event.fileobj is sys.stdin:
                    return
                if event.fileobj is self.listener:
                    self._fork(self.listener.accept()[0])
                elif event.fileobj is event.data.report:
                    self._finish(event.data)
                else:  # its command was killed
                    self.events.unregister(event.fileobj)
                    os.kill(event.data.pid, signal.SIGTERM)

    def _fork(self, command: socket.socket) -> None:
        try:
            _, streams, _, _ = socket.recv_fds(command, 1, 2)
            with command.makefile("rb") as file:
                request = json.loads(file.readline())
        except (OSError, ValueError):
            command.close()
            return
        rule = Path(request["output"]).parent.name
        _load(self.imported.pop(rule, []))
        mine, theirs = socket.socketpair()
        gc.freeze()  # so that a worker's collections do not copy the pages that it shares
        if not (pid := os.fork()):
            for own in (self.listener, mine, command, *(end for w in self.workers for end in (w.command, w.report))):
                own.close()
            _work(request, streams, theirs)
        theirs.close()
        for stream in streams:
            os.close(stream)
        self.workers.add(worker := _Worker(pid, rule, command, mine))
        for own in (command, mine):
            self.events.register(own, selectors.EVENT_READ, worker)

    def _finish(self, worker: _Worker) -> None:
        with worker.report.makefile("rb") as file:
            self.imported[worker.rule] = file.readline().decode().split()
        status = os.waitstatus_to_exitcode(os.waitpid(worker.pid, 0)[1])
        self.workers.remove(worker)
        with suppress(OSError):
            worker.command.sendall(bytes([status if status >= 0 else 128 - status]))
        for own in (worker.command, worker.report):
            with suppress(KeyError):
                self.events.unregister(own)
            own.close()


def _load(modules: list[str]) -> None:
    for name in modules:
        with suppress(Exception):  # the job that needs it will say what is wrong
            import_module(name)


def _work(request: dict[str, Any], streams: list[int], report: socket.socket) -> NoReturn:
    """With the command's folder, environment and output."""
    status, known = 1, set(sys.modules)
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        for number, stream in enumerate([os.open(os.devnull, os.O_RDONLY), *streams]):
            os.dup2(stream, number)
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        from lcma.pipeline.job import run_job

        status = run_job(Path(request["output"]), Path(request["log"]))
        sys.stdout.flush()
        sys.stderr.flush()
        new = (name for name in list(sys.modules) if name not in known and name.partition(".")[0] in _LIBRARIES)
        report.sendall(" ".join(new).encode() + b"\n")
    finally:
        os._exit(status)
