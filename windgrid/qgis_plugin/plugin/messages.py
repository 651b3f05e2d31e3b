"""Show the command's messages in the Processing log, in the dialog's terms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsProcessingFeedback

# Control codes, and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FEATURES = re.compile(r"(\w+\.gpkg(?:, layer \w+)?), (features?) (\d+(?:, \d+)*)")
# The summary's first column, which is twelve characters wide and blank where an entry continues.
_SUMMARY_NAME = re.compile(r"(?m)^(\w[\w ]{10}| {11}) ")
_INDENT = "\N{NO-BREAK SPACE}" * 4
# Advice that takes other words in QGIS, in the order that it is replaced in.
_ADVICE = {
    r'--substation-column "(.*)=VALUE"': r'"Substation field" \1 and a "Substation value"',
    r'pass --substation-column "(.*?)=(.*)"': (
        r'set "Substation field" to \1 and "Substation value" to \2'
    ),
    r'pass --where "(.*?)!=(.*)"': r'filter out the features whose "\1" is "\2"',
    r"; --layer NAME reads one layer alone": "",
    r"with --where\b": "with a filter or a selection",
    r", in a table with --x and --y": " with Swap X and Y coordinates",
    r", and --output-crs site writes": ", and the output layers keep",
    r"(--[a-z-]+) (?:METRES|FILE|COLUMN|PRICE|SHARE|N)\b": r"\1",
    r'pass (--[a-z-]+) (?=["\d])': r"set \1 to ",
    r"pass (?=--)": "set ",
}


def printable(text: str) -> str:
    """Escape control characters. QGIS escapes HTML itself."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def short_label(label: str) -> str:
    """Quote a parameter's label, without its unit or explanation."""
    return f'"{re.split("[:,]", label)[0]}"'


class Log:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._names = {"--crs": "Layer > Set CRS of Layer(s)"}
        self._feature_ids: dict[str, Sequence[int]] = {}

    def name_flag(self, flag: str, label: str) -> None:
        self._names.setdefault(flag, short_label(label))

    def name_file(
        self, path: Path, label: str, feature_ids: Sequence[int] = (), table: str = ""
    ) -> None:
        """Show `label` in messages in place of a file or its `table`. The first label stays."""
        for file in (path, path.resolve(), path.name):
            for spelling in (str(file), f"{file}:{table}", f"{file}, layer {table}"):
                if table or spelling == str(file):
                    self._names.setdefault(spelling, label)
                    self._feature_ids.setdefault(spelling, feature_ids)

    def reworded(self, text: str) -> str:
        text = _FEATURES.sub(self._renumbered, text)
        for advice, replacement in _ADVICE.items():
            text = re.sub(advice, replacement, text)
        names = "|".join(map(re.escape, sorted(self._names, key=len, reverse=True)))
        pattern = rf"(?<![\w-])(?:{names})(?![\w-])"
        return printable(re.sub(pattern, lambda match: self._names[match[0]], text))

    def _renumbered(self, match: re.Match[str]) -> str:
        """Replace the command's numbers of features, which count from 1, by their ids in QGIS."""
        file, word, numbers = match.groups()
        ids = dict(enumerate(self._feature_ids.get(file, ()), 1))
        listed = (str(ids.get(int(number), number)) for number in numbers.split(", "))
        return f"{file}, {word} {', '.join(listed)}"

    def report_summary(self, summary: str) -> None:
        # The log has a proportional font and collapses spaces, so columns would not line up.
        def name(match: re.Match[str]) -> str:
            return f"{match[1].strip()}: " if match[1].strip() else _INDENT

        self.report("note", _SUMMARY_NAME.sub(name, summary))

    def report(self, kind: str, text: str) -> None:
        if kind == "progress":
            self._feedback.setProgress(float(text.rstrip("%")))
        elif kind == "warning":
            self._feedback.pushWarning(self.reworded(text))
        else:
            self._feedback.pushInfo(self.reworded(text))
