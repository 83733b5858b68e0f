"""Seeing a recording: an HTML report, pictures and a table. No controller is run."""

from ffcbf_tools.report.html import write_report
from ffcbf_tools.report.picture import write_animation, write_picture
from ffcbf_tools.report.run import read_run

__all__ = ["read_run", "write_animation", "write_picture", "write_report"]
