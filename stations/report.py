"""The report on reading a file: the settings used, the grounds for each, and what was found.

It is stored as JSON with each upload, so its field names must not change.
"""

from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

from solaratlas.i18n import gettext
from stations.options import step_name

REPORT_FORMAT = 1


@dataclass(frozen=True)
class Sentence:
    """A message kept as a template and its values, so that each reader gets their own language."""

    text: str
    values: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return gettext(self.text).format(**self.values) if self.text else ""


def sentence(text: str, /, **values: Any) -> Sentence:
    return Sentence(text, values)


class Basis(StrEnum):
    """Where the value of a reading option came from."""

    GIVEN = "given"
    FILE = "file"
    FORMAT = "format"
    REMEMBERED = "remembered"
    DATA = "data"
    ASSUMED = "assumed"  # a wrong guess would do little harm
    DOUBTFUL = "doubtful"  # the file can be read, but a person must confirm it
    OPEN = "open"  # the value is a placeholder for the preview: a person must give one


@dataclass
class Assumption:
    """The value that was used for one reading option, and the grounds for it."""

    option: str  # the field of `Options` that changes it
    value: str
    basis: Basis
    evidence: Sentence = Sentence("")
    stated: str = ""  # by the file or its format
    is_disputed: bool = False  # the data contradicts the value
    proposal: str = ""
    choices: list[str] = field(default_factory=list)

    def settle(self, value: str, basis: Basis, evidence: str = "", /, **values: Any) -> None:
        """Set the value. `evidence` is a message template that `values` fill in."""
        self.value, self.basis, self.evidence = value, basis, Sentence(evidence, values)

    def dispute(self, proposal: str, evidence: str, /, **values: Any) -> None:
        """Mark the value as contradicted by the data, and propose another without applying it."""
        self.is_disputed, self.proposal, self.evidence = True, proposal, Sentence(evidence, values)

    @property
    def needs_person(self) -> bool:
        """Whether someone must confirm the value. A user's own choice stands even if disputed."""
        is_overruled = self.is_disputed and self.basis != Basis.GIVEN
        return is_overruled or self.basis in (Basis.DOUBTFUL, Basis.OPEN)


@dataclass
class Report:
    format: str = ""
    kind: str = "measured"  # or "modelled", or "typical" for a modelled typical year
    reference: str = ""
    assumptions: list[Assumption] = field(default_factory=list)
    doubts: list[Sentence] = field(default_factory=list)  # a person must confirm despite them
    warnings: list[Sentence] = field(default_factory=list)
    notes: list[Sentence] = field(default_factory=list)
    column: str = ""  # the one that holds GHI
    rows: int = 0
    usable: int = 0  # GHI values that passed every check
    flagged: dict[str, int] = field(default_factory=dict)  # GHI values by the check they failed
    step: int = 0  # seconds
    start: str = ""
    end: str = ""

    @property
    def questions(self) -> list[Assumption]:
        """The options that the user must give before the file can be used."""
        return [each for each in self.assumptions if each.basis == Basis.OPEN]

    @property
    def needs_person(self) -> bool:
        return bool(self.doubts) or any(each.needs_person for each in self.assumptions)

    @property
    def is_untroubled(self) -> bool:
        """Whether the reading raised no doubt, dispute or warning."""
        is_disputed = any(each.is_disputed for each in self.assumptions)
        return not (self.needs_person or self.warnings or is_disputed)

    def assumption(self, option: str) -> Assumption | None:
        return next((each for each in self.assumptions if each.option == option), None)

    def to_remember(self) -> dict[str, str]:
        """The settings to reuse for the station's next file of this format.

        They are those that a person gave or confirmed; the next file can state the others itself.
        `for_column` and `for_step` serve to recognise a file from the same logger, and
        `instead_of_<option>` holds what this file stated, so that a correction can be repeated.
        """
        kept = (Basis.GIVEN, Basis.REMEMBERED, Basis.DATA, Basis.DOUBTFUL)
        settings = {each.option: each.value for each in self.assumptions if each.basis in kept}
        settings |= {
            f"instead_of_{each.option}": each.stated for each in self.assumptions if each.stated
        }
        return {**settings, "for_column": self.column, "for_step": step_name(self.step)}

    def to_json(self) -> dict[str, Any]:
        return {"version": REPORT_FORMAT, **asdict(self)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Report":
        plain = {name: value for name, value in stored.items() if name != "version"}
        for name in ("doubts", "warnings", "notes"):
            plain[name] = [Sentence(**each) for each in stored[name]]
        plain["assumptions"] = [
            Assumption(
                **{**each, "basis": Basis(each["basis"]), "evidence": Sentence(**each["evidence"])}
            )
            for each in stored["assumptions"]
        ]
        return cls(**plain)
