"""Release, check and grade ruinbook's coursework."""

import argparse
import sys
from pathlib import Path

from ruinbook.coursework._assignments import ASSIGNMENTS
from ruinbook.coursework._grade import grade_submissions
from ruinbook.coursework._release import release_assignments
from ruinbook.coursework._self_check import self_check


def _release(options: argparse.Namespace) -> int:
    print(*release_assignments(options.folder, solutions=options.solutions), sep="\n")
    return 0


def _check(options: argparse.Namespace) -> int:
    findings = self_check(options.notebook)
    for subject, fault in findings:
        print(f"FAIL  {subject}: {fault}" if fault else f"ok    {subject}")
    faults = sum(bool(fault) for _, fault in findings)
    print(f"{faults} to mend." if faults else "Ready to hand in. The hidden tests are yet to run.")
    return int(faults > 0)


def _grade(options: argparse.Namespace) -> int:
    marks = grade_submissions(
        options.assignment, options.submissions, options.output, timeout=options.timeout
    )
    flagged = marks["flags"][marks["flags"] != ""]
    for student, flags in flagged.items():
        print(f"{student}: {flags}")
    waiting = (marks["to_mark"] != "").sum()
    print(f"Students: {len(marks)}. Flagged: {len(flagged)}. With answers to mark: {waiting}.")
    print(f"See {options.output / 'marks.csv'} and {options.output / 'feedback'}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m ruinbook.coursework", description=__doc__)
    commands = parser.add_subparsers(required=True)

    release = commands.add_parser("release", help="write the six student notebooks")
    release.add_argument("folder", type=Path)
    release.add_argument("--solutions", action="store_true", help="write the masters instead")
    release.set_defaults(run=_release)

    check = commands.add_parser("check", help="run the visible checks of your own notebook")
    check.add_argument("notebook", type=Path)
    check.set_defaults(run=_check)

    grade = commands.add_parser("grade", help="grade submissions; this runs the students' code")
    grade.add_argument("assignment", choices=ASSIGNMENTS)
    grade.add_argument("submissions", type=Path, help="a folder of ID.ipynb files or ID folders")
    grade.add_argument("output", type=Path, help="the folder for marks.csv and feedback/")
    grade.add_argument("--timeout", type=int, default=30, help="seconds a cell may run (30)")
    grade.set_defaults(run=_grade)
    return parser


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return options.run(options)
    except (ValueError, OSError, ModuleNotFoundError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
