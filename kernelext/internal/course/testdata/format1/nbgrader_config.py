"""The settings of this course, which nbgrader and its formgrader page read. They are yours to change."""

import sys
from pathlib import Path

verhulst_course_format = 1  # tells any later verhulst how to read this folder: leave it as it is

root = str(Path(__file__).resolve().parent)
if root not in sys.path:
    sys.path.append(root)  # for verhulst_grading

c = get_config()  # type: ignore[name-defined]  # noqa: F821

c.CourseDirectory.root = root
c.CourseDirectory.course_id = "verhulst"
c.CourseDirectory.ignore = [".ipynb_checkpoints", "__pycache__", "feedback", ".verhulst", ".graded"]
c.CourseDirectory.ignore += ["*.ipynb?*", ".*.ipynb*"]  # editors' backups, which would be handed out with their solutions

# Limits on a submission. The times include compiling.
c.Execute.timeout = 30  # seconds for a cell
c.ExecuteGo.notebook_timeout = 300  # seconds for a notebook
c.ExecuteGo.memory_limit = 2048  # MiB

c.ClearSolutions.code_stub = {"go": '// YOUR CODE HERE\npanic("not written yet")'}

c.GenerateAssignment.preprocessors = [
    "nbgrader.preprocessors.IncludeHeaderFooter",
    "nbgrader.preprocessors.LockCells",
    "nbgrader.preprocessors.ClearSolutions",
    "nbgrader.preprocessors.ClearOutput",
    "nbgrader.preprocessors.CheckCellMetadata",
    "verhulst_grading.CheckTests",
    "nbgrader.preprocessors.ComputeChecksums",
    "nbgrader.preprocessors.SaveCells",
    "nbgrader.preprocessors.ClearHiddenTests",
    "nbgrader.preprocessors.ClearMarkScheme",
    "nbgrader.preprocessors.ComputeChecksums",
    "nbgrader.preprocessors.CheckCellMetadata",
]
c.Autograde.sanitize_preprocessors = [
    "verhulst_grading.RestoreCells",
    "nbgrader.preprocessors.ClearOutput",
    "nbgrader.preprocessors.OverwriteKernelspec",
    "nbgrader.preprocessors.OverwriteCells",
    "nbgrader.preprocessors.CheckCellMetadata",
]
c.Autograde.autograde_preprocessors = [
    "verhulst_grading.ExecuteGo",
    "nbgrader.preprocessors.LimitOutput",
    "nbgrader.preprocessors.SaveAutoGrades",
    "nbgrader.preprocessors.AssignLatePenalties",
    "nbgrader.preprocessors.CheckCellMetadata",
]
