"""What an import has to tell besides its result."""

from collections.abc import Collection
from dataclasses import dataclass, field

from transit_env.errors import some


@dataclass
class Notes:
    """Warnings say what was left out or repaired. Assumptions say what is not data."""

    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Add a warning, once."""
        if message not in self.warnings:
            self.warnings.append(message)

    def warn_of(self, faulty: Collection[object], message: str, source: str = "") -> None:
        """Warn if there are any. The message may give their `{count}`, and name `{some}`."""
        if len(faulty):
            text = message.format(count=f"{len(faulty):,}", some=some(faulty))
            self.warn(f"{source}: {text}" if source else text)

    def assume(self, message: str) -> None:
        """Add an assumption."""
        self.assumptions.append(message)
