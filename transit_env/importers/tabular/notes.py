"""What an import has to tell besides its result."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Warnings say what was left out or repaired. Assumptions say what is not data."""

    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Add a warning, once."""
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_of_encoding(self, message: str) -> None:
        """Add a warning of a guessed code page."""
        self.warn(f"{message} (--encoding names a code page)")

    def assume(self, message: str) -> None:
        """Add an assumption."""
        self.assumptions.append(message)
