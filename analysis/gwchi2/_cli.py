"""The command gwchi2-analysis."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import matplotlib.style

from gwchi2._cuts import CUTS
from gwchi2._errors import InputError
from gwchi2._formats import SEARCH, verify
from gwchi2._pages.compare import write_comparison
from gwchi2._pages.report import write_report
from gwchi2._pages.search import write_search_report
from gwchi2._result import open_result


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 if done, 2 for bad input, 1 for anything else."""
    options = _parser().parse_args(arguments)
    try:
        if options.write is None:
            return _verify(options.files)
        with matplotlib.style.context("default"):
            page = options.write(options)
    except (InputError, OSError) as error:
        print(f"gwchi2-analysis: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    print(f"Wrote {page}")
    return 0


def _verify(paths: Sequence[Path]) -> int:
    status = 0
    for path in paths:
        try:
            verdict = "whole" if verify(path) else "no damage found, but it predates most checksums"
            print(f"{path}: {verdict}")
        except InputError as error:
            print(f"gwchi2-analysis: {error}", file=sys.stderr)
            status = 2
    return status


def _report(options: argparse.Namespace) -> Path:
    if SEARCH.is_of(options.result):
        return write_search_report(options.result, options.output)
    with open_result(options.result) as result:
        return write_report(result, options.output, options.false_alarm_probability, options.draw)


def _compare(options: argparse.Namespace) -> Path:
    return write_comparison(options.results, options.output, options.cut, options.draw)


def _probability(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text} is not a number between 0 and 1")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gwchi2-analysis", description="Makes reports from the results of gwchi2 campaigns."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    about = "rank the tests of one result, with figures and tables"
    report = commands.add_parser("report", help=about, description=about)
    report.set_defaults(write=_report)
    report.add_argument("result", type=Path, metavar="RESULT", help="from gwchi2 run or search")
    report.add_argument(
        "--false-alarm-probability",
        type=_probability,
        default=0.01,
        metavar="P",
        help="per background trial, for the sensitive volume (default: %(default)s)",
    )

    about = "set the results of a sweep side by side"
    compare = commands.add_parser("compare", help=about, description=about)
    compare.set_defaults(write=_compare)
    compare.add_argument("results", type=Path, nargs="+", metavar="RESULT", help="two or more")
    compare.add_argument(
        "--cut", choices=CUTS, help="the cut to show (default: equal_loss, or else paper)"
    )

    about = "check files that gwchi2 wrote for damage"
    check = commands.add_parser("verify", help=about, description=about)
    check.set_defaults(write=None)
    check.add_argument("files", type=Path, nargs="+", metavar="FILE")

    for command in (report, compare):
        command.add_argument(
            "--output", type=Path, required=True, metavar="DIR", help="where index.html goes"
        )
        command.add_argument(
            "--draw",
            action="append",
            default=[],
            metavar="NAME",
            help="a population to draw in panels, or a pattern such as 'blip*' or '*'; "
            "may be repeated (default: about a page of each figure)",
        )
    return parser
