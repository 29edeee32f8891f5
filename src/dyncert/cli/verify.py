"""`dyncert verify`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from dyncert.cli import options
from dyncert.cli.exits import ExitCode
from dyncert.cli.progress import progress_line
from dyncert.cli.terminal import print_json

if TYPE_CHECKING:
    from dyncert.certificate import Verification


@options.with_options("limit")
def verify(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file from 'dyncert run --save'.")],
    as_json: options.Json = False,
    **given: Any,
) -> None:
    """Prove the claims of a certificate again.

    No bound in the file is trusted. Exits with 0 if every claim is proved, 1 for a fault, 2 for an
    unreadable file or a missing plugin, and 4 if a limit came before the verdict.

    \b
    Example:
      dyncert run --map lanford --save result.json
      dyncert verify result.json
    """
    limits = options.keywords(given)
    with progress_line() as progress:
        from dyncert import certificate

        report = certificate.verify(file, progress=progress, **limits)
    if as_json:
        print_json(report.to_json())
    else:
        _print_report(report)
    if not report.passed:
        raise typer.Exit(ExitCode.FAULT)


def _print_report(report: Verification) -> None:
    from dyncert.cli.layout import labelled, show
    from dyncert.cli.report import claim_rows
    from dyncert.cli.terminal import width
    from dyncert.core.results.display import problem_rows, proof_rows, remark_rows

    proved, unconfirmed = report.proved, report.unconfirmed
    labels = max(12, *map(len, report.claims))
    columns = width() - labels - 2
    claims = []
    for name, claim in report.claims.items():
        claims += claim_rows({name: claim}, columns)
        if name in unconfirmed and name in proved:
            claims += [
                ("  but proved", words) for _, words in claim_rows({name: proved[name]}, columns)
            ]
    verdict = [("NOT VERIFIED", fault) for fault in report.faults]
    blocks = [verdict or [("Verified", "every claim above was proved again")]]
    if report.results:
        proofs = [
            row for each in report.results for row in proof_rows(each.hypotheses, each.method)
        ]
        remarks = [row for each in report.results for row in remark_rows(each.notes, each.trusted)]
        if "density" in report.claims:
            remarks.append(("Note", "A density row bounds the error of a newly computed density."))
        problem = list(problem_rows(report.results[0].statement, in_full=True))
        blocks[:0] = [problem, claims, list(dict.fromkeys(proofs + remarks))]
    show(*(labelled(block, label_width=labels) for block in blocks))
