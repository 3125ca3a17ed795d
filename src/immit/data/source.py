"""A file on its way to an importer."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name and content."""

    name: str
    data: bytes

    @cached_property
    def text(self) -> str:
        """The content, decoded, with "\\n" line ends."""
        return self.data.decode("utf-8-sig", "replace").replace("\r\n", "\n")
