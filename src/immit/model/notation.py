"""Circuit strings in three notations, parsed into one kind of tree."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from immit.data.errors import ImmitError, did_you_mean
from immit.model.scanner import Scanner
from immit.plugin.element import Choice, Element
from immit.plugin.network import Group, Node, Part, parallel, parts_of, series
from immit.plugin.registry import registry

NOTATIONS = ("immit", "zfit", "boukamp")
_ALIASES = {"ours": "immit", "impedance": "immit", "impedance.py": "immit", "zfitgui": "zfit", "cdc": "boukamp"}
_ZFIT = {"R": "R", "C": "C", "L": "L", "E": "CPE", "G": "Ds", "H": "Do"}
_BOUKAMP = {"Q": "CPE", "O": "Ds", "T": "Do"}
# Word processors turn a hyphen into a dash or a minus sign.
_HYPHEN = "[-–−]"


def choose_notation(text: str, notation: str | None = None) -> str:
    """The notation asked for, or else the one that the text shows."""
    if notation is not None:
        name = _ALIASES.get(notation.lower(), notation.lower())
        if name not in NOTATIONS:
            raise ImmitError(f"there is no notation {notation!r}", did_you_mean(notation, NOTATIONS))
        return name
    elements = registry().elements
    if re.fullmatch(r"[A-Z()\[\]\s]+", text) and not (len(text.strip()) > 1 and text.strip() in elements):
        return "boukamp"
    words = re.findall(r"\w+", text)
    labels = [word for word in words if word not in ("s", "p")]
    if re.search(r"\bs\s*\(", text) or any(word in ("E2", "H2") and word[0] not in elements for word in words):
        return "zfit"
    # Only ZfitGUI repeats a label.
    return "zfit" if len(set(labels)) < len(labels) and _could_be_zfit(text) else "immit"


def _could_be_zfit(text: str) -> bool:
    try:
        parse_circuit(text, "zfit")
    except ImmitError:
        return False
    return True


def doubt(text: str, notation: str) -> str:
    """A sentence, if the text was read in our notation but means another circuit in ZfitGUI's."""
    if notation == "immit" and re.search(r"\bG2\b", text) and _could_be_zfit(text):
        return (
            "G2 is read as a Gerischer element. ZfitGUI's G2 is a finite Warburg element: "
            "for that, choose the notation zfit (--notation zfit)."
        )
    return ""


def parse_circuit(text: str, notation: str) -> Node:
    """The tree of a circuit string, each part with a label of its own."""
    parser = _Parser(text)
    if not parser.scanner.peek():
        raise parser.scanner.error("it is empty", "Write one such as R0-p(R1,C1).")
    read, more = {
        "immit": (parser.chain, "'-' and another element"),
        "zfit": (parser.zfit, "the end"),
        "boukamp": (parser.boukamp, "an element's letter or a bracket"),
    }[notation]
    root = read()
    parser.scanner.finish(more)
    return _numbered(root, parser.labels)


def element_of(part: Part) -> Element:
    """The element that a part places."""
    return part.element if isinstance(part.element, Element) else registry().elements.need(part.element)


def is_element(node: Node, *names: str) -> bool:
    """Whether a node is a part that places one of these elements."""
    return isinstance(node, Part) and element_of(node).name in names


def write_circuit(node: Node) -> str:
    """A parsed tree as a string in our notation."""
    inside = [write_circuit(child) for child in node.children]
    if isinstance(node, Group):
        return "-".join(inside) if node.kind == "series" else f"p({','.join(inside)})"
    options = [f"{key}={_spelled(value)}" for key, value in node.arguments.items() if key in element_of(node).options]
    return node.label + (f"{{{','.join(options)}}}" if options else "") + (f"({','.join(inside)})" if inside else "")


def _spelled(choice: Choice) -> str:
    return str(choice).lower() if isinstance(choice, bool) else str(choice)


def _numbered(root: Node, taken: set[str]) -> Node:
    """Give each part that has no label the first free number of its element."""
    numbers = {element_of(part).name: count(1) for part in parts_of(root)}

    def visit(node: Node) -> Node:
        if isinstance(node, Part) and not node.label:
            name = element_of(node).name
            node = replace(node, label=next(f"{name}{n}" for n in numbers[name] if f"{name}{n}" not in taken))
        return replace(node, children=tuple(map(visit, node.children))) if node.children else node

    return visit(root)


class _Parser:
    def __init__(self, text: str) -> None:
        self.scanner = Scanner(text, "circuit")
        self.labels: set[str] = set()

    def _join(self, kind: str, nodes: list[Node]) -> Node:
        joined = series(*nodes) if kind == "s" else parallel(*nodes)
        if joined is None:
            raise self.scanner.expected("an element")
        return joined

    def _list(self, read: Callable[[], Node]) -> list[Node]:
        with self.scanner.bracket(")", "',' or ')'"):
            nodes = [read()]
            while self.scanner.take(","):
                nodes.append(read())
        return nodes

    def _element(self, name: str, at: int, hint: str = "") -> Element:
        elements = registry().elements
        if name not in elements:
            raise self.scanner.error(f"there is no element {name!r}", hint or elements.hint(name), at=at)
        return elements[name]

    def chain(self) -> Node:
        nodes = [self._link()]
        while self.scanner.take(_HYPHEN):
            nodes.append(self._link())
        return self._join("s", nodes)

    def _link(self) -> Node:
        start = self.scanner.here()
        if self.scanner.take(r"p\s*\("):
            branches = self._list(self.chain)
            if len(branches) < 2:
                raise self.scanner.error("p(…) has only one branch", "Put ',' between parallel branches.", at=start)
            return self._join("p", branches)
        if self.scanner.take(r"\("):
            with self.scanner.bracket(")", "'-' or ')' (parallel branches go in p(…))"):
                return self.chain()
        return self._part()

    def _part(self) -> Part:
        start = self.scanner.here()
        label = self.scanner.take(r"[A-Za-z]+(?:[\d_]\w*)?")
        if not label:
            raise self.scanner.expected("an element, such as R1, or p(…)")
        name = re.split(r"[\d_]", label)[0]
        element = self._element(name, start, "The constant-phase element is CPE." if name == "Q" else "")
        if label in self.labels:
            raise self.scanner.error(
                f"{label} is used twice", "Give each element its own number. To share a value, tie it.", at=start
            )
        if label != name:
            self.labels.add(label)
        options = self._options(element) if self.scanner.take(r"\{") else {}
        inputs = self._list(self.chain) if element.inputs and self.scanner.take(r"\(") else []
        if len(inputs) != len(element.inputs):
            example = f"{label}({','.join(element.inputs)})"
            raise self.scanner.error(f"{name} takes sub-circuits in brackets: {example}", at=start)
        return Part(name, label if label != name else "", options, tuple(inputs))

    def _options(self, element: Element) -> dict[str, Choice]:
        options: dict[str, Choice] = {}
        with self.scanner.bracket("}", "',' or '}'"):
            while not options or self.scanner.take(","):
                start = self.scanner.here()
                key = self.scanner.take(r"\w+")
                if key not in element.options:
                    hint = did_you_mean(key, element.options) or "It has none. Values are set outside the string."
                    raise self.scanner.error(f"{element.name} has no option {key!r}", hint, at=start)
                if not self.scanner.take("="):
                    raise self.scanner.expected("'='")
                start = self.scanner.here()
                word = self.scanner.take(r"""["']?[\w.+-]+["']?""").strip("\"'")
                choices = {_spelled(choice): choice for choice in element.options[key]}
                if word not in choices:
                    raise self.scanner.error(f"{key} cannot be {word!r}", f"Choose from: {', '.join(choices)}.", start)
                options[key] = choices[word]
        return options

    def zfit(self) -> Node:
        start = self.scanner.here()
        if operator := self.scanner.take(r"[sp]\s*\("):
            return self._join(operator[0], self._list(self.zfit))
        word = self.scanner.take(r"[A-Z]\d{1,2}(?!\w)")
        if not word:
            raise self.scanner.expected(
                "s(…), p(…) or a letter with its count of parameters",
                "This is read as ZfitGUI's notation, such as s(R1,p(R1,E2)).",
            )
        element = self._plain(_ZFIT.get(word[0], word[0]), start)
        if int(word[1:]) != len(element.parameters):
            raise self.scanner.error(
                f"in ZfitGUI's notation the digit counts parameters, and {word[0]} has {len(element.parameters)}",
                f"Write {word[0]}{len(element.parameters)}, however often it appears.",
                at=start + 1,
            )
        return Part(element.name, "")

    def boukamp(self, kind: str = "s") -> Node:
        nodes: list[Node] = []
        while True:
            start = self.scanner.here()
            if letter := self.scanner.take("[A-Z]"):
                nodes.append(Part(self._plain(_BOUKAMP.get(letter, letter), start).name, ""))
            elif opener := self.scanner.take(r"[(\[]"):
                # Square brackets are series. Round ones alternate, so (Q(RW)) is (Q[RW]).
                with self.scanner.bracket(")" if opener == "(" else "]"):
                    nodes.append(self.boukamp("p" if (opener, kind) == ("(", "s") else "s"))
            else:
                return self._join(kind, nodes)

    def _plain(self, name: str, at: int) -> Element:
        """An element of the one-letter notations, which have no way to write sub-circuits."""
        hint = "An element of your own comes from a plugin (--plugin FILE.py)."
        element = self._element(
            name, at, f"For the circuit {name}, write @{name}." if self.scanner.text.strip() == name else hint
        )
        if element.inputs:
            raise self.scanner.error(f"{name} takes sub-circuits, which only the notation immit can write", at=at)
        return element
