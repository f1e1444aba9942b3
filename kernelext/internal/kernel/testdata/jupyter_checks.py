"""Checks the built-in kernel and `verhulst run` with Jupyter's own tools.

process_test.go runs this in an empty folder. It names the command in $VERHULST, and registers
the kernel twice: as "signal" and as "message", after the way in which it is interrupted.
"""

# nbformat and jupyter_kernel_test do not declare their types.
# mypy: allow-untyped-calls, allow-subclassing-any, disable-error-code="import-untyped"

import os
import subprocess
import unittest
from pathlib import Path
from typing import Any

import jupyter_kernel_test
import nbclient
import nbformat
from jupyter_client.manager import start_new_kernel

PATIENCE = 300  # seconds: the first cell may compile the standard library

SHOW = """
type message struct {
	Data      map[string]any
	DisplayID string
}

var pipe *gob.Encoder

func show(id, mime string, value any) {
	if pipe == nil {
		file, _ := os.OpenFile(os.Getenv("GONB_PIPE"), os.O_WRONLY, 0)
		pipe = gob.NewEncoder(file)
	}
	pipe.Encode(message{map[string]any{mime: value}, id})
}
"""


def notebook(*sources: str) -> Any:
    """Returns a notebook with one code cell for each source."""
    spec = {"name": "gonb", "language": "go", "display_name": "Go"}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": spec})


class Protocol(jupyter_kernel_test.KernelTests):
    """The standard suite. It skips results, the pager and clearing, which the dialect lacks."""

    kernel_name = "signal"
    language_name = "go"
    file_extension = ".go"
    code_hello_world = '%%\nfmt.Println("hello, world")'
    code_stderr = '%%\nfmt.Fprintln(os.Stderr, "careful")'
    code_generate_error = "%%\nundefined()"
    code_inspect_sample = "%%\nstrings.ToUpper"

    @classmethod
    def setUpClass(cls) -> None:
        super().setUpClass()
        cls.complete_code_samples = ["func f() {}", "!ls"]
        cls.incomplete_code_samples = ["func f() {", "var s = `"]
        cls.invalid_code_samples = ["func f() }"]
        cls.code_display_data = [
            {"code": '%%\nshow("", "text/html", "<b>1</b>")', "mime": "text/html"}
        ]
        cls.completion_samples = [
            {"text": '%%\n_ = "🦬"; strings.ToUpperS', "matches": {"ToUpperSpecial"}}
        ]
        # The suite allows a cell 15 seconds, so compile what it needs beforehand.
        cls.kc.execute_interactive(SHOW + "%%\nfmt.Sprint()", timeout=PATIENCE)

    def test_history(self) -> None:
        """Replaces the suite's test, which needs cells that have a result."""
        reply = self.history_helper(["!true"], hist_access_type="tail", n=1)
        self.assertEqual([entry[2] for entry in reply["content"]["history"]], ["!true"])


class Lifecycle(unittest.TestCase):
    def test_interrupt_and_restart(self) -> None:
        for name in ("signal", "message"):
            with self.subTest(name):
                self.check(name)

    def check(self, name: str) -> None:
        manager, client = start_new_kernel(kernel_name=name)
        self.addCleanup(manager.shutdown_kernel)
        self.addCleanup(client.stop_channels)

        def status(code: str) -> str:
            def interrupt_once_running(message: dict[str, Any]) -> None:
                if "running" in message["content"].get("text", ""):
                    manager.interrupt_kernel()

            reply = client.execute_interactive(
                code, timeout=PATIENCE, output_hook=interrupt_once_running
            )
            return str(reply["content"]["status"])

        self.assertEqual(status("const kept = 1"), "ok")
        self.assertEqual(status('%%\nfmt.Println("running")\nfor {}'), "error")
        self.assertEqual(status("%%\n_ = kept"), "ok")
        manager.restart_kernel()
        client.wait_for_ready(timeout=PATIENCE)
        self.assertEqual(status("%%\n_ = kept"), "error")


class Notebooks(unittest.TestCase):
    def test_run_agrees_with_nbclient_and_nbformat(self) -> None:
        nb = notebook(
            SHOW,
            '%%\nfor i := range 3000 {\n\tfmt.Println("σ", i)\n}',
            '%%\nshow("bar", "text/plain", "0%")\n'
            'show("", "image/png", []byte("\\x89PNG"))\n'
            'show("bar", "text/plain", "100%")',
            "",
            "%%\nundefined()",
            "!echo never",
        )
        Path("in.ipynb").write_text(nbformat.v4.writes(nb), encoding="utf-8")
        command = [os.environ["VERHULST"], "run", "in.ipynb", "--out", "out"]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, 1)
        self.assertIn("in.ipynb: cell 4, line 2: ", run.stderr)
        text = Path("out/in.ipynb").read_text(encoding="utf-8")
        written = nbformat.v4.reads(text)
        self.assertEqual(list(nbformat.validator.iter_validate(written)), [])
        self.assertEqual(nbformat.v4.writes(written) + "\n", text)

        client = nbclient.NotebookClient(
            nb, kernel_name="signal", timeout=PATIENCE, coalesce_streams=True
        )
        with self.assertRaises(nbclient.exceptions.CellExecutionError):
            client.execute()
        self.assertEqual(nb.cells[2].outputs[0].data, {"text/plain": "100%"})
        for theirs, ours in zip(nb.cells, written.cells, strict=True):
            self.assertEqual(ours.outputs, theirs.outputs)
            self.assertEqual(ours.execution_count, theirs.execution_count)


if __name__ == "__main__":
    unittest.main()
