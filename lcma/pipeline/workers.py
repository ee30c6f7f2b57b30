"""A process that has the libraries loaded already, and forks the workers that run this machine's jobs.

A job is still a shell command of its rule. That command, scripts/job.py, hands its task over through a socket if the
run has such a process, and otherwise runs it itself, as it does on a cluster. A worker takes one job after another,
since fresh memory and formulas that are not yet worked out would take a sixth of each. It ends if its command does,
and all of them end with the run, however that ends.
"""

import ast
import atexit
import gc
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

from lcma.pipeline.collector import rare_collections

ADDRESS = "LCMA_WORKER_ADDRESS"
_THREADS = ("OMP", "OPENBLAS", "MKL", "GOTO", "NUMEXPR")
_ALLOCATOR = {
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
    "MALLOC_TOP_PAD_": str(2**25),
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1",
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
"""Fresh memory from the system is slow. With these a job reuses what it has freed, for Arrow's arrays too, and gets
the rest in large pages."""
_AT_ONCE = ("lcma.pipeline.job", "lcma.pipeline.publication", "pyarrow.pandas_compat")
_WHEN_IDLE = ("lcma.report.draw", "llvmlite.binding")
_DRAWING = b"plots"  # the rule
_AGAIN = b"+"  # after its job's status, from a worker that can take another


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
        os.environ[ADDRESS] = f"{os.getsid(0)}:{sys.executable}:{script}:{path}"
        atexit.register(_stop, process, path.parent)
        return process
    return None


def _stop(process: subprocess.Popen[bytes], folder: Path) -> None:
    process.terminate()
    process.communicate()
    shutil.rmtree(folder, ignore_errors=True)
    gc.freeze()  # this process is ending, and its last collections would go through all the libraries


@dataclass(eq=False)
class _Worker:
    pid: int
    line: socket.socket
    """Jobs go out on it, and their statuses come back. It closes when the worker ends."""
    loaded: int
    """How many modules the server had when it forked it."""
    command: socket.socket | None = None
    """That of its job, if it has one."""


class Server:
    def __init__(self, descriptor: int) -> None:
        self.listener, self.events = socket.socket(fileno=descriptor), selectors.DefaultSelector()
        self.workers: list[_Worker] = []

    @rare_collections()  # for the workers too, whose every job ends with a full one
    def serve(self) -> int:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the jobs get Ctrl-C themselves
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        try:
            self.events.register(sys.stdin, selectors.EVENT_READ)
            for name in _AT_ONCE:
                if self.events.select(0):
                    return 0
                _load(name)
            self.events.register(self.listener, selectors.EVENT_READ)
            self._loop(list(_WHEN_IDLE))
        except SystemExit:  # the caller ends the process, without tearing the libraries down
            pass
        finally:
            for worker in self.workers:
                os.kill(worker.pid, signal.SIGTERM)
            shutil.rmtree(Path(self.listener.getsockname()).parent, ignore_errors=True)
        return 0

    def _loop(self, later: list[str]) -> None:
        while True:
            ready = self.events.select(0 if later else None)
            if not ready:
                _load(later.pop())
            for event, _ in ready[:1]:  # handling one can end another
                if event.fileobj is sys.stdin:
                    return
                if event.fileobj is self.listener:
                    self._hand_over(self.listener.accept()[0])
                elif event.fileobj is event.data.line:
                    self._hear_from(event.data)
                else:  # its command was killed
                    self._answer(event.data, self._end(event.data))

    def _hand_over(self, command: socket.socket) -> None:
        """To a worker without a job. For drawing, a new one is quicker than one that has yet to load the library."""
        try:
            _, streams, _, _ = socket.recv_fds(command, 1, 2)
            with command.makefile("rb") as file:
                rule, _, request = file.readline().partition(b" ")
        except OSError:
            streams, rule, request = [], b"", b""
        if rule == _DRAWING:
            for worker in [own for own in self.workers if own.command is None and own.loaded < len(sys.modules)]:
                self._end(worker)
        worker = next((own for own in self.workers if own.command is None), None) or self._fork(command, streams)
        worker.command = command
        self.events.register(command, selectors.EVENT_READ, worker)
        with suppress(OSError):  # the one that has gone will be noticed next
            socket.send_fds(worker.line, [b"."], streams)
            worker.line.sendall(request)
        for stream in streams:
            os.close(stream)

    def _fork(self, command: socket.socket, streams: list[int]) -> _Worker:
        mine, theirs = socket.socketpair()
        gc.freeze()  # so that a worker's collections do not copy the pages that it shares
        if not (pid := os.fork()):
            for own in (self.listener, mine, command, *(end for w in self.workers for end in (w.command, w.line))):
                if own is not None:
                    own.close()
            for stream in streams:  # it gets copies with its job
                os.close(stream)
            _work(theirs)
        theirs.close()
        self.workers.append(worker := _Worker(pid, mine, len(sys.modules)))
        self.events.register(mine, selectors.EVENT_READ, worker)
        return worker

    def _hear_from(self, worker: _Worker) -> None:
        said = b""
        with suppress(OSError):
            said = worker.line.recv(2)
        if said[1:] == _AGAIN:
            self._answer(worker, said[0])
        else:
            status = self._end(worker)
            self._answer(worker, said[0] if said else status)

    def _answer(self, worker: _Worker, status: int) -> None:
        if worker.command is not None:
            with suppress(OSError):
                worker.command.sendall(bytes([status]))
            self.events.unregister(worker.command)
            worker.command.close()
            worker.command = None

    def _end(self, worker: _Worker) -> int:
        """Returns its exit status, as a shell gives it."""
        self.workers.remove(worker)
        self.events.unregister(worker.line)
        worker.line.close()
        os.kill(worker.pid, signal.SIGTERM)
        status = os.waitstatus_to_exitcode(os.waitpid(worker.pid, 0)[1])
        return status if status >= 0 else 128 - status


def _load(module: str) -> None:
    with suppress(Exception):  # the job that needs it will say what is wrong
        import_module(module)


def _work(line: socket.socket) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        from lcma.pipeline.job import can_take_another

        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        while streams := socket.recv_fds(line, 1, 2)[1]:
            with line.makefile("rb") as file:
                status = _run(ast.literal_eval(file.readline().decode()), streams)
            for number in (1, 2):  # whoever reads the command's output waits for it to close
                os.dup2(nothing, number)
            line.sendall(bytes([status]) + (_AGAIN if status == 0 and can_take_another() else b""))
            gc.collect()  # while Snakemake finds the next job
    finally:
        os._exit(1)


def _run(request: dict[str, Any], streams: list[int]) -> int:
    """With the command's folder, environment and output."""
    from lcma.pipeline.job import run_job

    for number, stream in enumerate(streams, 1):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    status = run_job(Path(request["output"]), Path(request["log"]))
    sys.stdout.flush()
    sys.stderr.flush()
    return status
