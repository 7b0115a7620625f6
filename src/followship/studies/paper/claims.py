"""The paper's claims, the verdict on each, and the sections that report on them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from followship.studies.estimates import TrialValues, statistics

READINGS = ("printed", "fitted")  # of the paper's rules


class Claim(NamedTuple):
    """A statement of the paper, and the range in which our estimate must lie for it to hold."""

    id: str
    part: str
    says: str
    paper: float | str
    sd: float | None = None
    low: float | None = None
    high: float | None = None
    clearly: bool = False

    @property
    def criterion(self) -> str:
        """The range in which the claim holds, as text such as "0.2 ± 0.05" or "≥ 3"."""
        if self.sd is not None:
            return f"{self.paper:g} ± {self.sd:g}"
        if self.low is not None and self.high is not None:
            return f"{self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"> {self.low:g} by 2 SE" if self.clearly else f"≥ {self.low:g}"
        return f"< {self.high:g} by 2 SE" if self.clearly else f"≤ {self.high:g}"

    def judge(self, rules: str, sample: TrialValues) -> "Verdict":
        """Decide whether the mean of the trials in `sample` lies in this claim's range."""
        ours, sd, error, trials = statistics(sample)
        holds = False
        if ours is not None:
            margin = (math.inf if error is None else 2 * error) if self.clearly else 0.0
            low, high = self.low, self.high
            if self.sd is not None:
                low, high = float(self.paper) - self.sd, float(self.paper) + self.sd
            holds = low is None or ours - margin >= low
            holds &= high is None or ours + margin <= high
            holds &= not (self.clearly and ours in (low, high))
        return Verdict(
            self.id, self.part, self.says, rules, self.paper, self.criterion,
            ours, error, sd, trials, holds,
        )  # fmt: skip


class Verdict(NamedTuple):
    """Whether a claim holds under one reading of the rules. `error` is the SE of our mean."""

    id: str
    part: str
    says: str
    rules: str
    paper: float | str
    criterion: str
    ours: float | None
    error: float | None
    sd: float | None
    trials: int
    holds: bool


@dataclass
class ReportSection:
    """A section of the report. `table` starts with its header; `images` maps files to captions."""

    heading: str
    text: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    images: Mapping[str, str] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        images = [{"file": file, "caption": caption} for file, caption in self.images.items()]
        table = {"table": {"header": self.table[0], "rows": self.table[1:]}} if self.table else {}
        return {"heading": self.heading, "text": self.text, "images": images, **table}


Findings = tuple[list[Verdict], list[ReportSection]]


@cache
def claims() -> dict[str, Claim]:
    """All the paper's claims by their id, as read from claims.yaml."""
    text = files(__package__).joinpath("claims.yaml").read_text(encoding="utf-8")
    parts: dict[str, list[dict[str, Any]]] = YAML(typ="safe").load(text)
    return {row["id"]: Claim(part=part, **row) for part, rows in parts.items() for row in rows}


def judge_all(rules: str, samples: dict[str, TrialValues]) -> list[Verdict]:
    """Judge each of the paper's claims whose id is in `samples`, on its trials' values."""
    return [claims()[name].judge(rules, sample) for name, sample in samples.items()]
