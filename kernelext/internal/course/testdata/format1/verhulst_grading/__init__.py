"""The preprocessors with which nbgrader grades Go notebooks. nbgrader_config.py names them."""

from .execute import CheckTests, ExecuteGo
from .restore import RestoreCells

__all__ = ["CheckTests", "ExecuteGo", "RestoreCells"]
