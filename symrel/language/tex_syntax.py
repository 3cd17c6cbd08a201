"""The structure of a LaTeX formula, as a reader of the typeset page sees it."""

from collections.abc import Callable, Collection

from symrel.algebra.vocabulary import is_letter
from symrel.language import tex_atoms
from symrel.language.tex_stream import Node, Stream
from symrel.language.tex_tokens import FUNCTIONS, Token
from symrel.limits import require

#: A level takes a dozen of Python's frames, so it counts as this many.
_LEVEL_WEIGHT = 250
_BRACKETS = {"(": ")", "[": "]", r"\{": r"\}"}
_FENCES = {
    "|": ("|", "Abs"),
    r"\lvert": (r"\rvert", "Abs"),
    r"\lfloor": (r"\rfloor", "floor"),
    r"\lceil": (r"\rceil", "ceiling"),
}
_STACKS = {r"\frac": "divide", r"\over": "divide", r"\binom": "binomial", r"\choose": "binomial"}
_LOOPS = (r"\sum", r"\prod")
_OPENERS = {*_BRACKETS, *_FENCES, *_LOOPS, "{", r"\frac", r"\binom", r"\sqrt", r"\infty"}


class Parser:
    """Recursive descent over a :class:`Stream`.

    ``known`` holds the names of several letters that the caller has defined, and ``is_function``
    says whether a name is the caller's function or value, or gives None if it is neither.
    """

    def __init__(
        self, source: str, known: Collection[str], is_function: Callable[[str], bool | None]
    ) -> None:
        self.stream = Stream(source)
        self._known = known
        self._is_function = is_function
        # What ends the innermost bracket, and whether commas separate in it.
        self._closer, self._in_list = "", False
        self._depth = 0

    def formula(self) -> Node:
        """The whole text."""
        node = self._stack()
        self.stream.finish()
        return node

    def _stack(self) -> Node:
        above = self._sum()
        if bar := self.stream.accept(r"\over", r"\choose"):
            return Node(_STACKS[bar.text], bar.at, parts=(above, self._sum()))
        return above

    def _sum(self) -> Node:
        terms = [self._term()]
        while sign := self.stream.accept("+", "-"):
            terms.append(_signed(sign, self._term()))
        return terms[0] if len(terms) == 1 else Node("add", terms[0].at, parts=tuple(terms))

    def _term(self) -> Node:
        return _signed(self.stream.accept("+", "-"), _product(self._factors()))

    def _factors(self) -> list[Node]:
        factors = self._factor()
        while True:
            if operator := self.stream.accept("*", "/"):
                sign = self.stream.accept("+", "-")
                first, *rest = self._factor()
                first = _signed(sign, first)
                if operator.text == "/":
                    if rest or self._starts_factor():
                        advice = r"For a/bc, write \frac{a}{bc} or \frac{a}{b}c."
                        raise self.stream.fault(operator, "This / has two readings", advice)
                    first = Node("divide", operator.at, parts=(Node("number", 0, "1"), first))
                factors += [first, *rest]
            elif self._starts_factor():
                factors += self._beside(factors[-1])
            else:
                return factors

    def _beside(self, left: Node) -> list[Node]:
        factors = self._factor()
        right = factors[0]
        numbers = [left, *right.parts]
        if right.kind == "divide" and all(n.kind == "number" and n.text.isdigit() for n in numbers):
            advice = r"Put + or \cdot before the fraction."
            raise self.stream.fault(right, "This may be a mixed number, or a product", advice)
        return factors

    def _starts_factor(self) -> bool:
        token = self.stream.peek()
        opens = token.text in _OPENERS and token.text != self._closer
        return opens or token.kind not in ("sign", "end")

    def _factor(self) -> list[Node]:
        """One factor. A product sign hands back the factors after it that aren't its own."""
        self._depth += 1
        require("nesting", self._depth * _LEVEL_WEIGHT, "The LaTeX is nested too deeply")
        is_loop = self.stream.peek().text in _LOOPS
        factors = self._loop(self.stream.take()) if is_loop else [self._postfixed()]
        self._depth -= 1
        return factors

    def _postfixed(self) -> Node:
        node = self._atom()
        if (after := self.stream.peek()).text == "^":
            if node.kind in ("power", "divide"):
                advice = "Put brackets around what is raised."
                raise self.stream.fault(after, "It isn't clear what this power applies to", advice)
            node = _raised(node, self._exponent())
        if mark := self.stream.accept("!", r"\%"):
            node = Node("factorial" if mark.text == "!" else "percent", mark.at, parts=(node,))
        return node

    def _atom(self) -> Node:
        stream, token = self.stream, self.stream.peek()
        if token.kind in ("letter", "word"):
            return self._named()
        if token.kind == "function":
            return self._function(stream.take())
        if token.text not in _OPENERS:
            return tex_atoms.number(stream, self._in_list)
        if token.text == "{":
            return self._argument(token)
        if token.text in _BRACKETS:
            return Node("bracket", token.at, parts=self._enclosed())
        if token.text in _FENCES:
            return Node("apply", token.at, _FENCES[token.text][1], self._enclosed())
        stream.take()
        if token.text == r"\sqrt":
            degree = self._enclosed() if stream.raw().text == "[" else (Node("number", 0, "2"),)
            return Node("root", token.at, parts=(self._argument(token), *degree))
        if token.text in _STACKS:
            parts = (self._argument(token), self._argument(token))
            return Node(_STACKS[token.text], token.at, parts=parts)
        return Node("constant", token.at, "oo")

    def _argument(self, of: Token) -> Node:
        with self.stream.argument(of):
            return self._within("", False, self._stack)

    def _within(self, closer: str, in_list: bool, read: Callable[[], Node]) -> Node:
        outer, (self._closer, self._in_list) = (self._closer, self._in_list), (closer, in_list)
        node = read()
        self._closer, self._in_list = outer
        return node

    def _enclosed(self, in_list: bool = False) -> tuple[Node, ...]:
        opener = self.stream.take().text
        closer = _BRACKETS.get(opener) or _FENCES[opener][0]
        parts = [self._within(closer, in_list, self._sum)]
        while in_list and self.stream.accept(","):
            parts.append(self._within(closer, in_list, self._sum))
        if not self.stream.accept(closer):
            raise self.stream.unexpected(f"a closing {closer}")
        return tuple(parts)

    def _exponent(self) -> Node | None:
        caret = self.stream.accept("^")
        return self._argument(caret) if caret else None

    def _subscript(self) -> tuple[Node, ...]:
        if self.stream.peek().text != "_":
            return ()
        return tex_atoms.subscript(self.stream, lambda: self._within("", True, self._sum))

    def _named(self) -> Node:
        stream = self.stream
        stem = tex_atoms.stem(stream, self._known)
        indices, exponent = self._subscript(), self._exponent()
        name = Node("name", stem.at, stem.text, indices or self._subscript())
        plain = "" if name.parts else name.text
        if plain == "pi" or (plain == "e" and (exponent or stem.kind == "word")):
            return _raised(Node("constant", stem.at, plain), exponent)
        if exponent and exponent.kind == "bracket" and not exponent.parts[0].parts:
            advice = "Leave out the brackets for a power, or move the label to the subscript."
            raise stream.fault(exponent, "This may be a power, a derivative or a label", advice)
        if exponent and name.parts and name.text == "C" and not self._takes_time():
            advice = r"Write \binom{n}{k}, or (C_n)^k."
            raise stream.fault(name, "This may be a binomial coefficient, or a power", advice)
        if stream.peek().text != "(" or plain == "t":
            return _raised(name, exponent)
        return self._applied(name, exponent)

    def _takes_time(self) -> bool:
        return self.stream.peek().text == "(" and ["t"] in self.stream.bracket()

    def _applied(self, name: Node, exponent: Node | None) -> Node:
        """A name before a round bracket, which is a function or a factor."""
        spelling = tex_atoms.spelling(name)
        if spelling == "Gamma":
            arguments = self._enclosed(in_list=True)
            call = Node("apply", name.at, "uppergamma" if arguments[1:] else "gamma", arguments)
        elif (is_function := self._is_function(spelling)) or self._is_of_time(name, is_function):
            call = Node("call", name.at, parts=(name, *self._enclosed(in_list=True)))
        else:
            return _raised(name, exponent)
        return self._function_power(call, exponent)

    def _is_of_time(self, name: Node, is_function: bool | None) -> bool:
        """Whether the bracket ahead has t as an argument. If not, it must be fit to be a factor."""
        arguments = self.stream.bracket()
        has_time = any("t" in argument for argument in arguments)
        if ["t"] in arguments:
            return True
        if is_function is None and (has_time or len(arguments) > 1 or not is_letter(name.text)):
            raise self.stream.fault(
                name,
                f"{tex_atoms.spelling(name)}(…) may be a function, or a product",
                r"For a product, write \cdot before the bracket. An unknown function takes t, "
                "as in R(t) or R(t, u).",
            )
        return False

    def _function_power(self, call: Node, exponent: Node | None) -> Node:
        if exponent and exponent.kind == "negate" and exponent.parts[0].text == "1":
            advice = r"For the reciprocal, write \frac{1}{…}."
            raise self.stream.fault(exponent, "This may be the inverse function", advice)
        if exponent and exponent.kind == "bracket":
            advice = "For a power, leave out the brackets."
            raise self.stream.fault(exponent, "This may be a derivative", advice)
        return _raised(call, exponent)

    def _function(self, token: Token) -> Node:
        stream, name = self.stream, FUNCTIONS[token.text]
        start, braced = stream.index, stream.raw().text == "{"
        base = (
            (self._argument(stream.take()),)
            if token.text == "log" and stream.peek().text == "_"
            else ()
        )
        exponent = self._exponent()
        if base or exponent:
            start, braced = stream.index, stream.raw().text == "{"
        if stream.peek().text in _BRACKETS:
            arguments = self._enclosed(in_list=name in ("Min", "Max"))
            unclear = name == "log" and stream.peek().text == "^" and not braced
        else:
            # Nothing on the page ends the argument, so only what can't continue it may follow.
            stream.index = start
            arguments = (self._argument(token) if braced else _product(self._factor()),)
            unclear = self._starts_factor() and stream.peek().kind != "function"
            unclear = unclear or stream.peek().text in ("/", "^") or arguments[0].kind == "add"
        if unclear:
            raise stream.fault(
                stream.peek(),
                rf"It isn't clear where the argument of \{token.text} ends",
                rf"Write \{token.text}(…) or (\{token.text} …).",
            )
        return self._function_power(Node("apply", token.at, name, arguments + base), exponent)

    def _loop(self, sign: Token) -> list[Node]:
        stream = self.stream
        high = self._exponent()
        script = stream.accept("_")
        if script:
            with stream.argument(script):
                index = stream.take()
                is_range = index.kind == "letter" and stream.accept("=")
                if not is_range:
                    raise stream.fault(index, "Expected an index and its start, as in j=1")
                low = self._within("", False, self._sum)
        if not script or not (high := high or self._exponent()):
            advice = rf"Write {sign.text}_{{j=1}}^{{n}}."
            raise stream.fault(sign, f"{sign.text} needs both of its bounds", advice)
        factors = self._factors()
        count = len(factors) if sign.text == r"\sum" else self._reach(factors, index.text)
        loop = Node(sign.text, sign.at, index.text, (low, high, _product(factors[:count])))
        return [loop, *factors[count:]]

    def _reach(self, factors: list[Node], index: str) -> int:
        """How many of the factors after a product sign are its own."""
        last = max((at for at, factor in enumerate(factors) if index in factor.free), default=None)
        loops = (at for at, factor in enumerate(factors) if at > (last or 0) and _is_loop(factor))
        count = next(loops, len(factors))
        if last is not None and last + 1 < count:
            raise self.stream.fault(
                factors[last + 1],
                r"This factor may be inside the \prod, or after it",
                r"Put it before the \prod, or put brackets around all that is inside.",
            )
        return count


def _is_loop(node: Node) -> bool:
    return (node.parts[1] if node.kind == "divide" else node).kind in _LOOPS


def _signed(sign: Token | None, node: Node) -> Node:
    return Node("negate", sign.at, parts=(node,)) if sign and sign.text == "-" else node


def _raised(base: Node, exponent: Node | None) -> Node:
    return Node("power", base.at, parts=(base, exponent)) if exponent else base


def _product(factors: list[Node]) -> Node:
    return (
        factors[0] if len(factors) == 1 else Node("multiply", factors[0].at, parts=tuple(factors))
    )
