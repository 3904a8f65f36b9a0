"""Six assignments with each student's own data, and the commands that release and grade them."""

from ruinbook.coursework._assertions import check_function, check_value
from ruinbook.coursework._data import student_data

__all__ = ["check_function", "check_value", "student_data"]
