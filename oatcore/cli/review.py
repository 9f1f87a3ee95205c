"""`oat review`."""

import argparse

from oatcore.cli.terminal import ShareLines, tell_notes
from oatcore.formats.files.outputs import Output
from oatcore.report.converter import why_no_pictures
from oatcore.report.reviewing import FILES, review_days


def run(arguments: argparse.Namespace) -> int:
    out = Output(arguments.out, "review", FILES, replace=arguments.replace, inputs=arguments.history)
    options = {
        name: getattr(arguments, name) for name in ("date", "late", "between", "test_forecasts", "lines", "operators")
    }
    review = review_days(arguments.history, arguments.district, on_progress=ShareLines("Reviewing"), **options)
    out.write(review.files)
    tell_notes(*review.notes, why_no_pictures())
    print(*review.findings, f"Written to {arguments.out}", sep="\n")
    return 0
