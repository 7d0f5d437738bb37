"""ldws dossier"""

import time
from pathlib import Path
from typing import Annotated

import typer

from ldws_bringup.terminal import ExitStatus, say
from ldws_cli.options import OutOption
from ldws_common.errors import InputError
from track_report.folders import claim_folder


def dossier(
    results: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="RESULT...",
            help="The folder or result.json of each test and sweep. "
            "With --verify: where to look for the logs and bags behind them.",
        ),
    ] = None,
    declarations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What results cannot show: examples/declarations.yaml."),
    ] = None,
    earlier: Annotated[
        Path | None, typer.Option(metavar="DIR", help="An earlier dossier to compare with.")
    ] = None,
    verify: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Check this dossier's digests instead.")
    ] = None,
    out: OutOption = None,
) -> None:
    """Write the approval papers, as PDF and HTML, from results and declarations.

    Example: ldws dossier results/track results/sweep --declarations declarations.yaml
    """
    if verify:
        if declarations or earlier or out:
            raise InputError("--verify writes nothing", "Leave out the other options")
        _verify(verify, results or [])
        return

    from ldws_analysis.system_description import describe_system
    from track_report.dossier.folder import DOSSIER_FILES, gather, write_dossier
    from track_report.dossier.terminal import standing

    papers = gather(results or [], declarations, describe_system(), earlier)
    folder = claim_folder(out, "dossier", DOSSIER_FILES)
    say(standing(papers.case, write_dossier(papers, folder, time.time())))
    say(f"Dossier: {folder / 'dossier.pdf'}")


def _verify(folder: Path, places: list[Path]) -> None:
    from track_report.dossier.manifest import verify
    from track_report.dossier.terminal import verification

    checks = verify(folder, places)
    say(verification(checks))
    if any(check.failed for check in checks):
        raise typer.Exit(ExitStatus.FAILED)
