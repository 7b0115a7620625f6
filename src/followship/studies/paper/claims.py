"""The paper's claims, and the verdict on each."""

import math
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from followship.studies.estimates import Sample, statistics


class Claim(NamedTuple):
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
        if self.sd is not None:
            return f"{self.paper:g} ± {self.sd:g}"
        if self.low is not None and self.high is not None:
            return f"{self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"> {self.low:g} by 2 SE" if self.clearly else f"≥ {self.low:g}"
        return f"< {self.high:g} by 2 SE" if self.clearly else f"≤ {self.high:g}"

    def judge(self, rules: str, sample: Sample) -> "Verdict":
        ours, sd, error, trials = statistics(sample)
        holds = False
        if ours is not None:
            margin = (math.inf if error is None else 2 * error) if self.clearly else 0.0
            low, high = self.low, self.high
            if self.sd is not None:
                low, high = float(self.paper) - self.sd, float(self.paper) + self.sd
            holds = (low is None or ours - margin >= low) and (
                high is None or ours + margin <= high
            )
            holds &= not (self.clearly and ours in (low, high))
        return Verdict(
            self.id, self.part, self.says, rules, self.paper, self.criterion,
            ours, error, sd, trials, holds,
        )  # fmt: skip


class Verdict(NamedTuple):
    """One claim under one reading. `error` is the standard error of `ours`."""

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


@cache
def claims() -> dict[str, Claim]:
    text = files(__package__).joinpath("claims.yaml").read_text(encoding="utf-8")
    parts: dict[str, list[dict[str, Any]]] = YAML(typ="safe").load(text)
    return {row["id"]: Claim(part=part, **row) for part, rows in parts.items() for row in rows}


def judged(rules: str, samples: dict[str, Sample]) -> list[Verdict]:
    return [claims()[name].judge(rules, sample) for name, sample in samples.items()]
