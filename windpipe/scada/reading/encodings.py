"""Text in any encoding as UTF-8."""

import codecs
import re

from windpipe.scada.east_asian import has_known_words
from windpipe.scada.reading.export import Export
from windpipe.scada.reading.limits import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 1_000_000


def as_utf8(content: bytes, code_page: str | None, export: Export) -> bytes:
    """`code_page` is for text that is not Unicode; without one, that is GBK or Windows-1252."""
    if encoding := _wide_encoding(content):
        content = content.decode(encoding, errors="replace").encode()
    # A crashed logger leaves zeros at the end, and DOS its end-of-file mark.
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if len(re.findall(rb"[\0-\x08]", content[:4096])) > len(content[:4096]) / 100 or content.startswith(b"%PDF"):
        raise Unreadable("it is not a table. windpipe reads CSV, TSV, xlsx and Parquet, also in .gz and .zip.")
    if content.isascii():
        return content
    try:
        # Not final: a file that was cut may end inside a letter.
        return content[: codecs.utf_8_decode(content, "strict", False)[1]]
    except UnicodeDecodeError as error:
        sample = content[: error.start + _SAMPLE_BYTES].decode(errors="replace")
    damaged = sample.count("\ufffd")
    if code_page is None and len(re.findall("[^\0-\x7f]", sample)) - damaged >= damaged:
        export.warnings.append("It has bytes that are not UTF-8, like the rest; they were replaced.")
        return content.decode(errors="replace").encode()
    for page, language in (("gb18030", "Chinese (GBK)"), ("cp949", "Korean"), ("cp932", "Japanese")):
        if code_page is None and has_known_words(content[:20_000].decode(page, errors="ignore")):
            export.notes.append(f"It is not UTF-8, and was read as {language}.")
            code_page = page
    if code_page is None:
        # Western words have few accented letters in a row; other scripts have nothing else.
        remarks = export.warnings if re.search(rb"[\x80-\xff]{4}", content[:_SAMPLE_BYTES]) else export.notes
        remarks.append("It is not UTF-8 and was read as Windows-1252; input.encoding in farm.yaml names another.")
    return content.decode(code_page or "cp1252", errors="replace").encode()


def _wide_encoding(content: bytes) -> str | None:
    head = content[:200]
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if marked is None and head.count(0) > len(head) / 3:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return marked
