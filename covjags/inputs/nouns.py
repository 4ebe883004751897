"""What a series counts, and what to call the infections behind it."""

from dataclasses import dataclass

_ADJECTIVES = {"death": "fatal", "admission": "hospitalised", "case": "detected"}


@dataclass(frozen=True)
class Noun:
    """`one` is "death", "admission", "case" or "event". In a sentence, it stands for the plural."""

    one: str = "death"

    def __str__(self) -> str:
        return f"{self.one}s"

    @property
    def capital(self) -> str:
        return str(self).capitalize()

    @property
    def infection(self) -> str:
        """As in "fatal infection": one that leads to such a count."""
        return f"{_ADJECTIVES.get(self.one, 'counted')} infection"

    @property
    def infections(self) -> str:
        return f"{self.infection}s"

    @property
    def outcome(self) -> str:
        """What those infections do."""
        return "end in death" if self.one == "death" else f"are counted as {self}"

    @property
    def capital_infections(self) -> str:
        return self.infections.capitalize()


DEATHS = Noun()
