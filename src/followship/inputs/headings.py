"""Tests that tell from the English words of a heading what its column holds."""

import re
from collections import defaultdict
from collections.abc import Callable

# The earlier pair wins where a header has several.
_END_PAIRS = [
    *(("source", target) for target in ("target", "destination", "dest")),
    *(("src", target) for target in ("dst", "dest", "tgt", "trg")),
    ("from", "to"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("tail", "head"),
    ("ego", "alter"),
]
_ORDINAL = r"\d+(?:st|nd|rd|th)?|first|second|third|fourth|fifth"


def bare(name: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name).casefold()


def _whole_heading(pattern: str) -> Callable[[str], bool]:
    """Make a test of a whole heading, which may have a word such as `id` before or after it."""
    noun = "(?:node|vertex|user|animal|player|team|ids?|name|no|nr|number|code|label|e?mail)"
    found = re.compile(f"{noun}?(?:{pattern}){noun}{{0,2}}")
    return lambda name: found.fullmatch(bare(name)) is not None


def _any_word(pattern: str) -> Callable[[str], bool]:
    """Make a test that passes if any word of a heading matches, as `time` in `StartTime` does."""
    found = re.compile(pattern)

    def test(name: str) -> bool:
        parts = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
        return any(map(found.fullmatch, [*parts, bare(name)]))

    return test


is_actor = _whole_heading(
    "source|from|sender|actor|initiator|aggressor|attacker|winner|dominant|speaker|giver|donor|"
    "caller|lender|groomer|nominator|chooser"
)
is_recipient = _whole_heading(
    "target|to|recipient|receiver|recip|reactor|victim|loser|subordinate|listener|addressee|"
    "callee|borrower|groomee|nominee|chosen"
)
is_junior = _any_word(
    "employee|staff|worker|subordinate|follower|mentee|advisee|trainee|child|offspring|loser"
)
is_winner = _whole_heading("winner|loser")
is_boss = _whole_heading(
    "(?:line|direct|reporting|immediate)?(?:manager|mgr|boss|supervisor|superior)(?:s|emp|employee)?"
    "|reports?(?:ing)?to|managedby"
)
is_person = _whole_heading(
    "employee|emp|staff|staffmember|worker|person|member|subordinate|(?:direct)?report|pupil|"
    "student|child|respondent|ego|node|(?:full)?name|id"
)
is_senior = _any_word(
    "parent|leader|lead|chief|mentor|advis[eo]r|manager|mgr|boss|supervisor|superior"
)
is_choice = _any_word(
    r"(?:choice|friend|nom|nomination|nominee|pick|vote|advis[eo]r|advice|alter|neighbou?r|contact|"
    r"tie|like|target|report|follow|peer)s?"
)
is_row_number = _whole_heading(r"|unnamed\d*|x|index|idx|row|rownames?|rownum|edge|obs|level0")
is_time = _any_word(
    "t|ts|time|timestamp|datetime|date|when|year|month|week|day|hour|minute|tick|step|timestep|"
    "onset|terminus|offset|frame"
)
is_occasion = _any_word(
    "event|session|round|wave|period|trial|bout|match|game|turn|seq|sequence|record|observation|"
    "group|class|site"
)
is_weight = _whole_heading(
    "weights?|w|wt|counts?|n|freq|frequency|value|strength|wins|times|amount|total|volume"
)
is_count = _whole_heading("counts?|n|freq|frequency|wins|times")
is_tie = _any_word(
    "weight|value|tie|tied|link|linked|edge|arc|connected|present|nominated|chosen|asks|knows|"
    "likes|advice|friend|friends|friendship"
)
# These describe a pair, and do not say whether the pair is a tie. `analyse --export` writes some.
is_attribute = _any_word("forward|source|target|id|draw|home|same|sex|gender|male|female|age")
is_measurement = _any_word("salary|pay|wages?|cost|price|budget|scores?|age|fte|height|hours|level")
is_exclusion = _any_word("draws?|drawn|tied|undecided|cancell?ed|void|invalid|excluded?|deleted")
is_validity = _whole_heading("(?:is)?(?:decided|decisive|valid)")
is_margin = _whole_heading(
    "wins|won|loss|losses|lost|given|received|(?:in|out)degree|rank|score|ds|sex|age"
)
is_note = _any_word("notes?|comments?|remarks?")
is_relation = _whole_heading(
    "(?:rel|relation(?:ship)?|layer|network)(?:type)?|(?:tie|edge|link)type"
)
is_kind = _whole_heading("type|kind|tie|act|action|behaviou?r|interaction(?:type)?|question|wave")

is_total = re.compile(
    r"(?:.*\W)?(?:sub|grand|row|col|column)?totals?\b.*"
    r"|(?:sums?|(?-i:All)|mean|average|count|gesamt|summe|totaal|totale|somme|suma|σ|∑)\W*",
    re.I,
).fullmatch
is_unit = re.compile(
    r"[(\[<{].*[)\]>}]|(?:y{2,4}|mm|dd|hh|ss|[-/.: ])+|s|sec|seconds|ms|min|minutes|h|hours|days|"
    r"id|name|code|text|string|number|integer|count|units?|[%#]",
    re.I,
).fullmatch


def is_above(name: str) -> bool:
    """Whether a heading names people who are above others, such as `leader` or `reports to`."""
    return is_senior(name) or is_boss(name)


def named_ends(names: list[str]) -> tuple[int, int] | None:
    """The indices of the source and target headings, such as `from` and `to`, or None."""
    exact = [bare(name) for name in names]
    loose = [re.sub(r"node|vertex|name|label|id", "", name) for name in exact]
    for source, target in _END_PAIRS:
        for keys in (exact, loose):
            if source in keys and target in keys:
                return keys.index(source), keys.index(target)
    return None


def numbered_sets(names: list[str]) -> list[list[int]]:
    """The indices of each set of headings that differ only in a number: `friend1`, `friend2`."""
    stems = defaultdict(list)
    for place, name in enumerate(names):
        stem, numbers = re.subn(_ORDINAL, "", bare(name))
        if numbers and not name.isdigit():
            stems[stem].append(place)
    return [places for places in stems.values() if len(places) > 1]


def are_a_pair(first: str, second: str) -> bool:
    """Whether the second heading follows the first, as in `i, j` and `ind_a, ind_b`."""
    first, second = bare(first), bare(second)
    alike = bool(first and second) and first[:-1] == second[:-1]
    return alike and ord(second[-1]) == ord(first[-1]) + 1


def arc_headings(names: list[str]) -> list[str]:
    """The headings in a row, such as `winner` and `loser`, that mark a list of arcs."""
    if ends := named_ends(names):
        return [names[end] for end in ends]
    for tests in ((is_actor, is_recipient), (is_boss, is_person)):
        found = [next(filter(test, names), "") for test in tests]
        if all(found):
            return found
    choices = ([names[place] for place in places] for places in numbered_sets(names))
    return next((found for found in choices if is_choice(found[0])), [])
