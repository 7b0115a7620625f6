"""Cut a text file into the rows and cells of a table."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from msgspec.structs import replace

from followship.common.spreadsheets import unguard
from followship.inputs.cells.aligned import WIDE_GAP, cut_line, guess_alignment
from followship.inputs.cells.table import SAMPLE_ROWS, CellTable
from followship.inputs.messages import LineError, report_skipped, warn
from followship.inputs.spec import Dialect
from followship.inputs.values import SPREADSHEET_ERROR, is_number

_COMMENT = ("#", "%", "//", "```")
_RULER = re.compile(r"(?=.*(?:---|===))[-=+|: \t]+")
# NetworkX ends each line with a dictionary of attributes.
_ATTRIBUTES = re.compile(r"[\s,;]\{(?:\}$|')")
_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?([-+.\deE]+)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d+(?:[eE][-+]?\d+)?(?:$|[\s;|]))")
_SPACED_WEIGHT = re.compile(r"[^\s,;|]+ +[^\s,;|]+( +-?\d+(,\d+)?)+")
RECORD_COMMENT = re.compile(r'\s*"?#(\s|$)')
_LIST_LINE = re.compile(r'[^:,;|\t"]+:(?:\s[^:]*)?')


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number. Only one block of lines is in memory at a time."""

    def blocks() -> Iterator[list[str]]:
        start = 0
        while (end := text.find("\n", start + 2**16)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return enumerate(chain.from_iterable(blocks()), 1)


def lines_to_read(text: str, dialect: Dialect) -> Iterator[tuple[int, str]]:
    """Each line with its number. The lines that the dialect skips are blank."""
    lines, skip = numbered_lines(text), {*(dialect.skip or ())}
    return ((at, "" if at in skip else line) for at, line in lines) if skip else lines


def guess_dialect(text: str, given: Dialect) -> Dialect:
    """Guess a network file's delimiter or alignment, and return `given` with that filled in."""
    data = (line.rstrip() for _, line in lines_to_read(text, given) if _is_data(line.strip()))
    sample = [_without_attributes(line)[:4096] for line in islice(data, SAMPLE_ROWS)]
    lists = [line.partition(":") for line in sample if _LIST_LINE.fullmatch(line)]
    if 2 * len(lists) > len(sample) + 1 and len({head for head, _, _ in lists}) == len(lists):
        spaced = any(" " in head.strip() or re.search("[,;]", rest) for head, _, rest in lists)
        return replace(given, delimiter=None, lists=True, spaced_names=spaced)
    if delimiter := _guess_delimiter(sample):
        return replace(given, delimiter=delimiter)
    gutters, spaced = guess_alignment([line.partition(" # ")[0] for line in sample])
    return replace(given, delimiter=None, gutters=gutters, spaced_names=spaced)


def read_text_cells(text: str, dialect: Dialect) -> CellTable:
    """Split a text file into a table of cells as `dialect` says, leaving out comments."""
    comments: list[tuple[int, str]] = []
    lines = _record_lines(text, dialect) if dialect.records else _arc_lines(text, dialect, comments)
    if dialect.delimiter:
        rows = _delimited_rows(lines, dialect.delimiter)
        return CellTable.from_rows(
            rows, dialect, lambda c: unguard(c.strip()), text=text, comments=comments
        )
    cut = _cut_list if dialect.lists else cut_line
    rows = ((at, cut(line, at, dialect)) for at, line in enumerate(lines, 1))
    return CellTable.from_rows(rows, dialect, text=text, comments=comments)


def _is_data(line: str) -> bool:
    """Whether a line is not blank, a comment, or a ruled line such as `-----`."""
    return bool(line) and not line.startswith(_COMMENT) and not _RULER.fullmatch(line)


def _delimited_rows(content: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Cut lines into cells at a delimiter, and give each row with its line number."""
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


def _cut_list(text: str, line: int, dialect: Dialect) -> list[str]:
    """The cells of a line such as `Ann: Bob, Cy`."""
    head, _, rest = text.partition(":")
    rest = rest.strip(" \t\n[]")
    return [head, *(re.split("[,;]", rest) if dialect.spaced_names and rest else rest.split())]


def _space_after_quote(delimiter: str) -> re.Pattern[str]:
    """A pattern for spaces after a closing quote, which the csv module would refuse."""
    return re.compile(rf'(?<!")" +(?={re.escape(delimiter)}|$)')


def _record_lines(text: str, dialect: Dialect) -> Iterator[str]:
    """The lines of a table of people or points, with comments below the header made blank."""
    padding, at_top, comments = _space_after_quote(dialect.delimiter or " "), True, []
    for number, line in lines_to_read(text, dialect):
        if not at_top and RECORD_COMMENT.match(line):
            comments.append(number)
            line = ""
        at_top = at_top and not line.strip()
        line = line.lstrip("# ") if dialect.delimiter == " " else padding.sub('"', line)
        yield line.rstrip(" ") + "\n"
    report_skipped(comments, "a comment", "If that is data, delete the # or the space after it.")


def _arc_lines(text: str, dialect: Dialect, top: list[tuple[int, str]]) -> Iterator[str]:
    """The lines of a network's table, with comments blank. `top` gets the leading comments."""
    mark, delimited = dialect.delimiter or " ", bool(dialect.delimiter)
    padding, delimiter = _space_after_quote(mark), re.escape(mark)
    hashtag = re.compile(rf"[#%](?!(?i:source|target|from|src)\b)[^\W\d]\w*{delimiter}\S+$")
    at_top, weighted, has_attributes, comments = True, "'weight': " in text, False, []
    is_simple = not any(special in text for special in ('" ', "}", " # "))
    for number, line in lines_to_read(text, dialect):
        if is_simple and not at_top and line[:1].isalnum():  # a short cut for most lines
            yield line + "\n" if delimited else line
            continue
        bare = line.strip()
        if bare.startswith(_COMMENT):
            is_name = hashtag.match(bare) is not None
            if is_name and (delimited or not at_top):
                as_data = "data. Put a space after it to make a comment."
                reading = as_data if delimited else "comments. Put quotes around such a name."
                warn(f"Lines such as {number} start with {bare[0]} and were read as {reading}", "#")
            # A spreadsheet calls its column of row numbers #.
            is_header = mark in ",;" and re.match(rf"#{delimiter}[^\W\d]", bare)
            if not ((is_name and delimited) or is_header or SPREADSHEET_ERROR.match(bare)):
                if at_top and len(top) < SAMPLE_ROWS:
                    top.append((number, bare[:4096]))
                if bare != "```" and (not at_top or re.match(rf"[#%]\d.*{delimiter}", bare)):
                    comments.append(number)
                line = ""
        elif bare:
            at_top = False
            if bare[0] in "-=+|:" and _RULER.fullmatch(bare):
                line = ""
            elif bare[-1] == "}" and (line := _without_attributes(bare)) != bare and weighted:
                line += mark + (match[1] if (match := _WEIGHT.search(bare)) else "1")
                has_attributes = True
            if delimited and '" ' in line:
                line = padding.sub('"', line)
        if not delimited and " # " in line and not dialect.lists:
            line = line.partition(" # ")[0]
        yield line + "\n" if delimited else line
    if has_attributes:
        top.append((0, "# source target weight"))
    report_skipped(comments, "a comment", "If that is data, put quotes around the first name.")


def _without_attributes(line: str) -> str:
    """A line without the dictionary of attributes that NetworkX writes at its end."""
    match = _ATTRIBUTES.search(line) if line.endswith("}") else None
    return line[: match.start()] if match else line


def _guess_delimiter(sample: list[str]) -> str | None:
    """The delimiter that most lines hold outside quotes, or None for white space."""
    sample = [re.sub(r'"[^"]*"', "q", line.strip(" ")).partition(" # ")[0] for line in sample]
    sample = [re.sub(r"(?:(?<![ \t])[ \t]+)?([,;])[ \t]*", r"\1", line) for line in sample]

    def most(tests: Iterable[object]) -> bool:
        return 2 * sum(map(bool, tests)) > len(sample)

    counts = {mark: sum(mark in line for line in sample) for mark in "\t;,|"}
    if most(_SPACED_WEIGHT.fullmatch(line) for line in sample):
        return None
    if 2 * max(counts["\t"], counts[";"], counts["|"]) >= len(sample):
        counts[","] = sum("," in _DECIMAL_COMMA.sub("", line) for line in sample)
    mark = max(counts, key=counts.__getitem__)
    numeric = [line for line in sample if all(map(is_number, line.split()))]
    if mark == "\t" and most(numeric) and any(re.search(r"\d +\d", n) for n in numeric):
        return None  # numbers separated by tabs here and by spaces there
    if mark in ",;" and sum(bool(WIDE_GAP.search(line)) for line in sample) > counts[mark]:
        return None  # aligned columns, with the mark inside their cells
    # In a short table, most lines may lack the mark: a title, or people who name nobody.
    in_last_lines = bool(sample) and all(mark in line for line in sample[-2:])
    only_mark = counts[mark] and all(mark in line or " " not in line for line in sample)
    in_header = counts[mark] > 1 and sample[0].count(mark) > 1 + sample[0].count(" ")
    usual = 2 * counts[mark] >= len(sample)
    return mark if usual or in_last_lines or only_mark or in_header else None
