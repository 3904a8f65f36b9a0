"""Six assignments with each student's own data, and the commands that release and grade them."""

from ruinbook.coursework._data import student_data

__all__ = ["student_data"]
