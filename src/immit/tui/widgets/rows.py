"""A list with a cursor that draws only the rows in sight, and moves at once, so typed-ahead keys find it in place."""

from collections.abc import Iterable, Sequence

from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Region, Size
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget


class Rows(Widget):
    """Give it `lines`, or override `count` and `row`."""

    ALLOW_SELECT = False
    has_heading = False

    class Moved(Message):
        """The mouse has moved the cursor."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.lines: Sequence[Text] = ()
        self.cursor = 0
        self._top = 0
        # The width, and the number of rows in sight.
        self._room = (0, 1)
        self._base = Style()
        self._drawn: dict[int, tuple[object, Strip]] = {}

    @property
    def count(self) -> int:
        return len(self.lines)

    def row(self, index: int, width: int) -> Text:
        return self.lines[index].copy()

    def heading(self, width: int) -> Text:
        return Text()

    @property
    def _page(self) -> int:
        return max(self.size.height - self.has_heading, 1)

    def place(self, cursor: int) -> None:
        self.cursor = max(0, min(cursor, self.count - 1))
        self.refresh()

    def refresh_rows(self, indices: Iterable[int]) -> None:
        """Draw these rows again, and no others."""
        width, page = self._room
        for index in indices:
            if 0 <= index - self._top < page:
                self.refresh(Region(0, index - self._top + self.has_heading, width, 1))

    def move(self, key: str) -> bool:
        """Follow a cursor key, and say whether it was one."""
        steps = {"up": -1, "down": 1, "pageup": -self._page, "pagedown": self._page}
        steps |= {"home": -self.count, "end": self.count}
        if key in steps:
            self.place(self.cursor + steps[key])
        return key in steps

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return self.count + self.has_heading

    def render_lines(self, crop: Region) -> list[Strip]:
        """The size and the style are slow to look up, so it is done once for all rows."""
        self._room, self._base = (self.size.width, self._page), self.rich_style
        self._top = max(0, min(self._top, self.cursor, self.count - self._page), self.cursor - self._page + 1)
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        width, page = self._room
        index = self._top + y - self.has_heading
        if y < self.has_heading:
            line = self.heading(width)
        elif index < self.count:
            line = self.row(index, width)
            above, below = index == self._top > 0, index == self._top + page - 1 < self.count - 1
            line.rstrip()
            line.truncate(width - (above or below), overflow="ellipsis", pad=True)
            line.append("↑" if above else "↓" if below else "", "bold")
            if index == self.cursor:
                line = self._marked(line)
        else:
            line = Text()
        # Most lines are as they were, and turning text into a strip is the slow part.
        if self._drawn.get(y, (None,))[0] != (look := (line.plain, line.style, line.spans, width)):
            strip = Strip(Text.assemble(line).render(self.app.console)).apply_style(self._base)
            self._drawn[y] = look, strip.adjust_cell_length(width, self._base)
        return self._drawn[y][1]

    def _marked(self, line: Text) -> Text:
        if self.has_focus or not self.can_focus:
            return Text(line.plain, "reverse")
        line.stylize("bold")
        return line

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset and self.has_heading <= offset.y < self.count - self._top + self.has_heading:
            self.place(self._top + offset.y - self.has_heading)
            self.post_message(self.Moved())
            if event.chain == 2:
                self.app.simulate_key("enter")

    def on_mouse_scroll_down(self) -> None:
        self.move("down")
        self.post_message(self.Moved())

    def on_mouse_scroll_up(self) -> None:
        self.move("up")
        self.post_message(self.Moved())
