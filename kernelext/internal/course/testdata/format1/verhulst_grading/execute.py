"""Run a submission within limits, and give points only for tests that ran to their end."""

import contextlib
import secrets
import threading
import time
from typing import Any

import psutil
from nbgrader import utils
from nbgrader.api import Gradebook
from nbgrader.preprocessors import Execute, NbGraderPreprocessor
from traitlets import Integer

from . import cells
from .restore import grade_id, v4


def is_test(cell: Any) -> bool:
    """Report whether running the cell decides its points."""
    return bool(cell.cell_type == "code" and utils.is_grade(cell) and not utils.is_solution(cell))


def fail(cell: Any, name: str, message: str) -> None:
    """Add an error to a cell's outputs, which costs a test its points."""
    cell.outputs.append(v4.new_output("error", ename=name, evalue=message, traceback=[f"{name}: {message}"]))


class CheckTests(NbGraderPreprocessor):  # type: ignore[misc]
    """Refuse to release a test to which ExecuteGo could not add its line."""

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        if is_test(cell) and not cells.MAIN.search(cell.source):
            raise ValueError(f"the test cell {grade_id(cell)} has no %% line: write it as %% and then statements")
        return cell, resources


class ExecuteGo(Execute):  # type: ignore[misc]
    """nbgrader's Execute, for a kernel in which each cell is a program that can exit when it likes."""

    notebook_timeout = Integer(300, help="Seconds after which a notebook's remaining cells are not run.").tag(config=True)
    memory_limit = Integer(2048, help="MiB that the programs of a notebook may hold.").tag(config=True)

    def preprocess(self, nb: Any, resources: Any = None, km: Any = None) -> tuple[Any, Any]:
        names = resources["nbgrader"]
        with Gradebook(names["db_url"]) as book:
            self.released = {c.name: c.source for c in book.find_notebook(names["notebook"], names["assignment"]).source_cells}
        locked = [cell.source for cell in nb.cells if cell.cell_type == "code" and utils.is_locked(cell)]
        # The names that students' cells must leave alone, each with its import path if that is known.
        self.reserved: dict[str, str | None] = dict.fromkeys({"fmt"}.union(*map(cells.packages, locked)))
        self.deadline = time.monotonic() + self.notebook_timeout
        self.raise_on_iopub_timeout, self.iopub_timeout = False, 30  # a flood of output costs one cell, not all
        done = threading.Event()
        threading.Thread(target=self.watch_memory, args=(done,), daemon=True).start()
        try:
            nb, resources = super().preprocess(nb, resources, km)
        finally:
            done.set()
        return nb, resources

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        if cell.cell_type != "code":
            return cell, resources
        if time.monotonic() > self.deadline:
            fail(cell, "NotRun", f"the notebook had used up its {self.notebook_timeout} seconds.")
        elif is_test(cell):
            self.run_test(cell, index)
        elif utils.is_locked(cell):
            self.reserved.update(cells.declarations(cell.source))
            self.run_as(cell.source, cell, index)
        else:
            self.run_answer(cell, index)
        return cell, resources

    def run_as(self, source: str, cell: Any, index: int) -> None:
        """Run source in the cell's place."""
        original, cell.source, self.out_of_memory = cell.source, source, False
        try:
            super().preprocess_cell(cell, self.resources, index)
        finally:
            cell.source = original
        if self.out_of_memory:
            fail(cell, "OutOfMemory", f"the cell was stopped for using over {self.memory_limit} MiB.")

    def run_test(self, cell: Any, index: int) -> None:
        """Run a test with a last line that prints a fresh word, and fail it unless that appears."""
        nonce = secrets.token_hex(16)
        self.run_as(f'{cell.source}\nfmt.Print("{nonce}")', cell, index)
        streams = [out for out in cell.outputs if out.output_type == "stream" and out.name == "stdout"]
        printed = "".join(out.text for out in streams)
        cell.outputs = [out for out in cell.outputs if out not in streams]
        if text := printed.replace(nonce, ""):
            cell.outputs.insert(0, v4.new_output("stream", name="stdout", text=text))
        if any(out.output_type == "error" for out in cell.outputs):
            return
        if nonce not in printed:
            fail(cell, "Unfinished", "the program ended before the tests did. Does your code call os.Exit?")
        elif any(out.output_type == "stream" and out.name == "stderr" for out in cell.outputs):
            fail(cell, "Stderr", "a test fails if anything is written to standard error, as by println or log.")

    def run_answer(self, cell: Any, index: int) -> None:
        """Run a student's cell, but nothing in it that would change what the locked cells have set up."""
        given = self.released.get(grade_id(cell), "")
        ours = cells.declarations(given)
        clashes = [
            name
            for name, path in cells.declarations(cell.source).items()
            if name in self.reserved and name not in ours and not (path and self.reserved[name] in (path, None))
        ]
        if clashes:
            message = f"this cell declares {', '.join(clashes)}, on which the locked cells rely. Choose another name."
            self.log.warning("Not running cell %d: %s", index + 1, message)
            fail(cell, "NotRun", message)
            return
        source, removed = cells.without_commands(cell.source, given)
        self.run_as(source, cell, index)
        if removed:
            cell.outputs.append(v4.new_output("stream", name="stdout", text="Left out in grading:\n" + "\n".join(removed) + "\n"))

    def watch_memory(self, done: threading.Event) -> None:
        """Kill the largest of the kernel's programs whenever together they hold too much."""
        while not done.wait(0.1):
            kernel = getattr(getattr(self.km, "provisioner", None), "pid", None)
            if kernel is None:
                continue
            with contextlib.suppress(psutil.Error):  # a process has just ended
                sizes = {p: p.memory_info().rss for p in psutil.Process(kernel).children(recursive=True)}
                if sum(sizes.values()) > self.memory_limit << 20:
                    self.out_of_memory = True
                    max(sizes, key=lambda p: sizes[p]).kill()
