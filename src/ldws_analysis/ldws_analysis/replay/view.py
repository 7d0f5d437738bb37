"""What the replay's page is sent: the view of a moment, its frame, its plots and the timeline."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ldws_analysis.replay import spells
from ldws_analysis.replay.frames import frame_at, painted
from ldws_analysis.replay.job import load_job, open_tape
from ldws_analysis.replay.moment import LOOKS_AHEAD, Moment, episode_of, number
from ldws_common import topics
from ldws_common.messages import NANOSECONDS
from ldws_common.signals import Lanes, RunVerdict
from track_recorder.bag import Bag
from track_recorder.playback import approach_of, same_run
from track_recorder.seeking import SeekableBag
from track_recorder.tape import LIFE, Progress
from track_report.review import replay as drawing

_STRIDE = 6 * NANOSECONDS  # the plots move on by this much at a time, and show twice as much
_CELLS = 1000  # across the timeline; like spells in one of them are joined
_MOST_WARNINGS = 500
_RUN_LEAD = 2.0  # s of a run's mark before its event
_NO_TAPE = "This page can only steer the player. To see the drive, use ldws replay."
_NO_FRAMES = "This bag has no frames, so the system is shown as it was recorded."


class Views:
    """Make it and use it on one thread. `seconds` are always those of a position."""

    def __init__(self, folder: Path) -> None:
        self._job, self._tape = load_job(folder), open_tape(folder)
        self._bag = SeekableBag(Bag(self._job.bag))
        # The page asks again and again, mostly for the same.
        self._moment, self._lists = lru_cache(1)(self._read_moment), lru_cache(1)(self._read_lists)
        context = self._job.context
        self._is_beside_recording = self._job.system == "rerun" and bool(
            context and context.software
        )

    def close(self) -> None:
        self._tape.close()
        self._bag.close()

    def view(self, seconds: float) -> dict[str, Any]:
        """`plots` and `timeline` change whenever those are to be fetched again."""
        with self._tape.reading() as progress:
            position = _position(seconds)
            start, end = _window(position)
            is_drawn = progress.is_done or end + LIFE <= progress.passed
            view = {
                "utc": progress.host_time(position) / NANOSECONDS,
                "passed": max(progress.passed, 0) / NANOSECONDS,
                "is_done": progress.is_done,
                "changes": progress.changes,
                "notes": [_NO_FRAMES] * (self._job.system == "recorded") + list(progress.notes),
                "window": [start / NANOSECONDS, end / NANOSECONDS],
                "plots": f"{progress.edition} {start} {is_drawn or max(progress.passed, start)}",
                "timeline": _stage(progress),
                "has_recording": self._is_beside_recording,
                **self._lists(_stage(progress)),
            }
            if not (progress.is_done or position + LOOKS_AHEAD <= progress.passed):
                return view | {"is_known": False, "facts": {}, "history": [], "frame": 0.0}
            return view | self._moment(position, progress.edition)

    def frame(self, seconds: float) -> bytes:
        """As JPEG, or nothing."""
        with self._tape.reading():
            shown, context = Moment(self._tape, _position(seconds)).frame, self._job.context
            if not (shown and context and (record := frame_at(self._bag, shown.signal))):
                return b""
            own = Moment(self._tape, shown.position)  # so that a frame always looks the same
            return painted(record, shown.signal, context.vehicle, own.signal(Lanes), own.warning)

    def plots(self, seconds: float) -> str:
        with self._tape.reading() as progress:
            start, end = _window(_position(seconds))
            entries = self._tape.between(start - LIFE, end + LIFE)
            first, last = start / NANOSECONDS, end / NANOSECONDS
            replayed = replace(episode_of(entries), start=first, end=last)
            recorded = replace(episode_of(entries, recorded=True), start=first, end=last)
            return drawing.plots(replayed, recorded, _passed(progress))

    def timeline(self) -> str:
        with self._tape.reading() as progress:
            lists, cell = self._lists(_stage(progress)), max(progress.end // _CELLS, 1)
            rows = {"Runs": [_mark_of(n, run) for n, run in enumerate(lists["runs"], 1)]}
            for band in (spells.WARNING, spells.STATE):
                for name in (band, spells.as_recorded(band))[: 1 + self._is_beside_recording]:
                    rows[name] = [
                        drawing.Mark(it.start / NANOSECONDS, it.end / NANOSECONDS, it.text, it.tone)
                        for it in self._tape.spells([name], cell)
                    ]
            rows["Entries"] = [
                drawing.Mark(at, at, text, "synthetic") for at, text in lists["entries"]
            ]
            return drawing.timeline(rows, progress.end / NANOSECONDS, _passed(progress))

    def stylesheet(self) -> str:
        return drawing.stylesheet()

    def _read_moment(self, position: int, edition: int) -> dict[str, Any]:
        moment = Moment(self._tape, position)
        return {
            "is_known": True,
            "facts": moment.facts(),
            "recorded": moment.facts(recorded=True),
            "truth": moment.truth(),
            "history": moment.history(),
            "frame": moment.frame.signal.stamp if moment.frame else 0.0,
            "picture": f"{edition} {moment.frame.position}" if moment.frame else "",
        }

    def _read_lists(self, _stage: str) -> dict[str, Any]:
        """Of the whole drive, as far as the pass has come."""
        progress = self._tape.progress
        verdicts, log = self._tape.latched(topics.VERDICTS), self._tape.latched(topics.DAY_LOG)
        found, recorded = verdicts.signal.runs if verdicts else (), self._job.runs
        pairs: list[tuple[RunVerdict, RunVerdict | None, RunVerdict | None]]
        pairs = [(run, run, same_run(run, found)) for run in recorded]
        pairs += [(run, None, run) for run in found if not same_run(run, recorded)]

        def at(time: float) -> float:
            return round(progress.position_at_gnss(time) / NANOSECONDS, 3)

        warnings = self._tape.spells([spells.WARNING])[:_MOST_WARNINGS]
        entries = [it for it in log.signal.entries if it.event_time] if log else []
        return {
            "runs": [
                {
                    "time": at((now or run).event_time),
                    "approach": max(at(approach_of(run)), 0.0),
                    "side": run.side,
                    "rate": number(run.rate_of_departure, 2),
                    "recorded": _outcome(before),
                    "now": _outcome(now),
                }
                for run, before, now in pairs
            ],
            "tests": [
                {"name": it.paragraph, "verdict": it.verdict, "reasons": it.reasons}
                for it in (verdicts.signal.tests if verdicts and progress.is_done else ())
            ],
            "warnings": [[spell.start / NANOSECONDS, spell.text] for spell in warnings],
            "entries": [
                [at(it.event_time), it.text + " (withdrawn)" * it.withdrawn] for it in entries
            ],
        }


class NoViews:
    """For a page that was started without a tape, and can only steer."""

    def close(self) -> None:
        pass

    def view(self, _seconds: float) -> dict[str, Any]:
        return {"is_known": True, "facts": {}, "notes": [_NO_TAPE], "history": [], "frame": 0.0}

    def frame(self, _seconds: float) -> bytes:
        return b""

    def plots(self, _seconds: float) -> str:
        return ""

    def timeline(self) -> str:
        return ""

    def stylesheet(self) -> str:
        return drawing.stylesheet()


def _stage(progress: Progress) -> str:
    """The whole drive is drawn again for each hundredth of it that is passed."""
    stride = max(progress.end // 100 // NANOSECONDS, 1) * NANOSECONDS
    return f"{progress.edition} {progress.is_done or progress.passed // stride}"


def _position(seconds: float) -> int:
    return round(seconds * 10**6) * 1000


def _window(position: int) -> tuple[int, int]:
    start = max(position // _STRIDE * _STRIDE - _STRIDE // 2, 0)
    return start, start + 2 * _STRIDE


def _passed(progress: Progress) -> float | None:
    return None if progress.is_done else max(progress.passed, 0) / NANOSECONDS


def _outcome(run: RunVerdict | None) -> dict[str, Any] | None:
    if run is None:
        return None
    return {"verdict": run.verdict, "margin": number(run.margin, 3), "reasons": run.reasons}


def _mark_of(count: int, run: dict[str, Any]) -> drawing.Mark:
    verdict = run["now"]["verdict"] if run["now"] else "not judged"
    text = f"{count} {run['side']}, {verdict}"
    return drawing.Mark(
        run["time"] - _RUN_LEAD, run["time"] + _RUN_LEAD, text, drawing.tone_of(verdict)
    )
