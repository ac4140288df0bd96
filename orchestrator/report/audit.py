"""An audit in plain words: a page for a reader who knows no statistics, and its table."""

from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from bandits.base.files import write_whole
from bandits.base.version import __version__
from bandits.run.evidence import audit_of
from bandits.run.ledger import Ledger
from bandits.run.logs import Log
from orchestrator.report.tables.table import csv_text
from orchestrator.report.text import counted, number, shorten

WORDS = {"short": "Fell short", "undecided": "Too early to say", "met": "Kept"}
_MOST_ROWS = 10_000
_MOST_ARMS = 40


class Audit:
    def __init__(
        self,
        name: str,
        log: Log,
        ledger: Ledger,
        terms_stated: bool,
        *,
        confidence: float,
        distribution: Any,
    ) -> None:
        self._name, self._log, self._ledger, self._terms_stated = name, log, ledger, terms_stated
        self._confidence, self._distribution = confidence, distribution
        self._frame = audit_of(ledger, None, confidence)
        self._other = None if distribution is None else audit_of(ledger, distribution, confidence)

    def promise(self) -> str:
        terms, floors = self._ledger.terms, self._ledger.has_floor
        ends = [f"{x:.4g}" if floors else f"{100 * x:.4g}%" for x in (terms.min(), terms.max())]
        amount = ends[0] if ends[0] == ends[1] else f"its own amount, from {ends[0]} to {ends[1]},"
        of = "a decision" if floors else "of what its favourite option would have given it"
        return f"The promise: each participant gets at least {amount} {of}, on average."

    def answer(self) -> str:
        counts, total = Counter(self._frame.verdict), counted(len(self._frame), "participant")
        if counts["met"] == len(self._frame):
            return f"The promise was kept for everyone: {total}."
        if counts["short"]:
            rest = f" It was kept for {counts['met']:,}." * bool(counts["met"])
            rest += f" For {counts['undecided']:,} it is too early to say." * (
                "undecided" in counts
            )
            return f"The promise was broken for {counts['short']:,} of {total}.{rest}"
        if not counts["met"]:
            return f"It is too early to say whether the promise was kept, for all of {total}."
        return (
            f"The promise was kept for {counts['met']:,} of {total}. "
            f"For the other {counts['undecided']:,} it is too early to say."
        )

    def other_answer(self) -> Iterator[str]:
        if self._other is not None:
            counts = Counter(self._other.verdict)
            yield (
                f"The other mix of options would have kept it for {counts['met']:,} and broken it "
                f"for {counts['short']:,}. For {counts['undecided']:,} the log cannot tell."
            )

    def alerts(self) -> Iterator[str]:
        if impossible := self._frame.attrs["impossible"]:
            yield impossible.replace("agents", "participants").replace("an arm", "an option")
        if not self._terms_stated:
            yield (
                "No promise was stated, so this audit assumes one that can always be kept. To "
                "audit the real one, add guarantee=SHARE or floor=AMOUNT to the command."
            )
        if self._log.arms_guessed:
            yield (
                f"The log shows {counted(len(self._log.arms), 'option')}, and this audit assumes "
                "that there was no other. If one was on offer and never chosen, participants may "
                "be owed more: add arms=NUMBER or arms=NAME,NAME,... to the command."
            )

    def write(self, folder: Path) -> None:
        table = self._frame.set_axis(self._log.agents).reset_index(names="agent")
        if self._other is not None:
            for column in "received", "received_low", "received_high", "verdict":
                table[f"other_{column}"] = self._other[column].to_numpy()
        text = csv_text(list(table), table.itertuples(index=False))
        write_whole(folder / "audit.csv", text.encode("utf-8-sig"))
        write_whole(folder / "audit.html", self._page().encode())

    def _page(self) -> str:
        environment = jinja2.Environment(
            autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
        )
        environment.filters |= {"shorten": shorten, "counted": counted}
        template = files("orchestrator.report").joinpath("audit.html").read_text(encoding="utf-8")
        log, asked = self._log, self._log.present.sum()
        shares = np.bincount(log.chosen, minlength=len(log.arms)) / len(log.chosen)
        others = shares if self._other is None else np.array(self._distribution)
        arms = np.argsort(-np.maximum(shares, others), kind="stable")
        return environment.from_string(template).render(
            audit=self,
            name=self._name,
            decisions=len(log.chosen),
            answered=f"{self._frame.reports.sum() / max(asked, 1):.0%}",
            confidence=f"{100 * self._confidence:.10g}%",
            counts=Counter(self._frame.verdict),
            rows=list(self._rows()),
            agents=len(self._frame),
            arms=[(log.arms[j], f"{shares[j]:.1%}", f"{others[j]:.1%}") for j in arms[:_MOST_ARMS]],
            more_arms=len(arms[_MOST_ARMS:]),
            has_other=self._other is not None,
            has_floor=self._ledger.has_floor,
            bounded=self._ledger.bounded,
            sigma=self._ledger.sigma,
            version=__version__,
            WORDS=WORDS,
        )

    def _rows(self) -> Iterator[dict[str, Any]]:
        """Those who fell short come first, and then those who are nearest to it."""
        frame = self._frame
        ends = frame[["received_low", "received_high", "owed_low", "owed_high"]].to_numpy()
        finite = np.append(ends[np.isfinite(ends)], 0.0)
        places = np.clip(100 * (ends - finite.min()) / (np.ptp(finite) or 1), 0, 100)
        ranks = frame.verdict.map([*WORDS].index)
        rows = list(frame.itertuples())
        others = None if self._other is None else list(self._other.itertuples())
        for i in np.lexsort((frame.received_high - frame.owed_low, ranks))[:_MOST_ROWS]:
            row = rows[i]
            yield {
                "name": self._log.agents[i],
                "verdict": row.verdict,
                "reports": f"{row.reports:,} of {row.rounds:,}",
                "received": _span(row.received_low, row.received_high),
                "owed": _span(row.owed_low, row.owed_high),
                "bars": places[i].round(1).reshape(2, 2).tolist() if row.rounds else [],
                "other": others and _span(others[i].received_low, others[i].received_high),
                "other_verdict": others and others[i].verdict,
            }


def _span(low: float, high: float) -> str:
    if not np.isfinite([low, high]).all():
        return "unknown"
    return number(low) if low == high else f"{number(low)} to {number(high)}"
