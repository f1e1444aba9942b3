"""Rebuild a submission on the frame of the notebook that was released."""

import copy
from pathlib import Path
from typing import Any

import nbformat
from nbgrader import utils
from nbgrader.preprocessors import NbGraderPreprocessor

v4: Any = nbformat.v4  # its functions have no annotations


def grade_id(cell: Any) -> str | None:
    """Return the name by which nbgrader knows a cell."""
    marks = cell.get("metadata", {}).get("nbgrader")
    return str(marks["grade_id"]) if isinstance(marks, dict) and "grade_id" in marks else None


class RestoreCells(NbGraderPreprocessor):  # type: ignore[misc]
    """Keep a student's answers and added cells, and take all else from the release.

    So a locked cell that was edited, deleted, moved, repeated or tagged to be skipped is as it was.
    """

    def preprocess(self, nb: Any, resources: Any) -> tuple[Any, Any]:
        course, names = self.parent.parent.coursedir, resources["nbgrader"]
        path = Path(course.format_path(course.release_directory, ".", names["assignment"]), names["notebook"] + ".ipynb")
        if not path.exists():
            raise FileNotFoundError(f"{path} is missing: release the assignment again")
        frame = v4.reads(path.read_text(encoding="utf-8"))
        frame.cells = merge(frame.cells, nb.cells)
        if frame.nbformat_minor < 5:
            for cell in frame.cells:
                cell.pop("id", None)
        return frame, resources


def merge(released: list[Any], submitted: list[Any]) -> list[Any]:
    """Return the released cells with the student's text, each followed by the cells added after it."""
    by_name = {grade_id(cell): i for i, cell in enumerate(released) if grade_id(cell)}
    by_id = {cell["id"]: i for i, cell in enumerate(released) if "id" in cell}
    by_text = {cell.source: i for i, cell in enumerate(released) if not grade_id(cell)}
    groups: list[list[Any]] = [[]] + [[copy.deepcopy(cell)] for cell in released]
    group = groups[0]
    for cell in submitted:
        i = by_name.get(grade_id(cell), by_id.get(cell.get("id"), by_text.get(cell.source)))
        if i is not None and utils.is_locked(released[i]):
            group = groups[i + 1]
        elif i is not None and groups[i + 1][0].source == released[i].source:
            group = groups[i + 1]
            fill(group[0], cell)
        else:
            new = v4.new_code_cell if cell.cell_type == "code" else v4.new_markdown_cell
            group.append(fill(new(), cell))
    return [cell for group in groups for cell in group]


def fill(cell: Any, written: Any) -> Any:
    """Give cell the text and pictures of the one that the student wrote."""
    cell.source = written.source
    if cell.cell_type == "markdown" and "attachments" in written:
        cell.attachments = written.attachments
    return cell
