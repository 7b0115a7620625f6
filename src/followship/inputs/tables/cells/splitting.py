"""Split text into the rows and cells of a table."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from followship.common.spreadsheets import unguard
from followship.inputs.formats.draft import Draft, LineError, is_number, lines
from followship.inputs.formats.names import SPREADSHEET_ERROR
from followship.inputs.tables.cells.spacing import RUN, splitter
from followship.inputs.tables.cells.table import SAMPLE, Style, Table

_COMMENT = ("#", "%", "//", "```")
_RULER = re.compile(r"(?=.*(?:---|===))[-=+|: \t]+")
# NetworkX ends each line with a dictionary of attributes.
_ATTRIBUTES = re.compile(r"[\s,;]\{(?:\}$|')")
_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([-+.\deE]+)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+(?:[eE][-+]?\d+)?(?:$|[\s;|]))")
_SPACED_WEIGHT = re.compile(r"[^\s,;|]+ +[^\s,;|]+( +-?\d+(,\d+)?)+")
_LIST = re.compile(r'[^:,;|\t"]+:(?:\s[^:]*)?')


def split(text: str, draft: Draft, spaced: bool = False) -> Table:
    """`spaced` says that white space parts the cells, whatever else they hold."""
    data = (line.rstrip() for _, line in lines(text) if _is_data(line.strip()))
    sample = [_cut_attributes(line)[:4096] for line in islice(data, SAMPLE)]
    lists = not spaced and _are_lists(sample)
    style = Style(text, None if spaced or lists else _delimiter(sample), lists=lists)
    content = _content(style, draft)
    if style.delimiter:
        return Table.of(_delimited(content, style.delimiter), style, lambda c: unguard(c.strip()))
    if lists:
        return Table.of(_listed(content, sample), style)
    cut = splitter([] if spaced else [line.partition(" # ")[0] for line in sample])
    rows = ((at, cut(line.partition(" # ")[0], at)) for at, line in enumerate(content, 1))
    return Table.of(rows, style)


def _is_data(line: str) -> bool:
    return bool(line) and not line.startswith(_COMMENT) and not _RULER.fullmatch(line)


def _delimited(content: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(content, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise LineError(
            number,
            "A quote is never closed, text follows it, or a cell is longer than "
            f'{csv.field_size_limit():,} characters. Inside quotes, write " as "".',
        ) from None


def _are_lists(sample: list[str]) -> bool:
    heads = [line.partition(":")[0] for line in sample if _LIST.fullmatch(line)]
    return 2 * len(heads) > len(sample) + 1 and len({*heads}) == len(heads)


def _listed(content: Iterable[str], sample: list[str]) -> Iterator[tuple[int, list[str]]]:
    parts = [line.strip().partition(":") for line in sample if _LIST.fullmatch(line)]
    marked = any(" " in head.strip() or re.search("[,;]", rest) for head, _, rest in parts)
    for number, line in enumerate(content, 1):
        head, _, rest = line.partition(":")
        rest = rest.strip(" \t\n[]")
        yield number, [head, *(re.split("[,;]", rest) if marked and rest else rest.split())]


def _content(style: Style, draft: Draft) -> Iterator[str]:
    """Every line, with comments blanked so that the others keep their numbers."""
    mark = style.delimiter or " "
    delimiter = re.escape(mark)
    hashtag = re.compile(rf"[#%](?!(?i:source|target|from|src)\b)[^\W\d]\w*{delimiter}\S+$")
    padding = re.compile(rf'(?<!")" +(?={delimiter}|$)')
    at_top, weighted, headed = True, "'weight': " in style.text, False
    for number, line in lines(style.text):
        bare = line.strip()
        if bare.startswith(_COMMENT):
            is_name = hashtag.match(bare) is not None
            if is_name and (style.delimiter or not at_top):
                draft.warn(
                    f"Lines such as {number} start with {bare[0]} and were read as "
                    + (
                        "data. Put a space after it to make a comment."
                        if style.delimiter
                        else "comments. Put quotes around such a name."
                    ),
                    topic="hashtag",
                )
            # A spreadsheet calls its column of row numbers #.
            is_header = mark in ",;" and re.match(rf"#{delimiter}[^\W\d]", bare)
            if not ((is_name and style.delimiter) or is_header or SPREADSHEET_ERROR.match(bare)):
                if at_top and len(style.comments) < SAMPLE:
                    style.comments.append((number, bare[:4096]))
                line = ""
        elif bare:
            at_top = False
            if bare[0] in "-=+|:" and _RULER.fullmatch(bare):
                line = ""
            elif bare[-1] == "}" and (line := _cut_attributes(bare)) != bare and weighted:
                line += mark + (found[1] if (found := _WEIGHT.search(bare)) else "1")
                headed = True
            if '" ' in line and style.delimiter:
                line = padding.sub('"', line)
        yield line + "\n"
    if headed:
        style.comments.append((1, "# source target weight"))


def _cut_attributes(line: str) -> str:
    found = _ATTRIBUTES.search(line) if line.endswith("}") else None
    return line[: found.start()] if found else line


def _delimiter(sample: list[str]) -> str | None:
    """The mark that most lines hold outside quotes, or None for white space."""
    sample = [re.sub(r'"[^"]*"', "q", line.strip(" ")).partition(" # ")[0] for line in sample]
    sample = [re.sub(r"(?:(?<![ \t])[ \t]+)?([,;])[ \t]*", r"\1", line) for line in sample]

    def most(tests: Iterator[object]) -> bool:
        return 2 * sum(map(bool, tests)) > len(sample)

    counts = {mark: sum(mark in line for line in sample) for mark in "\t;,|"}
    if most(_SPACED_WEIGHT.fullmatch(line) for line in sample):
        return None
    if 2 * max(counts["\t"], counts[";"], counts["|"]) >= len(sample):
        counts[","] = sum("," in _DECIMAL_COMMA.sub("", line) for line in sample)
    mark = max(counts, key=counts.__getitem__)
    numeric = [line for line in sample if all(map(is_number, line.split()))]
    if mark == "\t" and most(iter(numeric)) and any(re.search(r"\d +\d", n) for n in numeric):
        return None  # numbers parted by tabs here and by spaces there
    if mark in ",;" and sum(bool(RUN.search(line)) for line in sample) > counts[mark]:
        return None  # aligned columns, with the mark inside their cells
    # Neither a long title nor people who name nobody must outvote a short table.
    ends_with_it = bool(sample) and all(mark in line for line in sample[-2:])
    only_mark = counts[mark] and all(mark in line or " " not in line for line in sample)
    heads = counts[mark] > 1 and sample[0].count(mark) > 1 + sample[0].count(" ")
    usual = 2 * counts[mark] >= len(sample)
    return mark if usual or ends_with_it or only_mark or heads else None
