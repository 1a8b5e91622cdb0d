"""The state that the steps of reading one table share."""

from dataclasses import dataclass, field
from typing import Any

from stations.options import Options, Site
from stations.quality.clock import Offsets
from stations.report import Assumption, Basis, Report, sentence


@dataclass
class ParseContext:
    """The user's options, the site, the settings of the station's last file, and the report.

    `remembered` is what `Report.to_remember` gave for the last confirmed file of this format.
    """

    options: Options
    site: Site | None
    remembered: dict[str, str] = field(default_factory=dict)
    report: Report = field(default_factory=Report)
    offsets: Offsets | None = None  # the clock's daily error that remains after conversion to UTC

    def claim(self, option: str, in_file: str = "", by_format: str = "") -> Assumption:
        """Choose an option's value from the most trusted source, and add it to the report.

        The order is: the user's option, the file's statement (`in_file`), the format's rule
        (`by_format`), and the setting remembered from the last file. A remembered setting comes
        before the file's if it corrected that same statement last time. If there is no value at
        all, the assumption returned is `Basis.OPEN` and the caller must settle it.
        """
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
        """Drop remembered settings that do not apply to this file."""
        self.remembered = {
            option: value for option, value in self.remembered.items() if option not in options
        }

    def note(self, text: str, /, **values: Any) -> None:
        """Report something that needs no action."""
        self.report.notes.append(sentence(text, **values))

    def warn(self, text: str, /, **values: Any) -> None:
        """Report a problem that does not keep the file from being used."""
        self.report.warnings.append(sentence(text, **values))

    def doubt(self, text: str, /, **values: Any) -> None:
        """Report a problem that a person must confirm before the file is used."""
        self.report.doubts.append(sentence(text, **values))
