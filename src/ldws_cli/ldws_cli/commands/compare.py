"""`ldws compare`."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ldws_bringup.results_folder import STATUS
from ldws_bringup.terminal import ExitStatus, say, stdout
from ldws_cli.options import OutOption
from ldws_common.errors import InputError
from track_report.folders import claim_folder

if TYPE_CHECKING:
    from track_report.gate.checks import Gate
    from track_validator.result import Result

_TOLERANCE, _MOST_TOLERANCE = 0.05, 1.0  # m


def compare(
    results: Annotated[
        list[Path],
        typer.Argument(help="Each a result.json, or its folder. Two or more, or one to gate."),
    ],
    baseline: Annotated[
        Path | None,
        typer.Option(
            metavar="EARLIER", help="Gate the result: end with 1 if it is worse than this one."
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="METRES",
            help=f"How far a margin may fall, beyond its uncertainty. Default: {_TOLERANCE}.",
        ),
    ] = None,
    out: OutOption = None,
) -> None:
    """Set results side by side, or gate one against an earlier one.

    Example: ldws compare results/monday results/tuesday

    Example: ldws compare results/new --baseline results/released
    """
    from track_report.comparison_views import FILES
    from track_report.files import load_result

    if baseline:
        raise typer.Exit(_gate(results, baseline, tolerance, out))
    if tolerance is not None:
        raise InputError("It is for a gate", "Give --baseline too", place="--tolerance")
    if len(results) <= 1:
        raise InputError("One result is no comparison", "Give two or more, or --baseline")
    names = [name_of(path) for path in results]
    if max(Counter(names).values()) > 1:
        names = [f"{number}-{name}" for number, name in enumerate(names, 1)]
    loaded = {name: (load_result(path), path) for name, path in zip(names, results, strict=True)}
    show_comparison(loaded, claim_folder(out, "compare", FILES))


def _gate(
    results: list[Path], baseline: Path, tolerance: float | None, out: Path | None
) -> ExitStatus:
    from track_report.comparison_views import FILES
    from track_report.files import load_result, write_whole
    from track_report.gate.rules import gate
    from track_report.gate.views import JUNIT, gate_junit

    if len(results) != 1:
        problem = f"A gate takes one result, not {len(results)}"
        raise InputError(problem, "Run it once for each", place="--baseline")
    tolerance = _TOLERANCE if tolerance is None else tolerance
    if not 0 <= tolerance <= _MOST_TOLERANCE:
        remedy = f"Give 0 to {_MOST_TOLERANCE:g}, in metres"
        raise InputError(f"It is {tolerance:g}", remedy, place="--tolerance")
    [path] = results
    result, earlier = load_result(path), load_result(baseline)
    folder = claim_folder(out, "compare", (*FILES, JUNIT))
    judged = gate(result, earlier, tolerance)
    write_whole(folder / JUNIT, gate_junit(judged, result))
    name = name_of(path)
    name = f"{name} (new)" if name == "baseline" else name
    show_comparison({"baseline": (earlier, baseline), name: (result, path)}, folder, judged)
    return STATUS[judged.verdict]


def show_comparison(
    results: Mapping[str, tuple["Result", Path]], folder: Path, gate: "Gate | None" = None
) -> None:
    """Each result comes with its file or its folder."""
    from track_report import comparison, comparison_views

    reports = {
        name: comparison_views.report_url(path, folder) for name, (_, path) in results.items()
    }
    compared = comparison.compare({name: it for name, (it, _) in results.items()}, reports)
    compared = compared.model_copy(update={"gate": gate})
    comparison_views.write_comparison(compared, folder)
    stdout.print(comparison_views.summary(compared, folder))
    say(f"Comparison: {folder / comparison_views.PAGE}")


def name_of(path: Path) -> str:
    """Of a bag or a result: that of its folder, where its own is the one that they all have."""
    path = path.resolve()
    path = path.parent if path.name in ("bag", "result.json") else path
    return (path.name if path.is_dir() else path.stem).encode(errors="replace").decode()
