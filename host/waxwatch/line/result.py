"""The public `LineStudy`: a study that can print and report itself."""

from dataclasses import dataclass

from waxwatch.files import StrPath
from waxwatch.line.report import text
from waxwatch.line.study import LEFT_OUT, Study
from waxwatch.pages import table, write_page


@dataclass(frozen=True, kw_only=True)
class LineStudy(Study):
    def write_report(self, path: StrPath) -> None:
        """One HTML file that opens offline."""
        from waxwatch.line.report.plots import plots  # matplotlib takes a second to import

        write_page(
            path,
            "line/report/page.html",
            study=self,
            text=text,
            plots=plots(self),
            left_out=LEFT_OUT,
        )

    def __str__(self) -> str:
        parts = [
            f"{self.name}: {text.conditions(self)}",
            table(text.facts(self)),
            table(text.profile_rows(self)),
        ]
        parts += [f"Warning: {warning}" for warning in self.warnings]
        return "\n\n".join([*parts, LEFT_OUT])
