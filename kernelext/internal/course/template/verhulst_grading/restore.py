"""Rebuild a submission on the frame of the notebook that was released."""

import copy
import re
from pathlib import Path
from typing import Any

import nbformat
from nbgrader import utils
from nbgrader.preprocessors import NbGraderPreprocessor

v4: Any = nbformat.v4  # its functions have no annotations

RESTORED = "verhulst_restored"  # in the metadata of a released cell that the submission lacked
ADDED = "verhulst_added"  # in the metadata of a cell of the student's own
DECLARES = re.compile(r"^(?:func|var|const|type|import)\b.*", re.MULTILINE)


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
    by_text = {squeezed(cell): i for i, cell in enumerate(released) if cell.cell_type == "code" or not grade_id(cell)}
    groups: list[list[Any]] = [[]] + [[copy.deepcopy(cell)] for cell in released]
    for group in groups[1:]:
        group[0].metadata[RESTORED] = True
    group = groups[0]
    for cell in submitted:
        i = by_name.get(grade_id(cell), by_id.get(cell.get("id"), by_text.get(squeezed(cell))))
        if i is not None:
            ours = groups[i + 1][0]
            ours.metadata.pop(RESTORED, None)
            if utils.is_locked(ours):
                group = groups[i + 1]
                if cell.cell_type != "code" or set(DECLARES.findall(cell.source)) <= set(DECLARES.findall(ours.source)):
                    continue  # otherwise the student has declared something there, which an answer may need
            elif ours.source == released[i].source and (utils.is_solution(ours) or ours.cell_type == cell.cell_type):
                group = groups[i + 1]
                fill(ours, cell)
                continue
        new = v4.new_code_cell if cell.cell_type == "code" else v4.new_markdown_cell
        group.append(fill(new(metadata={ADDED: True}), cell))
    return [cell for group in groups for cell in group]


def squeezed(cell: Any) -> str:
    """Return a cell's text without the spacing, which copying may change."""
    return "".join(cell.source.split())


def fill(cell: Any, written: Any) -> Any:
    """Give cell the text and pictures of the one that the student wrote."""
    cell.source = written.source
    if cell.cell_type == "markdown" and "attachments" in written:
        cell.attachments = written.attachments
    return cell
