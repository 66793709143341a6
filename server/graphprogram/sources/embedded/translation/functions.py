"""Function calls."""

from graphprogram.cypher import tree
from graphprogram.cypher.functions import FUNCTIONS
from graphprogram.cypher.literals import quote_name
from graphprogram.cypher.parts import atom, bare
from graphprogram.cypher.shapes import Kind
from graphprogram.sources.embedded.encoding import CONCEPT_ID, EDGE_ROW, NODE_ROW
from graphprogram.sources.embedded.translation.base import is_a
from graphprogram.sources.embedded.translation.formulas import FORMULAS, ROUNDINGS
from graphprogram.sources.embedded.translation.properties import PropertyTranslator

_RENAMED = {"percentilecont": "percentile_cont", "percentiledisc": "percentile_disc"}
_TEMPORAL = ("date", "datetime", "localdatetime", "localtime", "time")
_TAKE_NAMED_PARTS = {*_TEMPORAL, *(f"{name}.truncate" for name in _TEMPORAL), "duration", "point"}
_LIST_CONVERSIONS = {f"to{kind}list": f"to{kind}ornull" for kind in ("boolean", "float", "integer", "string")}
_TRIM_SIDES = {"trim": "BOTH", "btrim": "BOTH", "ltrim": "LEADING", "rtrim": "TRAILING"}
_ON_NUMBERS = {*_RENAMED, "sum", "avg", "stdev", "abs", "ceil", "floor", "round", "sign", "sqrt", "log"}
_EPOCH_UNITS = {"epochseconds": 1000, "epochmillis": 1}
_ON_ELEMENTS = ("id", "elementid", "keys", "properties", "labels", "type", "startnode", "endnode", "isempty")


class FunctionTranslator(PropertyTranslator):
    def call(self, call: tree.Call) -> str:
        name, count = call.name, len(call.arguments)
        if name in _ON_ELEMENTS and count == 1:
            return self._on_element(name, self.element(call.arguments[0]), self.kind(call.arguments[0]))
        if name in _TAKE_NAMED_PARTS:
            return self._constructor(call)
        if name == "normalize":
            return self.refuse(call, "`normalize`", "Normalize the text before you import it or pass it in.")
        if name in _ON_NUMBERS and count:
            self.expect_number(call.arguments[0])
        arguments = [self.render(argument) for argument in call.arguments]
        if formula := FORMULAS.get((name, count)):
            return self.let(formula.format, *arguments)
        if name in _LIST_CONVERSIONS and count == 1:
            return self.each(arguments[0], FORMULAS[_LIST_CONVERSIONS[name], 1].format)
        if name in _TRIM_SIDES and (call.keyword or count == 2):
            return self._trim(
                call.keyword or _TRIM_SIDES[name], *(arguments[::-1] if call.keyword else arguments)
            )
        if name == "round" and count in (2, 3):
            return self._round(call, arguments)
        if name == "split" and count == 2 and self.kind(call.arguments[1]) is Kind.LIST:
            return self.refuse(
                call, "`split` on a list of delimiters", "Use `replace` to make them one first."
            )
        if name.rpartition(".")[2] in ("realtime", "statement", "transaction") and name in FUNCTIONS:
            name = name.partition(".")[0]
        elif name not in FUNCTIONS:
            name = call.function.text
        written = ", ".join(arguments) or ("*" if name == "count" else "")
        return f"{_RENAMED.get(name, name)}({'DISTINCT ' * call.distinct}{written})"

    def _on_element(self, name: str, subject: str, kind: Kind) -> str:
        match name:
            case "keys":
                return self.keys(subject)
            case "properties":
                return self.properties(subject, kind)
            case "labels":
                return self.labels(subject)
            case "type":
                return self.type_of(subject)
            case "isempty":
                return self.let(
                    lambda x: f"size(CASE WHEN {is_a(x, 'MAP')} THEN {self.stored_keys(x)} ELSE {x} END) = 0",
                    subject,
                )
            case "startnode" | "endnode":
                # The engine's value would be returned as a bare id; a path of no length makes it a node.
                node = self.fresh()
                return self.let(
                    lambda end: f"head([({end})-[*0..0]->({node}) | {node}])",
                    f"{name}({subject})",
                    named=True,
                )
        on_node, on_link = (
            (f"{{0}}.{NODE_ROW} - 1", f"{{0}}.{EDGE_ROW} - 1")
            if name == "id"
            else (f"{{0}}.{CONCEPT_ID}", f"toString({{0}}.{EDGE_ROW} - 1)")
        )
        either = f"CASE WHEN {is_a('{0}', 'NODE')} THEN {on_node} ELSE {on_link} END"
        return self.let({Kind.NODE: on_node, Kind.LINK: on_link}.get(kind, either).format, subject)

    def _constructor(self, call: tree.Call) -> str:
        """A map of a date's or point's parts is for the engine to read, so its keys get no prefix."""
        arguments = []
        for argument in call.arguments:
            literal = bare(argument)
            if not isinstance(literal, tree.MapLiteral) or {literal, argument} & self.substitutes.keys():
                arguments.append(self.render(argument))
                continue
            parts = {entry.key.text: self.render(entry.value) for entry in literal.entries}
            if call.name == "point" and parts.keys() - {"crs", "srid"} != {"latitude", "longitude"}:
                hint = "Use `point({latitude: …, longitude: …})`, or compute with the coordinates themselves."
                return self.refuse(call, "Cartesian or three-dimensional points", hint)
            if call.name == "datetime" and (
                epoch := next((key for key in parts if key.lower() in _EPOCH_UNITS), None)
            ):
                millis = f"{atom(parts.pop(epoch))} * {_EPOCH_UNITS[epoch.lower()]}"
                instant = self.let(FORMULAS["datetime.fromepochmillis", 1].format, millis)
                if not parts:
                    return instant
                parts["datetime"] = instant
            arguments.append(
                "{" + ", ".join(f"{quote_name(key)}: {value}" for key, value in parts.items()) + "}"
            )
        return f"{call.name}({', '.join(arguments)})"

    def _trim(self, side: str, text: str, characters: str | None = None) -> str:
        if characters is None:
            return f"{ {'LEADING': 'ltrim', 'TRAILING': 'rtrim'}.get(side, 'trim') }({text})"

        def trimmed(x: str, unwanted: str) -> str:
            place = self.fresh()
            kept = (
                f"[{place} IN range(0, size({x}) - 1) WHERE NOT {unwanted} "
                f"CONTAINS substring({x}, {place}, 1)]"
            )

            def cut(places: str) -> str:
                start = "0" if side == "TRAILING" else f"{places}[0]"
                end = f"size({x})" if side == "LEADING" else f"last({places}) + 1"
                return (
                    f"CASE WHEN size({places}) = 0 THEN '' ELSE substring({x}, {start}, {end} - {start}) END"
                )

            return (
                f"CASE WHEN {x} IS NOT NULL AND {unwanted} IS NOT NULL THEN "
                f"{self.let(cut, kept, named=True)} END"
            )

        return self.let(trimmed, text, characters)

    def _round(self, call: tree.Call, arguments: list[str]) -> str:
        """The point is moved in the number's text, so that 1.005 is a tie, as it is in Neo4j."""
        formula = ROUNDINGS["HALF_UP"]
        if len(arguments) == 3:
            mode = bare(call.arguments[2])
            if not isinstance(mode, tree.Constant) or mode.value not in ROUNDINGS:
                return self.refuse(
                    mode, "this rounding mode", f"Write one of {', '.join(map(repr, ROUNDINGS))}."
                )
            formula = ROUNDINGS[str(mode.value)]

        def rounded(x: str, places: str) -> str:
            whole = self.let(formula.format, f"toFloat(toString({x}) + 'e' + toString(toInteger({places})))")
            exact = f"toFloat(toString({whole}) + 'e' + toString(-toInteger({places})))"
            ties_up = f"WHEN {places} = 0 THEN {FORMULAS['round', 1].format(x)} " * (len(arguments) == 2)
            return f"CASE {ties_up}WHEN {places} IS NOT NULL THEN coalesce({exact}, {x} * 1.0) END"

        return self.let(rounded, *arguments[:2])
