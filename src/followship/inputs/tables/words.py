"""The words by which a header tells what its columns hold."""

import re
from collections import defaultdict
from collections.abc import Callable

# The earlier pair wins where a header has several.
_ENDS = [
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


def key(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def _role(pattern: str) -> Callable[[str], bool]:
    """A test of a whole name, which may also say that it is an id."""
    noun = "(?:node|vertex|user|animal|player|team|ids?|name|no|nr|number|code|label|e?mail)"
    found = re.compile(f"{noun}?(?:{pattern}){noun}{{0,2}}")
    return lambda name: found.fullmatch(key(name)) is not None


def _word(pattern: str) -> Callable[[str], bool]:
    """A test of each word in a name, such as `start_time` or `StartTime`."""
    found = re.compile(pattern)

    def test(name: str) -> bool:
        parts = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
        return any(map(found.fullmatch, [*parts, key(name)]))

    return test


is_doer = _role(
    "source|from|sender|actor|initiator|aggressor|attacker|winner|dominant|speaker|giver|donor|"
    "caller|lender|groomer|nominator|chooser"
)
is_done_to = _role(
    "target|to|recipient|receiver|recip|reactor|victim|loser|subordinate|listener|addressee|"
    "callee|borrower|groomee|nominee|chosen"
)
is_winner = _role("winner|loser")
is_boss = _role(
    "(?:line|direct|reporting|immediate)?(?:manager|mgr|boss|supervisor|superior)(?:s|emp|employee)?"
    "|reports?(?:ing)?to|managedby"
)
is_person = _role(
    "employee|emp|staff|staffmember|worker|person|member|subordinate|(?:direct)?report|pupil|"
    "student|child|respondent|ego|node|(?:full)?name|id"
)
is_senior = _word("parent|leader|lead|chief|mentor|advis[eo]r|manager|mgr|boss|supervisor|superior")
is_choice = _word(
    r"(?:choice|friend|nom|nomination|nominee|pick|vote|advis[eo]r|advice|alter|neighbou?r|contact|"
    r"tie|like|target|report|follow|peer)s?"
)
is_row_number = _role(r"|unnamed\d*|x|index|idx|row|rownames?|rownum|edge|obs|level0")
is_time = _word(
    "t|ts|time|timestamp|datetime|date|when|year|month|week|day|hour|minute|tick|step|timestep|"
    "onset|terminus|offset|frame"
)
is_occasion = _word(
    "event|session|round|wave|period|trial|bout|match|game|turn|seq|sequence|record|observation|"
    "group|class|site"
)
is_weight = _role(
    "weights?|w|wt|counts?|n|freq|frequency|value|strength|wins|times|amount|total|volume"
)
is_count = _role("counts?|n|freq|frequency|wins|times")
is_tie = _word(
    "weight|value|tie|tied|link|linked|edge|arc|connected|present|nominated|chosen|asks|knows|"
    "likes|advice|friend|friends|friendship"
)
# What `analyse --export` writes, and what else is known to describe a pair without making it a tie.
is_attribute = _word("forward|source|target|id|draw|home|same|sex|gender|male|female|age")
is_margin = _role("wins|won|loss|losses|lost|given|received|(?:in|out)degree|rank|score|ds|sex|age")
is_note = _word("notes?|comments?|remarks?")
is_relation = _role("(?:rel|relation(?:ship)?|layer|network)(?:type)?|(?:tie|edge|link)type")
is_kind = _role("type|kind|tie|act|action|behaviou?r|interaction(?:type)?|question|wave")

_TOTAL = re.compile(
    r"(?:.*\W)?(?:sub|grand|row|col|column)?totals?\b.*"
    r"|(?:sums?|(?-i:All)|mean|average|count|gesamt|summe|totaal|totale|somme|suma|σ|∑)\W*",
    re.I,
)
_UNIT = re.compile(
    r"[(\[<{].*[)\]>}]|(?:y{2,4}|mm|dd|hh|ss|[-/.: ])+|s|sec|seconds|ms|min|minutes|h|hours|days|"
    r"id|name|code|text|string|number|integer|count|units?|[%#]",
    re.I,
)


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell) is not None


def named_ends(names: list[str]) -> tuple[int, int] | None:
    """The places of a pair such as `source, target` or `from, to`."""
    exact = [key(name) for name in names]
    loose = [re.sub(r"node|vertex|name|label|id", "", one) for one in exact]
    for source, target in _ENDS:
        for keys in (exact, loose):
            if source in keys and target in keys:
                return keys.index(source), keys.index(target)
    return None


def series(names: list[str]) -> list[list[int]]:
    """The places of each set of names that differ only in a number: `friend1`, `friend2`."""
    stems = defaultdict(list)
    for place, name in enumerate(names):
        stem, numbers = re.subn(_ORDINAL, "", key(name))
        if numbers and not name.isdigit():
            stems[stem].append(place)
    return [places for places in stems.values() if len(places) > 1]


def are_a_pair(one: str, other: str) -> bool:
    """Whether these are two of a kind, as `i, j` and `ind_a, ind_b` are."""
    one, other = key(one), key(other)
    alike = bool(one and other) and one[:-1] == other[:-1]
    return alike and ord(other[-1]) == ord(one[-1]) + 1


def telling(names: list[str]) -> list[str]:
    """The names, if any, that show a row to be the header of a list of arcs."""
    if ends := named_ends(names):
        return [names[end] for end in ends]
    for one, other in ((is_doer, is_done_to), (is_boss, is_person)):
        found = [next(filter(one, names), ""), next(filter(other, names), "")]
        if all(found):
            return found
    choices = ([names[place] for place in places] for places in series(names))
    return next((found for found in choices if is_choice(found[0])), [])
