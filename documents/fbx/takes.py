"""An FBX's takes, and how their curves are wired to its nodes.

A curve is linked to a curve node, that to a model's property and to a layer, and that to a take.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from ...curves.arrays import Scalars
from .container import Element, FbxFile, child, name_of, properties, value
from .curve import Curve
from .nodes import PROPERTIES, Model

_CHANNELS = {name: channel for channel, name in PROPERTIES.items()}
_COMPONENTS = b"d|X", b"d|Y", b"d|Z"
_CURVE_NODE_NAMES = {"rotation": b"R", "location": b"T", "scale": b"S"}
_HOLDS = None, b"C"  # the kinds of extrapolation that keep the end's value
_KEY_VERSION = 4008

Curves = tuple[Curve | None, ...]  # for X, Y and Z


@dataclass(eq=False)
class Wiring:
    """One channel of one model in one take."""

    model: Model
    channel: str
    layer: int
    rest: Scalars  # (3,): what an axis without a curve plays, in the file's units
    curve_node: int | None = None
    elements: list[Element | None] = field(default_factory=lambda: [None] * 3)
    curves: Curves = (None, None, None)
    why_unread: str = ""


class Take:
    def __init__(self, element: Element, layers: list[Element]) -> None:
        self.element, self.name, self.layers = element, name_of(element), layers
        times = properties(element)
        self.ticks: tuple[int, int] = times.get("LocalStart", 0), times.get("LocalStop", 0)
        self.wirings: dict[tuple[int, str], Wiring] = {}  # by node and channel

    def action_name(self, obj: str) -> str:
        """What Blender's importer calls an object's part in it."""
        return "|".join([obj, *dict.fromkeys([self.name, *map(name_of, self.layers[:1])])])

    def extrapolates(self, element: Element, curve: Curve) -> bool:
        """Whether a curve repeats, or goes on in a line, anywhere within the take."""
        before, after = (
            value(element, end + b"-Extrapolation", b"Type") for end in (b"Pre", b"Post")
        )
        is_short = curve.ticks[0] > self.ticks[0], curve.ticks[-1] < self.ticks[1]
        return (is_short[0] and before not in _HOLDS) or (is_short[1] and after not in _HOLDS)


def takes_of(file: FbxFile, models: list[Model]) -> list[Take]:
    layers, curve_nodes = file.objects(b"AnimationLayer"), file.objects(b"AnimationCurveNode")
    curves = file.objects(b"AnimationCurve")
    nodes = {model.number: node for node, model in enumerate(models) if model.number}

    def wired(take: Take, layer: int, curve_node: int, model: Model, channel: str) -> Wiring:
        stated, default = properties(curve_nodes[curve_node]), model.default(channel)[:, 0]
        rest = np.array([stated.get(c.decode(), default[i]) for i, c in enumerate(_COMPONENTS)])
        linked = {name: curves[each] for each, name in file.sources[curve_node] if each in curves}
        elements = [linked.get(name) for name in _COMPONENTS]
        read = tuple(Curve.read(e) if e and value(e, b"KeyTime") else None for e in elements)
        wiring = Wiring(model, channel, layer, rest, curve_node, elements, read)
        keyed = [(e, curve) for e, curve in zip(elements, read, strict=True) if e and curve]
        users = [len(file.targets[element.props[0]]) for element, _ in keyed]
        if layer != take.layers[0].props[0]:
            wiring.why_unread = "several layers of its take move it. Merge them, and export again"
        elif len(file.targets[curve_node]) > 2 or max(users, default=1) > 1:
            wiring.why_unread = "it shares its curves with something else"
        elif any(take.extrapolates(*each) for each in keyed):
            wiring.why_unread = "its curves go on beyond their keys. Bake them, and export again"
        return wiring

    takes = []
    for number, element in file.objects(b"AnimationStack").items():
        own = [each for each, _ in file.sources[number] if each in layers]
        takes.append(take := Take(element, [layers[each] for each in own]))
        for layer in own:
            for curve_node in (each for each, _ in file.sources[layer] if each in curve_nodes):
                for target, name in file.targets[curve_node]:
                    if target in nodes and name in _CHANNELS:
                        node, channel = nodes[target], _CHANNELS[name]
                        wiring = wired(take, layer, curve_node, models[node], channel)
                        take.wirings[node, channel] = wiring
    return takes


class Changes:
    """The elements that are to be replaced when a file is written, and those to be added."""

    def __init__(self, file: FbxFile) -> None:
        self._file = file
        self._replaced: dict[int, Element] = {}
        self._objects: list[Element] = []
        self._links: list[Element] = []
        taken = {each.props[0] for each in child(file.root, b"Objects").elems if each.props}
        self._numbers: Iterator[int] = (n for n in count(1_000_000) if n not in taken)

    def set_curves(self, wiring: Wiring, curves: Curves) -> None:
        curve_node = wiring.curve_node or self._add_curve_node(wiring)
        for axis, (element, curve) in enumerate(zip(wiring.elements, curves, strict=True)):
            if curve is None or curve is wiring.curves[axis]:
                continue
            if element:
                self._replaced[id(element)] = curve.put_in(element)
                continue
            head = [
                Element(b"Default", [float(wiring.rest[axis])], b"D"),
                Element(b"KeyVer", [_KEY_VERSION], b"I"),
            ]
            element = self._new(b"AnimationCurve", b"\0\1AnimCurve", head)
            self._objects.append(curve.put_in(element))
            self._link(element.props[0], curve_node, _COMPONENTS[axis])

    def set_times(self, take: Take, start: int, stop: int) -> None:
        """A file states them twice: with the take, and in a list for older readers."""
        times = {b"LocalStart": start, b"LocalStop": stop}
        times |= {b"ReferenceStart": start, b"ReferenceStop": stop}
        table = child(take.element, b"Properties70") or Element(b"Properties70", [], b"")
        entries = [entry for entry in table.elems if entry.props[0] not in times]
        entries += [
            Element(b"P", [n, b"KTime", b"Time", b"", t], b"SSSSL") for n, t in times.items()
        ]
        others = [each for each in take.element.elems if each is not table]
        self._replace(take.element, elems=[table._replace(elems=entries), *others])
        for listed in self._file.elements(b"Takes", b"Take"):
            for entry in (
                listed.elems if take.element.props[1].split(b"\0")[0] in listed.props else ()
            ):
                if entry.id in (b"LocalTime", b"ReferenceTime"):
                    self._replace(entry, props=[start, stop])

    def replacements(self) -> dict[int, Element]:
        for section, added in ((b"Objects", self._objects), (b"Connections", self._links)):
            element = child(self._file.root, section)
            self._replace(element, elems=[*element.elems, *added])
        added_kinds = Counter(element.id for element in self._objects)
        for kind in self._file.elements(b"Definitions", b"ObjectType"):
            if stated := child(kind, b"Count"):
                self._replace(stated, props=[stated.props[0] + added_kinds[value(kind)]])
        return self._replaced

    def _replace(self, element: Element, **fields: list[object]) -> None:
        self._replaced[id(element)] = element._replace(**fields)  # type: ignore[arg-type]

    def _add_curve_node(self, wiring: Wiring) -> int:
        defaults = [
            Element(b"P", [name, b"Number", b"", b"A", float(rest)], b"SSSSD")
            for name, rest in zip(_COMPONENTS, wiring.rest, strict=True)
        ]
        name = _CURVE_NODE_NAMES[wiring.channel] + b"\0\1AnimCurveNode"
        element = self._new(
            b"AnimationCurveNode", name, [Element(b"Properties70", [], b"", defaults)]
        )
        self._objects.append(element)
        self._links.append(Element(b"C", [b"OO", element.props[0], wiring.layer], b"SLL"))
        self._link(element.props[0], wiring.model.number, PROPERTIES[wiring.channel])
        return element.props[0]

    def _new(self, kind: bytes, name: bytes, elements: list[Element]) -> Element:
        return Element(kind, [next(self._numbers), name, b""], b"LSS", elements)

    def _link(self, source: int, target: int, name: bytes) -> None:
        self._links.append(Element(b"C", [b"OP", source, target, name], b"SLLS"))
