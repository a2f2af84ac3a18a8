"""Ways in which the same text reaches the disk."""

import codecs

SAVINGS = {
    "clean": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n  \n,,\n")).encode(),
    "comments": lambda text: ("# a, b\n% c\n" + text.replace("\n", " # 1 0\n")).encode(),
    "legacy comment": lambda text: ("# caf\xe9\n" + text).encode("cp1252"),
    "excel separator line": lambda text: ("sep=;\n" + text).encode(),
    "dos end mark": lambda text: text.encode() + b"\x1a",
}
