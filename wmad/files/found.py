"""What reading a file gives."""

from dataclasses import dataclass

from wmad.instance import Instance
from wmad.rational import NumberLike


@dataclass(frozen=True)
class Found:
    """An instance, and where in its file it was found."""

    instance: Instance
    index: int | None = None  # of an OR-Library problem, from 1
    h: NumberLike | None = None
    h_from: NumberLike | None = None
    ignored_columns: tuple[str, ...] = ()  # and JSON keys, whether left out on purpose or not

    @property
    def suffix(self) -> str:
        """What follows the file's name: nothing, `#3`, `#3-h0.4` or `#3-h0.2-0.5`."""
        if self.index is None:
            return ""
        if self.h is None:
            return f"#{self.index}"
        shares = self.h if self.h_from is None else f"{self.h_from}-{self.h}"
        return f"#{self.index}-h{shares}"
