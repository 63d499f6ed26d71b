"""The text of a cell as an exact polynomial. No text is ever evaluated as code.

The grammar, in which a name or a bracket may follow a factor with no ``*``. A bracket may not
follow a name in that way, since it would look like the call of a function:

    sum     = product {("+" | "-") product}
    product = ["+" | "-"] power {("*" | "/") ["+" | "-"] power}
    power   = atom ["^" whole number]
    atom    = number | name | "(" sum ")"
"""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from imspe_sym.problem import limits
from imspe_sym.problem.cells import DELTA, ZERO, Cell, Monomial, bits
from imspe_sym.problem.errors import InputError, NotANumberError, excerpt
from imspe_sym.problem.notices import notice

_Terms = dict[Monomial, Fraction]

# The paper's tables end a number with an ellipsis, and Fortran writes D for E.
_NUMBER = r"(?:[0-9]+(?:\.(?!\.\.(?!\.))[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
_PLAIN = re.compile(rf"[+-]?{_NUMBER}")
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{_NUMBER})(?:…|\.\.\.)?|(?P<name>δ|[^\W\dδ][^\Wδ]*)|(?P<sign>[-+*/^()]))"
)
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_UNCERTAINTY = re.compile(r"[0-9.]\s?\([0-9.]+\)")
_SPELLINGS = str.maketrans("−–‐‑×·⋅𝛿⁰¹²³⁴⁵⁶⁷⁸⁹", "----***δ0123456789")
_NOT_NAMES = {"nan", "na", "nat", "inf", "infinity", "oo", "zoo", "none", "null", "true", "false"}
_FUNCTION = re.compile(r"(?i)(a|arc)?(sin|cos|tan|cot|sec|csc)h?|sqrt|cbrt|exp|ln|log(2|10)?|abs")
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉"
MISSING = re.compile(r"(?i)[.*?•—-]|--|n/a|n\.a\.?|<na>|#n/a|#nv")
"""Marks for a missing value that are no names."""

_ADVICE = "Write a number, or a polynomial in δ such as 0.5+2*δ."


def parse_cell(text: str, *, in_factors: bool = False) -> Cell:
    """Read a number or a polynomial in δ and free names.

    With ``in_factors`` the caller checks that each name is a factor's, so that it can be neither
    a function nor a constant. ``pi`` is then a name, and ``a(1-b)`` a product, with a note.
    """
    limits.check(len(text), limits.CELL_LENGTH, "The length of a cell")
    if _PLAIN.fullmatch(text):
        return Cell((_number(text),))
    if not text.strip():
        raise NotANumberError("The value is empty.", _ADVICE)
    if MISSING.fullmatch(text.strip()):
        raise NotANumberError(f"{excerpt(text)} is not a number: the value is missing.", _ADVICE)
    return Cell.from_terms(_Parser(text, in_factors).whole())


def _number(text: str) -> Fraction:
    text = text.lower().replace("d", "e")
    if exponent := text.partition("e")[2].lstrip("+-0"):
        limits.check(int(exponent[:20]), limits.EXPONENT, f"The exponent of {excerpt(text)}")
    return Fraction(*Decimal(text).as_integer_ratio())


class _Parser:
    """Recursive descent over the tokens of one cell."""

    def __init__(self, text: str, in_factors: bool) -> None:
        self.text = text
        self.in_factors = in_factors
        self.work = 0
        spelt = _SUPERSCRIPTS.sub(r"^\g<0> ", text).translate(_SPELLINGS).replace("**", "^").strip()
        if _UNCERTAINTY.search(spelt):
            raise self.error("digits in brackets could be an uncertainty or a factor")
        self.tokens: list[tuple[str, str]] = []
        position = 0
        while position < len(spelt):
            match = _TOKEN.match(spelt, position)
            if match is None or match.lastgroup is None:
                raise self.error(f"it holds {excerpt(spelt[position:].lstrip()[0])}")
            self.tokens.append((match.lastgroup, match[match.lastgroup]))
            position = match.end()
        self.tokens.append(("end", ""))
        for i, (kind, _) in enumerate(self.tokens):
            if kind == "name":
                self.check_name(i)
        self.tokens.reverse()

    def error(self, cause: str) -> InputError:
        noun = "a polynomial" if self.in_factors else "a number"
        return NotANumberError(f"{excerpt(self.text)} is not {noun}: {cause}.", _ADVICE)

    def check_name(self, index: int) -> None:
        """Refuse a name that its writer meant as a function, a constant or a subscript."""
        name = self.tokens[index][1]
        has_power = self.tokens[index + 1] == ("sign", "^") and index + 3 < len(self.tokens)
        kind, following = self.tokens[index + (3 if has_power else 1)]
        if _FUNCTION.fullmatch(name) and (following == "(" or kind == "name"):
            raise self.error(f"functions such as {excerpt(name)} are not supported")
        if self.in_factors:
            if following == "(":
                notice(f"{excerpt(self.text)} was read as a product. Write * before the bracket.")
            return
        if following == "(":
            raise self.error(
                f"{excerpt(name)} before a bracket looks like a function, and functions are not "
                "supported; a product needs *"
            )
        if name.lower() == "pi" or "π" in unicodedata.normalize("NFKC", name):
            raise self.error("π is not supported, so give its digits")
        follows_delta = index > 0 and self.tokens[index - 1][1] == DELTA
        is_subscript = name[0] in _SUBSCRIPTS or unicodedata.category(name[0]) == "Lm"
        if follows_delta and (is_subscript or name[0] == "_"):
            raise self.error("there is only one δ, with no subscript; for others write a*δ, b*δ")
        for i, sign in enumerate(name):
            # A regular expression takes ½ and ₁ for letters.
            if unicodedata.category(sign) == "No" and (i == 0 or sign not in _SUBSCRIPTS):
                raise self.error(f"it holds {excerpt(sign)}")

    def take(self, *signs: str) -> str:
        return self.tokens.pop()[1] if self.tokens[-1] in [("sign", s) for s in signs] else ""

    def whole(self) -> _Terms:
        terms = self.sum(0)
        if self.tokens[-1][0] != "end":
            raise self.error(f"{excerpt(self.tokens[-1][1])} is out of place")
        return terms

    def sum(self, depth: int) -> _Terms:
        limits.check(depth, limits.BRACKET_DEPTH, "The depth of brackets in a cell")
        terms = self.product(depth)
        while sign := self.take("+", "-"):
            for monomial, value in self.product(depth).items():
                self.add(terms, monomial, value if sign == "+" else -value)
        return terms

    def product(self, depth: int) -> _Terms:
        terms = self.signed_power(depth)
        while True:
            kind, token = self.tokens[-1]
            if self.take("*") or kind == "name" or token == "(":
                terms = self.multiply(terms, self.signed_power(depth))
            elif self.take("/"):
                divisor = {key: value for key, value in self.signed_power(depth).items() if value}
                if set(divisor) != {()}:
                    raise self.error("it divides by zero or by a name")
                terms = self.multiply(terms, {(): 1 / divisor[()]})
            else:
                return terms

    def signed_power(self, depth: int) -> _Terms:
        result: _Terms = {(): Fraction(-1 if self.take("+", "-") == "-" else 1)}
        base = self.atom(depth)
        if not self.take("^"):
            return self.multiply(result, base)
        negative = self.take("+", "-") == "-"
        kind, token = self.tokens.pop()
        whole = kind == "number" and token.isdigit()
        if base == {(): 10} and whole:
            return self.multiply(result, {(): _number(f"1e{'-' if negative else ''}{token}")})
        if negative or not whole:
            raise self.error("a power must be a whole number from 0 up")
        power = int(token.lstrip("0")[:20] or 0)
        limits.check(power, limits.DEGREE, f"The power in {excerpt(self.text)}")
        for _ in range(power):
            result = self.multiply(result, base)
        return result

    def atom(self, depth: int) -> _Terms:
        kind, token = self.tokens.pop()
        if kind == "number":
            return {(): _number(token)}
        if kind == "name":
            if token.lower() in _NOT_NAMES:
                raise self.error("the value is missing or infinite")
            return {(DELTA if token == "delta" else token,): Fraction(1)}
        if token != "(":
            raise self.error(f"{excerpt(token)} is out of place" if token else "it ends too soon")
        terms = self.sum(depth + 1)
        if not self.take(")"):
            raise self.error("a bracket is not closed")
        return terms

    def multiply(self, left: _Terms, right: _Terms) -> _Terms:
        terms: _Terms = {}
        for first, x in left.items():
            for second, y in right.items():
                limits.check(len(first) + len(second), limits.DEGREE, "The degree of a cell")
                self.add(terms, tuple(sorted(first + second)), x * y)
        return terms

    def add(self, terms: _Terms, monomial: Monomial, value: Fraction) -> None:
        # One budget for all the arithmetic of a cell bounds its time as well as its size.
        self.work += bits(value) + 32
        limits.check(self.work, 2 * limits.NUMBER_BITS, "The arithmetic in a cell, in bits,")
        terms[monomial] = terms.get(monomial, ZERO) + value
        limits.check(len(terms), limits.CELL_TERMS, "The number of terms in a cell")
