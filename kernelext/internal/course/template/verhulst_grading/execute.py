"""Run a submission within limits, and give points only for tests that ran to their end."""

import json
import re
import secrets
import subprocess
import time
from typing import Any

from nbgrader import utils
from nbgrader.api import Gradebook
from nbgrader.preprocessors import Execute, NbGraderPreprocessor
from traitlets import Integer

from .kernel import Confined, MachineFault, Watch, verhulst, workplace
from .restore import ADDED, RESTORED, grade_id, v4

MAIN = re.compile(r"^(?://gonb:)?%[ \t]*(?:%|main)(?:\s|$)", re.MULTILINE)
POSITION = re.compile(r"^cell \d+, line \d+: ", re.MULTILINE)
MACHINE = re.compile(
    r".*(?:no space left|quota exceeded|file too large|out of memory|cannot allocate memory|signal: killed|too many open files"
    r"|temporarily unavailable|input/output error|read-only file system|GOPROXY=off|no required module|missing go\.sum).*",
    re.IGNORECASE,
)
# Goroutines then take turns only at calls, so no data race can tear a value and break Go's memory safety.
ONE_THREAD = "%env GOMAXPROCS 1\n%env GODEBUG asyncpreemptoff=1"


def is_test(cell: Any) -> bool:
    """Report whether running the cell decides its points."""
    return bool(cell.cell_type == "code" and utils.is_grade(cell) and not utils.is_solution(cell))


def errors(cell: Any) -> list[Any]:
    return [out for out in cell.outputs if out.output_type == "error"]


def fail(cell: Any, name: str, message: str) -> None:
    """Add an error to a cell's outputs, which costs a test its points."""
    cell.outputs.append(v4.new_output("error", ename=name, evalue=message, traceback=[f"{name}: {message}"]))


def misplaced_writing(nb: Any) -> bool:
    """Report whether a written answer's cell is as it was released, though the student has written elsewhere."""
    texts = [cell for cell in nb.cells if cell.cell_type == "markdown"]
    blank = any(utils.is_solution(cell) and cell.metadata.nbgrader.get("checksum") == utils.compute_checksum(cell) for cell in texts)
    return blank and any(cell.metadata.get(ADDED) and cell.source.strip() for cell in texts)


class CheckTests(NbGraderPreprocessor):  # type: ignore[misc]
    """Refuse to release a test to which ExecuteGo could not add its line."""

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        if is_test(cell) and not MAIN.search(cell.source):
            raise ValueError(f"the test cell {grade_id(cell)} has no %% line: write it as %% and then statements")
        return cell, resources


class ExecuteGo(Execute):  # type: ignore[misc]
    """nbgrader's Execute, for a kernel in which each cell is a program that can exit when it likes.

    'verhulst course plan' says what to run for each cell. Remarks for the teacher, and the tests that
    could not be decided, go into the notebook's metadata.
    """

    notebook_timeout = Integer(300, help="Seconds after which a notebook's remaining cells are not run.").tag(config=True)
    memory_limit = Integer(2048, help="MiB that the programs of a notebook may hold.").tag(config=True)

    def preprocess(self, nb: Any, resources: Any = None, km: Any = None) -> tuple[Any, Any]:
        self.doubts: dict[str | None, str] = {}
        self.make_plan(nb, resources["nbgrader"])
        if misplaced_writing(nb):
            self.flags.append("a written answer is blank, but may be in another cell")
        self.raise_on_iopub_timeout, self.iopub_timeout = False, 30  # a flood of output costs one cell, not all
        with workplace(resources["metadata"]["path"]) as self.work:
            self.watch = Watch(Confined(self.parent.parent.coursedir.root, self.work), self.memory_limit << 20)
            self.watch.start()
            try:
                nb, resources = super().preprocess(nb, resources, self.watch.manager)
            except RuntimeError as error:
                raise MachineFault(f"the kernel failed ({error}): check that there is memory and temporary disk space") from error
            finally:
                self.watch.done.set()
                if self.km is not None:
                    self._cleanup_kernel()
        nb.metadata["verhulst"] = {"flags": self.flags, "doubts": self.doubts}
        return nb, resources

    def make_plan(self, nb: Any, names: Any) -> None:
        with Gradebook(names["db_url"]) as book:
            released = {c.name: c.source for c in book.find_notebook(names["notebook"], names["assignment"]).source_cells}
        code = {i: cell for i, cell in enumerate(nb.cells) if cell.cell_type == "code"}
        cells = [
            {
                "source": cell.source,
                "locked": utils.is_locked(cell),
                "released": released.get(grade_id(cell), "") if utils.is_solution(cell) else "",
                "restored": bool(cell.metadata.get(RESTORED)),
            }
            for cell in code.values()
        ]
        done = subprocess.run([verhulst(), "course", "plan"], input=json.dumps(cells).encode(), capture_output=True, check=False)
        if done.returncode:
            raise MachineFault(f"'verhulst course plan' failed: {done.stderr.decode(errors='replace')}")
        plan = json.loads(done.stdout)
        self.steps, self.flags = dict(zip(code, plan["steps"], strict=True)), plan["flags"] or []

    def preprocess_cell(self, cell: Any, resources: Any, index: int) -> tuple[Any, Any]:
        """Run the whole notebook when asked for its first cell. The student's own cells come last, so they delay no test."""
        if index == 0:
            self.run_aside(ONE_THREAD)
            deadline = time.monotonic() + self.notebook_timeout
            for i in sorted(self.steps, key=lambda i: not utils.is_locked(self.nb.cells[i])):
                self.take_step(i, time.monotonic() > deadline)
        return cell, resources

    def take_step(self, index: int, late: bool) -> None:
        cell, step = self.nb.cells[index], self.steps[index]
        doubt = step["doubt"]
        if step["refusal"]:
            fail(cell, "NotRun", step["refusal"])
        elif step["run"] and late:
            fail(cell, "NotRun", f"the notebook had used up its {self.notebook_timeout} seconds.")
            doubt = "the notebook's time ran out before all of its tests had run"
        elif step["run"]:
            (self.run_test if is_test(cell) else self.run_as)(step["run"], cell, index)
            if step["forget"]:
                self.run_aside("%rm " + " ".join(step["forget"]))
            if step["setup"]:
                self.blame_machine(cell)
        if is_test(cell) and doubt and errors(cell):
            self.doubts[grade_id(cell)] = doubt
            fail(cell, "NoMark", f"this question is left to the teacher: {doubt}.")
        for note in step["notes"] or []:
            cell.outputs.append(v4.new_output("stream", name="stdout", text=note + "\n"))

    def run_as(self, source: str, cell: Any, index: int) -> None:
        """Run source in the cell's place."""
        original, cell.source = cell.source, source
        self.watch.reset()
        try:
            super().preprocess_cell(cell, self.resources, index)
        finally:
            cell.source = original
        for error in errors(cell):  # the line that it quotes is the student's, but its number is not
            error.evalue, error.traceback = POSITION.sub("", error.evalue), [POSITION.sub("", line) for line in error.traceback]
        if self.watch.out_of_memory:
            fail(cell, "OutOfMemory", f"the cell was stopped for using over {self.memory_limit} MiB.")

    def run_aside(self, source: str) -> None:
        """Run a cell of the grader's own, which only a fault of the machine can fail."""
        cell, first = v4.new_code_cell(source), self.nb.cells[0]
        try:
            self.execute_cell(cell, 0, store_history=False)
        finally:
            self.nb.cells[0] = first
        for error in errors(cell):
            raise MachineFault(f"the kernel cannot run cells: {error.ename} {error.evalue}")

    def run_test(self, source: str, cell: Any, index: int) -> None:
        """Run a test with a last line that makes a file of a fresh name, and fail it unless that appears.

        So what an answer prints, and how much, has no bearing on its points.
        """
        package, proof = "os" + secrets.token_hex(8), self.work / secrets.token_hex(16)
        last = f"if err := {package}.WriteFile({json.dumps(str(proof), ensure_ascii=False)}, nil, 0o600); err != nil {{ panic(err) }}"
        self.run_as(f'import {package} "os"\n{source}\n{last}', cell, index)
        for out in cell.outputs:
            if out.output_type == "stream":
                out.name = "stdout"  # nbgrader takes standard error for a failure
        names = {error.ename for error in errors(cell)}
        if "OutOfMemory" in names:
            self.flags.append(f"{grade_id(cell)} ran out of memory")
        elif "CellTimeoutError" in names:
            if self.watch.seconds < self.timeout / 6:
                raise MachineFault(f"the machine was too busy to run {grade_id(cell)} in {self.timeout} s: try fewer --jobs")
            self.flags.append(f"{grade_id(cell)} ran out of time")
        elif names:
            self.blame_machine(cell, str(proof))
        elif not proof.exists():
            fail(cell, "Unfinished", "the program ended before the tests did. Does your code call os.Exit?")
            self.flags.append(f"{grade_id(cell)} ended early")

    def blame_machine(self, cell: Any, proof: str = "") -> None:
        """Raise MachineFault if a cell failed for want of disk, memory or the like. A test gives the path of its proof."""
        for out in cell.outputs:
            if out.output_type == "error":
                text = "\n".join([out.evalue, *out.traceback])
                ran = out.ename not in ("CompileError", "KernelError", "DirectiveError")
                ours = not proof or not ran or proof in text or text.startswith("the program ended with signal: killed")
                found = MACHINE.search(text)
                if ours and found or not proof or out.ename == "KernelError":
                    raise MachineFault(f"{grade_id(cell)} could not run on this machine: {found[0] if found else out.evalue or out.ename}")
                if out.ename == "CompileError":
                    self.run_aside("%%")  # does anything compile?
            elif not proof and out.output_type == "stream" and out.name == "stderr" and "exit status" in out.text:
                raise MachineFault(f"a shell line of {grade_id(cell)} failed: {' '.join(out.text.split())}")
