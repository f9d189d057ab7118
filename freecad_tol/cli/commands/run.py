"""``freecad-tol run FILE.FCStd``"""

from __future__ import annotations

import argparse
from typing import Any

from ...errors import TolError
from .. import inputs
from ..answer import NOT_MET, Answer
from ..documents import check_can_save, open_model, save_document
from ..launcher import call_in_freecad

SUMMARY = "Run the study saved in a document."


def _workers(text: str) -> int | str:
    return text if "://" in text else inputs.whole_number(minimum=1)(text)


def _ppm(text: str) -> float:
    if not 0 < (value := inputs.finite_number(text)) < 1e6:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0 and below a million")
    return value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.FCStd", help="a document with a tolerance study")
    parser.add_argument(
        "--samples",
        type=inputs.whole_number(minimum=1),
        metavar="N",
        help="how many assemblies to draw (default: as saved in the study)",
    )
    parser.add_argument(
        "--seed",
        type=inputs.whole_number(minimum=0),
        metavar="N",
        help="the seed of the draws (default: as saved in the study)",
    )
    parser.add_argument(
        "--method",
        metavar="NAME",
        help="auto, mc, form, subset and so on (default: as saved, or mc with --samples)",
    )
    parser.add_argument(
        "--precision",
        type=inputs.finite_number,
        metavar="COV",
        help="the coefficient of variation sought, such as 0.05 (default: as saved)",
    )
    parser.add_argument(
        "--workers",
        type=_workers,
        metavar="N|ADDRESS",
        help="how many processes, or a Dask scheduler's address (default: all cores)",
    )
    parser.add_argument(
        "--max-ppm",
        type=_ppm,
        metavar="N",
        help="exit with 1 unless the run shows that at most N assemblies in a million fail",
    )
    parser.add_argument("--report", metavar="FILE.html", help="write the report of this run")
    parser.add_argument("--save", action="store_true", help="store the result in the document")


def execute(arguments: argparse.Namespace) -> Answer:
    from ...reporting.html import report_path

    report = arguments.report
    return call_in_freecad(
        run_file,
        path=str(inputs.document_file(arguments.file)),
        samples=arguments.samples,
        seed=arguments.seed,
        save=arguments.save,
        method=arguments.method,
        precision=arguments.precision,
        workers=arguments.workers,
        max_ppm=arguments.max_ppm,
        report=None if report is None else str(report_path(report).absolute()),
    )


def run_file(
    path: str,
    samples: int | None,
    seed: int | None,
    save: bool,
    max_ppm: float | None,
    report: str | None,
    **options: Any,
) -> Answer:
    from ... import Study
    from ...host.objects import kind_of
    from ...study.verdicts import verdict

    doc = open_model(path)
    if not any(kind_of(obj) == "study" for obj in doc.Objects):
        raise TolError(
            f"{path} has no tolerance study. Annotate it in the Tolerance workbench, or with "
            "freecad_tol.Study in a macro, and save it."
        )
    if save:
        check_can_save(doc)
    study, method = Study(doc), options["method"]
    if method is None and samples is None:
        method = study.object.Method
    target = max_ppm / 1e6 if max_ppm and method == "auto" else None
    result = study.run(samples=samples, seed=seed, target=target, **options)
    if report:
        study.report(report, max_ppm=max_ppm)
    if save:
        save_document(doc)
    if max_ppm is None:
        return Answer(result.to_dict(), str(result))
    word, reason = verdict(result, max_ppm / 1e6)
    data = {**result.to_dict(), "max_ppm": max_ppm, "verdict": word, "verdict_reason": reason}
    return Answer(data, f"{result}\n{reason}", 0 if word == "met" else NOT_MET)
