"""Worker processes on this machine.

They are fresh interpreters that talk over pipes. Unlike `multiprocessing`, they never import the user's
script, so it needs no `__main__` guard; and they exit when the pipe closes, however the parent died.
"""

import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

import cloudpickle

from experiments.running.errors import WorkerError

SINGLE_THREADED = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
        "POLARS_MAX_THREADS",
    ),
    "1",
)
# The parent's import path comes first, so that a worker finds the same fishdown and the user's modules.
START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); import {__name__} as worker; worker.serve()"
)


def cores() -> int:
    """The cores that this process may use, which under a batch system is fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8, "little"))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8), "little")
    if not size or len(message := pipe.read(size)) < size:
        raise EOFError
    return message


class Processes:
    """A pool of workers. Each is started when first needed and has a thread here that waits on it."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count, "fishdown-worker")
        self._idle: queue.LifoQueue[subprocess.Popen[bytes]] = queue.LifoQueue()
        self._started: list[subprocess.Popen[bytes]] = []
        self._lock, self._closed = threading.Lock(), False

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self._threads.submit(self._call, cloudpickle.dumps((function, arguments)))

    def close(self) -> None:
        """End every worker now, busy or not."""
        with self._lock:
            self._closed = True
        for process in self._started:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            with contextlib.suppress(OSError):
                process.__exit__(None, None, None)

    def _worker(self) -> "subprocess.Popen[bytes]":
        with contextlib.suppress(queue.Empty):
            return self._idle.get_nowait()
        with self._lock:
            if self._closed:
                raise WorkerError("the workers have been closed")
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", START, json.dumps([str(folder) for folder in sys.path])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **SINGLE_THREADED},
                # Ctrl-C is for the parent alone, which then ends its workers.
                start_new_session=True,
            )
            self._started.append(process)
        return process

    def _call(self, task: bytes) -> Any:
        process = self._worker()
        assert process.stdin is not None and process.stdout is not None
        try:
            _send(process.stdin, task)
            reply = _receive(process.stdout)
        except (EOFError, OSError):
            raise WorkerError(
                f"worker process {process.pid} died (status {process.wait()}). "
                "If the system killed it for want of memory, use fewer workers or a smaller scale"
            ) from None
        self._idle.put(process)
        succeeded, value = pickle.loads(reply)
        if not succeeded:
            raise value
        return value


def _listen(pipe: IO[bytes], tasks: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            tasks.put(_receive(pipe))
    finally:
        os._exit(0)


def _reply(task: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(task)
        return cloudpickle.dumps((True, function(*arguments)))
    except Exception as error:
        story = traceback.format_exc()
        try:
            error.add_note(f"In the worker:\n{story}")
            pickle.loads(reply := cloudpickle.dumps((False, error)))
        except Exception:
            return pickle.dumps((False, RuntimeError(story)))
        return reply


def serve() -> None:
    """A worker's whole life: answer each task that the parent sends."""
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a task prints must not get into the replies.
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), tasks), daemon=True).start()
    with contextlib.suppress(BrokenPipeError):
        while True:
            _send(replies, _reply(tasks.get()))
    os._exit(0)
