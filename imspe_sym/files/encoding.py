"""Bytes as text. Digits are the same in every code page, so a guess can only affect names and δ."""

import codecs
import re
from dataclasses import dataclass

from imspe_sym.problem.errors import InputError, excerpt
from imspe_sym.problem.notices import notice
from imspe_sym.problem.spelling import option

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WITH_DELTA = ("cp932", "cp936", "cp949", "cp950", "cp1253", "cp437")
_NOT_LATIN = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 2**16


@dataclass(frozen=True)
class TextFile:
    """A file's bytes and their text, which has no byte-order mark and no end-of-file mark."""

    data: bytes
    encoding: str
    text: str

    def with_insertion(self, position: int, text: str) -> bytes:
        """The file with more text at a position in ``self.text``. No other byte changes."""
        # A code page may have no δ, and ASCII does not show which one the user's programs expect.
        text = text if "δ" in self.text else text.replace("δ", "delta")
        whole = self.data.decode(self.encoding, "surrogateescape")
        marks = len(whole) - len(whole.lstrip("\ufeff"))
        offset = len(self._encoded(whole[: marks + position]))
        return self.data[:offset] + self._encoded(text) + self.data[offset:]

    def _encoded(self, text: str) -> bytes:
        return text.encode(self.encoding, "surrogateescape").removeprefix("".encode(self.encoding))


def decoded(data: bytes, encoding: str | None = None) -> TextFile:
    """Decode by the byte-order mark, or else by ``encoding``, or else by a guess."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _wide(data)
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        if known:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"Line {line} is not valid {known}. Name the encoding with {option('encoding')}, "
                "or save the file as UTF-8."
            ) from None
        known = _code_page(data[:_SAMPLE_BYTES])
        text = data.decode(known, errors="replace")
        if "\0" not in text:
            notice(
                f"The file is not UTF-8 and was read as {known}. "
                f"{option('encoding')} names another."
            )
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {excerpt(known)}. Try utf-8 or cp1252.") from None
    return TextFile(data, known or "utf-8", text.lstrip("\ufeff").rstrip("\x1a\0"))


def _wide(data: bytes) -> str | None:
    """Detect UTF-16 that has no byte-order mark, by the zero byte beside every digit."""
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) * 5 <= len(sample):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(sample: bytes) -> str:
    # A few words among many digits are too little for statistics, so look for firmer signs first:
    # a δ that ends a term, or accents that stand alone among ASCII letters.
    for page in _WITH_DELTA:
        if re.search(rb"[-+*\x96] ?" + re.escape("δ".encode(page)) + rb"(?![\w\x80-\xff])", sample):
            return page
    words = re.findall(rb"[\x80-\xff][\x80-\xffA-Za-z ]*", sample)
    if not any(re.search(rb"[\x80-\xff]{3}", word) for word in words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(words), cp_isolation=_NOT_LATIN).best()
    return best.encoding if best else "cp1252"
