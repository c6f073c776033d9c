"""The reliability block diagram of any lifetime.

Copies are folded into a count. A block too large to draw in place becomes a numbered box, and
gets a panel of its own, once, however often it is used. The work stops at a fixed number of
figures, and the caption then says what is left out.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from relhelpers.lifetimes.base_law import as_lifetime
from relhelpers.lifetimes.lifetime import Lifetime
from relhelpers.show.diagrams import dependent_blocks, fault_tree, shapes
from relhelpers.show.diagrams.graph_layout import junction, layered
from relhelpers.show.diagrams.network_map import network_map
from relhelpers.show.diagrams.panels import WIDTH, added, as_svg, titled
from relhelpers.show.diagrams.shapes import Shape
from relhelpers.show.plots.figures import emit_figure
from relhelpers.show.prose import Phrase, phrase
from relhelpers.show.quantities import number
from relhelpers.show.style import text_width, wrapped

HEIGHT = 520.0  # of a panel, in points
MOST_FIGURES = 12
_FIRST_HEIGHT, _LATER_HEIGHT = 280.0, 730.0  # figures are filled to a part of a page, then a page
_MOST_MARKS = 10
MOST_LEVELS = 12
_MOST_BRANCHES = 8
_MOST_GRAPH_EDGES = 90
_SMALL_WHOLE, _SMALL_PART = (24, 4), (6, 2)  # the boxes and levels that are drawn in place

_LEGEND = {
    "count": "“×” counts identical units, which fail independently.",
    "vote": "An oval says how many of its branches must work.",
    **dependent_blocks.LEGEND,
    "shared": "A heavy, shared box is one physical unit wherever it appears.",
    "map": "On a map each line is a link, and the heavy nodes are the source and the sink.",
    "block": "A numbered block has a panel of its own.",
    "tree": f"In a fault tree: {fault_tree.LEGEND[0].lower()}{fault_tree.LEGEND[1:]}",
    "transfer": fault_tree.TRANSFERS,
}


def block_diagram(lifetime: Lifetime, caption: str | Phrase = "The block diagram.") -> None:
    """Show how the parts make the system, in as many figures as it needs to stay legible."""
    for figure in diagram_figures(lifetime, caption):
        emit_figure(*figure)


def diagram_figures(
    lifetime: Lifetime, caption: str | Phrase, most: int = MOST_FIGURES
) -> list[tuple[str, Phrase]]:
    """The diagram's figures, each as SVG with its caption."""
    drawing, figures = _Drawing(as_lifetime(lifetime)), []
    pages = drawing.pages(most)
    legend = " ".join(sentence for key, sentence in _LEGEND.items() if key in drawing.used)
    for at, page in enumerate(pages, 1):
        words = phrase(
            "{caption}",
            "Continued ({at} of {pages})." * (at > 1),
            legend if at == 1 else "",
            drawing.left_out() if at == len(pages) else "",
            caption=caption,
            at=at,
            pages=len(pages),
        )
        figures.append((as_svg(page), words))
    return figures


def diagram_svg(lifetime: Lifetime) -> str:
    """The first figure of the diagram: how a lifetime shows itself in a notebook."""
    drawing = _Drawing(lifetime)
    (page,) = drawing.pages(1)
    if note := wrapped(drawing.left_out(), WIDTH):
        text = shapes.words(0, 0, note, anchor="start")
        page.append(Shape(text_width(note), 10, 3 + 11 * note.count("\n"), text))
    return as_svg(page)


@dataclass
class _Panel:
    block: Any
    level: int
    number: int = 0  # the system itself has none
    drawn: int = 0  # of its members


class _Drawing:
    def __init__(self, system: Lifetime) -> None:
        self.panels = [_Panel(system, 0)]
        self.finished = 0
        self.used: set[str] = set()
        self.numbers: dict[int, int] = {}
        self.shared: dict[object, int] = {}
        self.transfers = 0  # of the fault trees so far, so that no two have one number
        self.sizes: dict[int, tuple[int, int]] = {}
        for life in system.walk():
            below = [self.sizes[id(member.unit)] for member in life.members]
            boxes = min(sum(size[0] for size in below), 999) or 1
            self.sizes[id(life)] = boxes, max((size[1] + 1 for size in below), default=0)

    def pages(self, most: int) -> list[list[Shape]]:
        pages: list[list[Shape]] = [[]]
        for panel in self.panels:  # grows as blocks are broken out
            if panel.level > MOST_LEVELS:
                break
            for drawn, shape in self._sheets(panel):
                if not added(pages, shape, (_FIRST_HEIGHT, _LATER_HEIGHT), most):
                    return pages
                panel.drawn = drawn
            self.finished += 1
        return pages

    def left_out(self) -> str:
        waiting, parts = self.panels[self.finished :], []
        if waiting and waiting[0].drawn:
            panel = waiting.pop(0)
            rest = len(self._entries(panel.block)) - panel.drawn
            owner = f"block {panel.number}" if panel.number else "the system"
            parts.append(f"{rest:,} more {'member' if rest == 1 else 'members'} of {owner}")
        if waiting:
            first = waiting[0].number
            parts.append(
                f"the inside of block {first}" + " and of later blocks" * (len(waiting) > 1)
            )
        return f"Left out for lack of room: {', and '.join(parts)}." if parts else ""

    def _sheets(self, panel: _Panel) -> Iterator[tuple[int, Shape]]:
        """A panel in one piece, or else in several; each with the members drawn so far."""
        block, room = panel.block, WIDTH - 24
        self.level = panel.level
        title = f"Block {panel.number}" if panel.number else ""
        title = ": ".join(filter(None, [title, block.name if block.members else ""]))
        if block.kind == "fault_tree":
            yield from self._tree(block, title)
            return
        entries = self._entries(block)
        for limit in (_SMALL_WHOLE, _SMALL_PART, (0, 0)):
            self.limit = limit
            if limit == _SMALL_WHOLE and not self._is_small(block):
                continue
            whole = self._inside(block, room)
            if whole and whole.width <= room and whole.height <= HEIGHT - 30:
                yield len(entries), _with_terminals(whole, title)
                return
            if limit == _SMALL_PART and (block.kind == "series" or not whole):
                break
        self.limit, start = _SMALL_PART, 0
        if block.kind == "network":
            chart, is_complete = self._map(block, room)
            if chart:
                yield len(entries) * is_complete, _with_terminals(chart, title)
            if is_complete:
                return
        while start < len(entries):
            more = [shapes.box("continued", look="more")]
            drawn, sheet = more if start else [], None
            for entry in entries[start : start + 80]:
                drawn = [*drawn, entry(room - 30)]
                trial = self._listed(block, drawn + more * (start + 1 < len(entries)), room)
                if sheet and trial.height > HEIGHT - 30:
                    break
                sheet, start = trial, start + 1
            assert sheet
            yield start, _with_terminals(sheet, title)

    def _tree(self, block: Any, title: str) -> Iterator[tuple[int, Shape]]:
        notes = {}
        for name, (life, _) in zip(block.labels, block.members, strict=True):
            inner, mark = self._unwrapped(life)
            notes[name] = ", ".join(filter(None, [inner.members and self._numbered(inner), mark]))
        self.used.add("tree")
        drawing = fault_tree.TreeDrawing(block.logic, notes, self.transfers)
        for at, panel in enumerate(drawing.panels()):
            self.used |= {"transfer"} if drawing.numbers else set()
            self.transfers = max(drawing.numbers.values(), default=self.transfers)
            shown = min(len(drawing.drawn & notes.keys()), len(notes) - 1)
            yield shown, titled(panel, title if not at else "")

    def _is_small(self, block: Lifetime) -> bool:
        boxes, levels = self.sizes[id(block)]
        return boxes <= self.limit[0] and levels <= self.limit[1] and block.kind != "fault_tree"

    def _unwrapped(self, life: Any) -> tuple[Any, str]:
        """What a shared unit holds, with its mark; any other unit as it is."""
        if life.kind != "shared":
            return life, ""
        at = self.shared.setdefault(life.identity, len(self.shared) + 1)
        return life.members[0].unit, f"shared no. {at}"

    def _numbered(self, block: Lifetime) -> str:
        """Give a block a panel of its own, once, and say what it is called."""
        if id(block) not in self.numbers:
            self.numbers[id(block)] = len(self.panels)
            self.panels.append(_Panel(block, self.level + 1, len(self.panels)))
        self.used.add("block")
        return f"block {self.numbers[id(block)]}"

    def _member(self, life: Any, room: float, times: str = "") -> Shape:
        """A part, a small block in place, or the numbered box of a large one."""
        inner, mark = self._unwrapped(life)
        if times.startswith("×"):
            self.used.add("count")
        if mark:
            self.used.add("shared")
        name = life.name or inner.name
        if not inner.members:
            name, note = (name, _law(inner)) if name else (_law(inner), _parameters(inner))
            box = shapes.box(name, mark or note, "shared" if mark else "unit")
            return shapes.tagged(box, times) if times else box
        if not mark and id(life) not in self.numbers and self._is_small(life):
            title = " ".join(filter(None, [wrapped(name or "", 220, most_lines=1), times]))
            shape = self._inside(life, room - 14 * bool(title))
            shape = shape and (shapes.framed(shape, title) if title else shape)
            if shape and shape.width <= room and shape.height <= HEIGHT * 0.7:
                return shape
        block = self._numbered(inner)
        note = ", ".join(filter(None, [block if name else "", mark]))
        box = shapes.box(name or block, note, "shared" if mark else "block")
        return shapes.tagged(box, times) if times else box

    def _inside(self, block: Any, room: float) -> Shape | None:
        """A block fully wired; None if it has too many members for that."""
        if not block.members or block.kind == "shared":
            return self._member(block, room)
        if block.kind in ("network", "diagram"):
            return self._graph(block, room)
        if block.kind == "series":
            if len(block.members) > 40:
                return None
            return shapes.chain([entry(room - 26) for entry in self._entries(block)], room)
        if len(block.members) > _MOST_BRANCHES:
            return None
        # A block with no drawing of its own is a plain box.
        if block.kind not in _RULES or (block.kind == "standby" and block.needed > 1):
            return self._listed(block, [entry(room - 30) for entry in self._entries(block)], room)
        if block.kind == "mixture":
            cases = [self._member(member.unit, room - 100) for member in block.members]
            labels = [number(share, 3) for share in block.shares]
            return shapes.branches(cases, selector="one of these, by chance", labels=labels)
        load = dependent_blocks.load_words(block) if block.kind == "load_sharing" else ""
        is_vote = block.kind == "at_least" or (load and block.needed > 1)
        vote = f"{block.needed:,} of {block.size:,}" if is_vote else ""
        selector = dependent_blocks.standby_words(block) if block.kind == "standby" else ""
        self.used |= {"vote" if vote else "", dependent_blocks.legend_key(block)}
        room -= 32 + (text_width(vote) + 16 if vote else 0) + 26 * bool(selector)
        ways = []
        for unit, count in ((member.unit, member.count) for member in block.members):
            shape = self._member(unit, room)
            if count <= 3 and count * shape.height < 190 and len(block.members) <= 3:
                ways += [shape] * count
            else:
                more = shapes.box(f"{count - 1:,} more", "like the one above", "more")
                ways += [shape, more] if count > 1 else [shape]
        whole = shapes.branches(ways, vote, selector)
        return shapes.framed(whole, load) if load else whole

    def _graph(self, block: Any, room: float) -> Shape | None:
        if len(self._entries(block)) > _MOST_GRAPH_EDGES / 2:
            return None
        nodes: dict[Hashable, Shape] = {}
        links: dict[Hashable, tuple[Hashable, Hashable]] = {}
        limit, self.limit = self.limit, (0, 0)
        if block.kind == "network":
            ends, edges = (block.source, block.sink), []
            for at, (start, end, life) in enumerate(block.links):
                link = ("link", at)
                nodes |= {
                    start: junction(start),
                    end: junction(end),
                    link: self._member(life, room),
                }
                edges += [(start, link), (link, end)]
                links[link] = start, end
        else:
            ends, edges = ("in", "out"), [tuple(arrow) for arrow in block.arrows]
            for name in dict.fromkeys(name for edge in edges for name in edge):
                nodes[name] = self._unit(block, str(name), room)
        self.limit = limit
        if len(edges) > _MOST_GRAPH_EDGES:
            return None
        nodes = {**{end: junction(end) for end in ends}, **nodes}
        directed = block.kind == "diagram" or block.directed
        return layered(nodes, edges, ends, directed, (room, HEIGHT - 30), links)

    def _map(self, block: Any, room: float) -> tuple[Shape | None, bool]:
        """A network as a map, and whether its key says what every link is."""
        kinds = list({id(life): life for *_, life in block.links}.values())
        kinds = kinds if len(kinds) <= _MOST_MARKS else []
        marks = {id(life): chr(ord("A") + at) * (len(kinds) > 1) for at, life in enumerate(kinds)}
        links = [(start, end, marks.get(id(life), "")) for start, end, life in block.links]
        ends = block.source, block.sink
        chart = network_map(links, ends, block.directed, (room - 14, HEIGHT - 160))
        if not chart:
            return None, False
        self.used.add("map")
        self.limit = (0, 0)
        key = [self._member(life, room, marks[id(life)] or "each link") for life in kinds]
        self.limit = _SMALL_PART
        return self._listed(block, [chart, *key], room), bool(kinds)

    def _unit(self, diagram: Any, name: str, room: float) -> Shape:
        if name not in diagram.units:
            return junction(name)
        life = diagram.units[name]
        if not life.members:
            return self._member(life.named(name), room)
        shape = self._member(life, room)
        return shape if life.name == name else shapes.framed(shape, name)

    def _entries(self, block: Any) -> list[Callable[[float], Shape]]:
        """How to draw each member on its own, given the room; nothing is drawn until asked."""

        def counted(life: Lifetime, count: int) -> Callable[[float], Shape]:
            times = f"×{count:,}" + " in series" * (block.kind == "series")
            return lambda room: self._member(life, room, times if count > 1 else "")

        def framed(life: Lifetime, title: str) -> Callable[[float], Shape]:
            return lambda room: shapes.framed(self._member(life, room - 14), title)

        if block.kind == "network":
            joint = "→" if block.directed else "–"
            return [framed(life, f"{start} {joint} {end}") for start, end, life in block.links]
        if block.kind == "diagram":
            after: dict[str, list[str]] = {name: [] for name in block.units}
            for start, end in block.arrows:
                after.get(start, []).append(f"→ {end}")
                if start == "in":
                    after.get(end, []).insert(0, "(from in)")
            return [framed(block.units[n], " ".join([n, *to])) for n, to in after.items()]
        if block.kind == "mixture":
            pairs = zip(block.members, block.shares, strict=True)
            return [framed(member.unit, f"chance {number(share, 3)}") for member, share in pairs]
        return [counted(member.unit, member.count) for member in block.members]

    def _listed(self, block: Any, drawn: list[Shape], room: float) -> Shape:
        if block.kind == "series":
            return shapes.chain(drawn, room)
        self.used.add(dependent_blocks.legend_key(block))
        return shapes.roster(drawn, room, _rule(block))


_RULES: dict[str, Callable[[Any], str]] = {
    "parallel": lambda block: f"In parallel: any one of these {block.size:,} is enough.",
    "at_least": lambda block: f"At least {block.needed:,} of these {block.size:,} must work.",
    "standby": dependent_blocks.standby_rule,
    "load_sharing": dependent_blocks.load_rule,
    "mixture": lambda _: "One of these, by chance.",
    "network": lambda block: f"These links must join {block.source} to {block.sink}.",
    "diagram": lambda _: "Working units must lead from in to out.",
}


def _rule(block: Any) -> str:
    if block.kind in _RULES:
        return _RULES[block.kind](block)
    return f"{block.kind.replace('_', ' ').capitalize()} block, made of these in order:"


def _law(life: Any) -> str:
    return str(getattr(life, "title", "lifetime"))


def _parameters(life: Any) -> str:
    given = getattr(life, "parameters", {})
    return ", ".join(f"{name}\u00a0{number(value)}" for name, value in given.items())


def _with_terminals(shape: Shape, title: str) -> Shape:
    width = shape.width + 24
    svg = shapes.wire([(3, 0), (12, 0)]) + shapes.wire([(width - 12, 0), (width - 3, 0)])
    svg += shape.at(12, 0) + shapes.dot(3, 0, "#fff") + shapes.dot(width - 3, 0, "#fff")
    return titled(Shape(width, shape.above, shape.below, svg), title)
