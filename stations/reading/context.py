"""What is known about the file that is being read, and the report that grows as it is."""

from dataclasses import dataclass, field
from typing import Any

from stations.options import Options, Site
from stations.quality.clock import Offsets
from stations.report import Assumption, Basis, Report, sentence


@dataclass
class ParseContext:
    options: Options
    site: Site | None
    remembered: dict[str, str] = field(default_factory=dict)
    report: Report = field(default_factory=Report)
    offsets: Offsets | None = None  # of the series from the sun, once it is in UTC

    def claim(self, option: str, in_file: str = "", by_format: str = "") -> Assumption:
        """Record the best word on an option. With no word, it is open and has no value."""
        # A logger whose header was corrected once goes on writing the same header.
        was_overruled = self.remembered.get(f"instead_of_{option}") == (in_file or by_format)
        words = (
            (getattr(self.options, option), Basis.GIVEN),
            (self.remembered.get(option, "") if was_overruled else "", Basis.REMEMBERED),
            (in_file, Basis.FILE),
            (by_format, Basis.FORMAT),
            (self.remembered.get(option, ""), Basis.REMEMBERED),
        )
        value, basis = next((word for word in words if word[0]), ("", Basis.OPEN))
        self.report.assumptions.append(
            Assumption(option, value, basis, stated=in_file or by_format)
        )
        return self.report.assumptions[-1]

    def forget(self, *options: str) -> None:
        self.remembered = {
            option: value for option, value in self.remembered.items() if option not in options
        }

    def note(self, text: str, /, **values: Any) -> None:
        self.report.notes.append(sentence(text, **values))

    def warn(self, text: str, /, **values: Any) -> None:
        self.report.warnings.append(sentence(text, **values))

    def doubt(self, text: str, /, **values: Any) -> None:
        self.report.doubts.append(sentence(text, **values))
