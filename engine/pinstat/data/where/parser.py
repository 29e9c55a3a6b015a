"""From a condition as people type it to a tree. sqlglot only parses: nothing here runs SQL."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError

from pinstat.data.names import find_column, matching_column
from pinstat.data.source import Source
from pinstat.messages import PinstatError, quote
from pinstat.space.units import parse_number

_LONGEST = 200_000
_DEEPEST = 25
_TOKEN = re.compile(
    r"""(?P<text>'(?:[^']|'')*'|[‘’‚](?:[^‘’']|[’'](?=\w))*[‘’']|'[^'’]*’|\#[0-9][^#]*\#)
    |(?P<either>"(?:[^"]|"")*"|[“”„«][^“”»"]*[“”»"])
    |(?P<name>\[[^\]]*\]|`[^`]*`)
    |(?P<comment>--[^\n]*|/\*[\s\S]*?(?:\*/|\Z))
    |(?P<date>(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|(?:19|20)\d\d-[01]\d(?!\d))
        (?:[T ]\d\d?:\d\d(?::\d\d)?)?|\d\d?:\d\d(?::\d\d)?)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?!\w))
    |(?P<word>\w[\w.#$]*)
    |(?P<sign><>|[<>!=]=|=[<>]|&&|\|\||\S)""",
    re.VERBOSE,
)
_SIGNS = {sign: sign for sign in ("<>", "<=", ">=", "||", *"<>=()+-*/%,")} | {
    "==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">=", "=<": "<=", "=>": ">=", "−": "-",
    "&": "AND", "&&": "AND", "|": "OR", "!": "NOT",
}  # fmt: skip
_KEYWORDS = ("and", "or", "not", "in", "is", "null", "like", "ilike", "between", "true", "false")
_UNLESS_COLUMNS = ("escape", "case", "when", "then", "else", "end", "as", "from")
_MOST_WORDS = 12
"""In the name of a column without quotes."""


@dataclass
class Condition:
    """A parsed condition. In the tree, `c3` is `columns[3]`, and `f_lower` the function lower."""

    tree: exp.Expr = field(default_factory=exp.Null)
    columns: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    """What stood in double quotes and names no column. It is taken for text."""


def condition_error(cause: str) -> PinstatError:
    return PinstatError(f"The condition {cause}", setting="where")


def parse_condition(source: Source, text: str) -> Condition:
    if len(text) > _LONGEST:
        raise condition_error(f"is longer than {_LONGEST:,} characters. Shorten it.")
    condition = Condition()
    text = _TOKEN.sub(_unless_comment, text)
    text = re.sub(r"(?i)^where\s+(?=[^=<>!\s])", "", text.strip().rstrip(";"))
    if not text:
        raise condition_error("has no test in it. Write it like category = 'robbery'.")
    plain = list(_standard_tokens(source, text, condition))
    if (opened := plain.count("(")) != (closed := plain.count(")")):
        raise condition_error(f"has {opened} opening and {closed} closing brackets. Pair them up.")
    if max(accumulate((token == "(") - (token == ")") for token in ["", *plain])) > _DEEPEST:
        raise condition_error(f"is nested too deeply, past {_DEEPEST} brackets. Use IN for a list.")
    try:
        condition.tree = sqlglot.parse_one(" ".join(plain), into=exp.Condition)
    except SqlglotError:
        raise condition_error(
            f"{quote(text)} is incomplete, or lacks a comparison, AND or OR between two parts. "
            "Write it like category = 'robbery' AND hour >= 18."
        ) from None
    _refuse_misquoted_columns(source, condition)
    return condition


def tidy_condition(text: str) -> str:
    """The condition on one line, without comments. What is between quotes stays as it is."""
    words, end = [], 0
    for token in _TOKEN.finditer(text):
        if token.lastgroup != "comment":
            words += [" " * (token.start() > end), token[0]]
            end = token.end()
    return "".join(words).strip()


def _unless_comment(token: re.Match[str]) -> str:
    """The token, or a space for a comment. `x > 5--1` is refused: SQL takes it for `x > 5`."""
    if token.lastgroup != "comment":
        return token[0]
    if re.match(r"--[0-9.(]", token[0]):
        raise condition_error(
            f"has {quote(token[0])}, which may be a comment or two minus signs. Put a space after "
            "the -- of a comment, or between the signs."
        )
    if token[0].startswith("/*") and not token[0][2:].endswith("*/"):
        raise condition_error("has a comment that is never closed. End it with */.")
    return " "


def _standard_tokens(source: Source, text: str, condition: Condition) -> Iterator[str]:
    """Standard SQL in which no name can be taken for one of the parser's many keywords."""
    tokens = _join_commas([(found.lastgroup, found[0]) for found in _TOKEN.finditer(text)])
    at, last = 0, ""
    while at < len(tokens):
        (kind, token), used, column = tokens[at], 1, None
        word, (next_kind, following) = token.lower(), (*tokens[at + 1 : at + 2], ("", ""))[0]
        if kind == "word":
            column, used = _bare_column(source, tokens[at : at + _MOST_WORDS])
        if kind in ("text", "either", "name"):
            inner = token[1:-1].replace(token[0] * 2, token[0])
            if kind == "name":
                column = find_column(source, inner, "where")
            elif kind == "either" and not (column := matching_column(source.table.columns, inner)):
                condition.unmatched.append(inner)
            last = "'" + inner.replace("'", "''") + "'"
        elif kind == "date":
            last = f"'{token}'"
        elif kind == "number":
            last = _number(token)
        elif kind == "sign":
            last = _sign(token)
        elif used > 1:
            pass
        elif word in _KEYWORDS or (word in _UNLESS_COLUMNS and not column) or last == "AS":
            last, column = token.upper(), None
        elif following == "(":
            last, column = word.upper() if word in ("cast", "extract") else f"f_{word}", None
        elif following.lower() == "from":
            last, column = token, None
        elif word in ("date", "timestamp") and next_kind == "text":
            last, column = "", None
        elif not column:
            raise _unknown_column_error(
                source, tokens[at:], is_value=last in ("=", "<>", "LIKE", ",")
            )
        if column:
            condition.columns.append(column)
            last = f"c{len(condition.columns) - 1}"
        at += used
        yield last


def _join_commas(tokens: list[tuple[str | None, str]]) -> list[tuple[str | None, str]]:
    """The tokens with 1,5 and 1,000,000 as one number each, except in a list."""
    joined, in_list = tokens[:1], [False] * (1 + (tokens[:1] == [("sign", "(")]))
    for kind, token in tokens[1:]:
        before = joined[-1][1].lower()
        if token == "(":
            in_list.append(joined[-1][0] == "word" and before not in ("and", "or", "not"))
        elif token == ")" and in_list[1:]:
            in_list.pop()
        elif before == "," and not in_list[-1] and kind == joined[-2:][0][0] == "number":
            token = f"{joined[-2][1]},{token}"
            del joined[-2:]
        joined.append((kind, token))
    return joined


def _number(token: str) -> str:
    try:
        return repr(parse_number(token)) if "," in token else token
    except ValueError as error:
        raise condition_error(f"has a number in doubt: {error}") from None


def _bare_column(source: Source, tokens: list[tuple[str | None, str]]) -> tuple[str | None, int]:
    """The column that the most words name, and how many they are."""
    run = next((n for n, (kind, _) in enumerate(tokens) if kind not in ("word", "number")), None)
    parts = [token for _, token in tokens[:run]]
    for count in range(len(parts), 0, -1):
        # With a column is_open, "NOT is_open" and "IS NULL" must keep their meaning.
        if count > 1 and parts[0].lower() in _KEYWORDS:
            continue
        if column := matching_column(source.table.columns, " ".join(parts[:count])):
            return column, count
    return None, 1


def _sign(token: str) -> str:
    if token in _SIGNS:
        return _SIGNS[token]
    if token in "'\"‘’“”„[`":
        raise condition_error(
            f"has a {token} that is never closed. Close it; within text, double it: 'O''Hare'."
        )
    raise condition_error(f"cannot hold {quote(token)}, except within quotes. Remove or quote it.")


def _unknown_column_error(
    source: Source, tokens: list[tuple[str | None, str]], is_value: bool
) -> PinstatError:
    parts = []
    for kind, token in tokens:
        if kind != "word" or token.lower() in _KEYWORDS:
            break
        parts.append(token)
    name = " ".join(parts)
    try:
        find_column(source, name, "where")
    except PinstatError as fault:
        hint = f" If it is text, put it in single quotes: '{name}'." if is_value else ""
        return PinstatError(f"{fault}{hint}", setting="where")
    return condition_error(f'needs double quotes around the column "{name}".')


def _refuse_misquoted_columns(source: Source, condition: Condition) -> None:
    """Refuse a test of text that names no column, since it is the same for every row."""
    for test in (condition.tree, *condition.tree.find_all(exp.Predicate)):
        if test.find(exp.Column):
            continue
        texts = [node.name for node in test.find_all(exp.Literal, bfs=False) if node.is_string]
        if texts and texts[0] in condition.unmatched:
            find_column(source, texts[0], "where")
        if texts:
            raise condition_error(
                f"takes {quote(texts[0])} for text, and compares it with no column. Write a "
                "column's name bare or in double quotes."
            )
