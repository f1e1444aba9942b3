"""Start the kernel of one submission in its sandbox, and watch what its programs use."""

import contextlib
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager, NoSuchKernel
from jupyter_client.manager import AsyncKernelManager

LONGEST_TEMP = 60  # a socket's path has at most 103 bytes


class MachineFault(Exception):
    """Grading failed for a reason that says nothing of the submission."""


def verhulst() -> str:
    """Return the command that started this grader, or else the one on PATH."""
    with contextlib.suppress(NoSuchKernel):
        spec = KernelSpecManager().get_kernel_spec("gonb")
        if "verhulst" in spec.metadata:
            return str(spec.argv[0])
    if found := shutil.which("verhulst"):
        return found
    raise MachineFault("grading needs the verhulst command: put it on PATH, or use 'verhulst course grade'")


@contextlib.contextmanager
def workplace(files: str) -> Iterator[Path]:
    """Make the one folder that a kernel can write to, with a copy of the data files in notebook/."""
    short = len(os.fsencode(os.path.realpath(tempfile.gettempdir()))) <= LONGEST_TEMP
    with tempfile.TemporaryDirectory(prefix="verhulst-", dir=None if short else "/tmp") as name:
        work = Path(name).resolve()
        # The notebook has the hidden tests by now, and with a go.mod the folder could pass for the library.
        shutil.copytree(files, work / "notebook", ignore=shutil.ignore_patterns("*.ipynb", "go.mod"))
        yield work


class Confined(AsyncKernelManager):
    """Reaches the built-in kernel through sockets in its folder, since the sandbox has no network."""

    def __init__(self, course: str, work: Path) -> None:
        super().__init__(kernel_name="gonb", transport="ipc", ip=str(work / "socket"), connection_file=str(work / "kernel.json"))
        self.command = [verhulst(), "course", "kernel", course, str(work), self.connection_file]

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        return self.command


class Watch(threading.Thread):
    """Holds a kernel's programs to a limit on memory, and measures how long a cell's program was able to run."""

    def __init__(self, manager: Any, limit: int) -> None:
        super().__init__(daemon=True)
        self.manager, self.limit, self.done = manager, limit, threading.Event()
        self.reset()

    def reset(self) -> None:
        """Start on a new cell."""
        self.out_of_memory, self.seconds = False, 0.0
        self.first_seen: dict[int, float] = {}

    def run(self) -> None:
        while not self.done.wait(0.1):
            kernel = getattr(self.manager.provisioner, "pid", None)
            if kernel is not None:
                with contextlib.suppress(psutil.Error, OSError):  # a process has just ended
                    self.look(psutil.Process(kernel).children(recursive=True))

    def look(self, processes: list[Any]) -> None:
        sizes = {p: p.memory_info().rss for p in processes}
        if sum(sizes.values()) > self.limit:
            self.out_of_memory = True
            max(sizes, key=lambda p: sizes[p]).kill()
        for p in processes:
            if p.name() == "gonb_cells":
                age = time.monotonic() - self.first_seen.setdefault(p.pid, time.monotonic())
                queued = [int(path.read_text().split()[1]) / 1e9 for path in Path(f"/proc/{p.pid}/task").glob("*/schedstat")]
                self.seconds = age - max(queued, default=0)
