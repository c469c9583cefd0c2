"""The expression of --weight. It is parsed here, and never evaluated as code."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple, NoReturn

from strcut.errors import InputError
from strcut.exact import decimals
from strcut.exact.decimals import Exact, quote
from strcut.options.declaring import Form
from strcut.options.values import text

_LONGEST = 2000  # characters
_EXPRESSIONS_CACHED = 64

_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<name> [^\W\d]\w* (?:\.\w+)* )
      | \[ (?P<quoted> \s*[^\]\s][^\]]* ) \]
      | (?P<position> \$[0-9]+ )
      | (?P<other> \S )
    )""",
    re.VERBOSE,
)
_CURES = {
    "/": "Multiply by a decimal instead, as in 0.01 * climb.",
    "(": "Multiply the brackets out.",
    "[": "Close it with ], round the name of a column.",
    "$": "Follow it with the position of a column, as in $3.",
    ",": "Write a number with a point, and no separators.",
}


class Term(NamedTuple):
    factor: Exact
    column: str | None = None  # None for a number by itself
    by_position: bool = False  # `column` is then its digits, whatever the header says


class _Token(NamedTuple):
    kind: str
    text: str
    place: int  # counted from 1


@lru_cache(_EXPRESSIONS_CACHED)
def terms_of(expression: str) -> tuple[Term, ...]:
    if len(expression) > _LONGEST:
        raise InputError(f"--weight is past the limit of {_LONGEST:,} characters. Shorten it.")
    return tuple(_Parser(expression).terms())


class _Parser:
    def __init__(self, expression: str) -> None:
        self._expression = expression
        self._tokens = [_Token("end", "", len(expression.rstrip()) + 1)]  # the next one is last
        for match in reversed(list(_TOKEN.finditer(expression))):
            kind = match.lastgroup or "other"
            place = match.end() - len(match[0].lstrip()) + 1
            self._tokens.append(_Token(kind, match[kind], place))

    def terms(self) -> list[Term]:
        self._takes("+")
        terms = [self._term(sign=1)]
        while self._tokens[-1].kind != "end":
            if self._takes("+"):
                terms.append(self._term(sign=1))
            elif self._takes("-"):
                terms.append(self._term(sign=-1))
            else:
                cure = "Add one, or put a name with spaces or signs in [brackets]."
                self._refuse(self._tokens[-1], "+, - or *", cure)
        return terms

    def _term(self, sign: int) -> Term:
        term = self._factor(Term(sign))
        while self._takes("*"):
            term = self._factor(term)
        return term

    def _factor(self, term: Term) -> Term:
        """The term, times what comes next."""
        if self._takes("-"):
            term = term._replace(factor=decimals.product(term.factor, -1))
        token = self._tokens.pop()
        if token.kind == "number":
            number = decimals.parse(token.text, "--weight")
            return term._replace(factor=decimals.product(term.factor, number))
        if token.kind in ("other", "end"):
            self._refuse(token, "a number or a column", 'Write it like "bytes + 26".')
        if term.column is not None:
            self._refuse(token, "a number", "A column can be multiplied only by a number.")
        if token.kind == "position":
            return Term(term.factor, token.text.removeprefix("$"), by_position=True)
        return Term(term.factor, token.text.strip())

    def _takes(self, sign: str) -> bool:
        is_next = self._tokens[-1].kind == "other" and self._tokens[-1].text == sign
        if is_next:
            self._tokens.pop()
        return is_next

    def _refuse(self, token: _Token, wanted: str, cure: str) -> NoReturn:
        found = "it ends" if token.kind == "end" else f"it has {quote(token.text)}"
        raise InputError(
            f"--weight {quote(self._expression)}: {found} at character {token.place}, where "
            f"{wanted} belongs. {_CURES.get(token.text, cure)}"
        )


def _checked(value: object, flag: str) -> str:
    expression = text(value, flag)
    terms_of(expression)
    return expression.strip()


EXPRESSION = Form(_checked, "Target")
