"""A table of text, as Markdown and as LaTeX. No cell is ever read as markup."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_LATEX = {
    **{special: "\\" + special for special in "#$%&_{}"},
    **{special: "{" + special + "}" for special in "[]*"},  # which would belong to a \\ before
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
}


class Table(NamedTuple):
    """The first `labels` columns are names, and the rest are figures. `notes` go below it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    notes: Sequence[str] = ()

    def as_markdown(self, subject: str) -> str:
        """A heading, and a pipe table."""
        header, *rows = ([*map(markdown_text, row)] for row in (self.header, *self.rows))
        rule = [":--"] * self.labels + ["--:"] * (len(header) - self.labels)
        lines = ["| " + " | ".join(row) + " |" for row in (header, rule, *rows)]
        lines += [line for note in self.notes for line in ("", markdown_text(note))]
        return "\n".join([f"## {markdown_text(f'{subject}: {self.title}')}", "", *lines, ""])

    def as_latex(self, subject: str) -> str:
        """A `table` float, which needs the booktabs package."""
        header, *rows = (self._latex_row(row) for row in (self.header, *self.rows))
        columns = "l" * self.labels + "r" * (len(self.header) - self.labels)
        return "\n".join(
            [
                r"\begin{table}[htbp]",
                r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
                rf"\caption{{{latex_text(f'{subject}: {self.title}')}}}",
                rf"\begin{{tabular}}{{{columns}}}",
                *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
                r"\end{tabular}",
                *(rf"\par {latex_text(note)}" for note in self.notes),
                *(r"\end{table}", ""),
            ]
        )

    def _latex_row(self, row: Sequence[str]) -> str:
        cells = [latex_text(cell) for cell in row]
        figures = [re.sub(r"-(?=\d)", "$-$", cell) for cell in cells[self.labels :]]
        return " & ".join(cells[: self.labels] + figures) + r" \\"


def markdown_text(text: str) -> str:
    """Text on one line, with a backslash before all that Markdown would act on."""
    return re.sub(r"[\\`*_\[\]<>|&~$#@]", r"\\\g<0>", _one_line(text))


def latex_text(text: str) -> str:
    """Text on one line, with LaTeX's special characters escaped and its dashes kept apart."""
    escaped = "".join(_LATEX.get(character, character) for character in _one_line(text))
    return re.sub(r"-(?=-)", "-{}", escaped)


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
