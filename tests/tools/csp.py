"""csp.py MODEL.csp: explores the model, and prints whether each assertion holds, as JSON.

It interprets the part of CSP# that slotlink writes, by PAT's documented grammar. It is not PAT.
Choices and calls take no step of their own here, which is safe as they read only a node's own variables.
"""

import json
import math
import re
import sys
from pathlib import Path

LEVELS = [["&&"], ["==", "!="], ["<", ">"], ["+", "-"], ["*"]]
OPERATIONS = {
    "&&": lambda a, b: a and b,
    "==": lambda a, b: a == b,
    "!=": lambda a, b: a != b,
    "<": lambda a, b: a < b,
    ">": lambda a, b: a > b,
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
}


class Term:
    """A process as it is written. It is hashed by identity, which is quick."""

    def __init__(self, kind, *parts):
        self.kind, self.parts = kind, parts


class Model:
    def __init__(self, text):
        self.words = re.findall(r"\|\|\||\[\]|<>|->|\.\.|[=!|]=|&&|\w+|\S", re.sub(r"//.*", "", text))[::-1]
        self.defined, self.processes, self.arrays, self.capacities = {}, {}, {}, {}
        self.memory, self.assertions = [], []
        while self.words:
            self.declaration()
            self.expect(";")

    def take(self, word):
        return bool(self.words) and self.words[-1] == word and self.words.pop()

    def expect(self, *words):
        for word in words:
            assert self.take(word), f"{word} is due before {self.words[:-8:-1]}"

    def listed(self, item, separator):
        items = [item()]
        while self.take(separator):
            items.append(item())
        return items

    def enclosed(self, opening, item, closing):
        self.expect(opening)
        inside = item()
        self.expect(closing)
        return inside

    def arguments(self, item):
        return self.enclosed("(", lambda: [] if self.words[-1] == ")" else self.listed(item, ","), ")")

    def indices(self):
        indices = []
        while self.words[-1] == "[":
            indices.append(self.enclosed("[", self.expression, "]"))
        return indices

    def constant(self):
        return self.expression()({}, ())

    def declaration(self):
        word = self.words.pop()
        if word == "#" and self.take("define"):
            name = self.words.pop()
            self.defined[name] = self.expression()
        elif word == "#":
            self.expect("assert", "App", "(", ")")
            self.assertions.append([self.words.pop() for _ in iter(lambda: self.words[-1], ";")])
        elif word == "enum":
            for value, name in enumerate(self.enclosed("{", lambda: self.listed(self.words.pop, ","), "}")):
                self.defined[name] = lambda *_, value=value: value
        elif word in ("var", "channel"):
            name, sizes = self.words.pop(), [size({}, ()) for size in self.indices()]
            values = [() if word == "channel" else 0] * math.prod(sizes)
            if word == "channel":
                self.capacities[name] = self.constant()
                assert self.capacities[name] > 0 and len(sizes) == 1
            elif self.take("="):
                values = (
                    self.enclosed("[", lambda: self.listed(self.constant, ","), "]") if sizes else [self.constant()]
                )
            assert len(values) == math.prod(sizes)
            self.arrays[name] = (len(self.memory), sizes)
            self.memory += values
        else:
            parameters = self.arguments(self.words.pop)
            self.expect("=")
            self.processes[word] = (parameters, self.process())

    def address(self, name):
        start, sizes = self.arrays[name]
        indices = self.indices()
        assert len(indices) == len(sizes)

        def find(names, memory):
            offset = 0
            for index, size in zip(indices, sizes):
                offset = offset * size + range(size).index(index(names, memory))
            return start + offset

        return find

    def expression(self, level=0):
        """A function of the names in scope and of the memory."""
        if level == len(LEVELS):
            return self.operand()
        left = self.expression(level + 1)
        while self.words[-1] in LEVELS[level]:
            parts = (OPERATIONS[self.words.pop()], left, self.expression(level + 1))
            left = lambda *state, parts=parts: parts[0](parts[1](*state), parts[2](*state))  # noqa: E731
        return left

    def operand(self):
        if self.words[-1] == "(":
            return self.enclosed("(", self.expression, ")")
        word = self.words.pop()
        if word == "-" or word.isdigit():
            value = -int(self.words.pop()) if word == "-" else int(word)
            return lambda *_: value
        if word == "call":
            self.expect("(", "ccount", ",")
            channel = self.address(self.words.pop())
            self.expect(")")
            return lambda names, memory: len(memory[channel(names, memory)])
        if word in self.arrays:
            address = self.address(word)
            return lambda names, memory: memory[address(names, memory)]
        return self.defined.get(word) or (lambda names, _: names[word])

    def process(self):
        if self.take("|||"):
            name = self.words.pop()
            self.expect(":", "{")
            first = self.constant()
            last = self.enclosed("..", self.constant, "}")
            self.expect("@")
            # As in PAT, what follows the @ goes as far to the right as it can.
            return Term("interleave", name, range(first, last + 1), self.process())
        first = self.prefixed()
        # A semicolon also ends a definition.
        ahead = " ".join(self.words[-2:-20:-1])
        if self.words[-1] != ";" or re.match(r"$|#|\w+ \([\w, ]*\) = ", ahead):
            return first
        self.expect(";")
        return Term("sequence", first, self.process())

    def then(self):
        self.expect("->")
        return self.prefixed()

    def prefixed(self):
        if self.words[-1] == "(":
            return self.enclosed("(", self.process, ")")
        word = self.words.pop()
        if word == "Skip":
            return Term("sequence")
        if word == "{":
            address = self.address(self.words.pop())
            value = self.enclosed("=", self.expression, ";")
            self.expect("}")
            return Term("assign", address, value, self.then())
        if word == "if":
            condition = self.enclosed("(", self.expression, ")")
            chosen = self.enclosed("{", self.process, "}")
            other = self.enclosed("{", self.process, "}") if self.take("else") else Term("sequence")
            return Term("if", condition, chosen, other)
        if word not in self.capacities:
            return Term("call", word, self.arguments(self.expression))
        channel = self.address(word)
        if self.take("!"):
            return Term("send", channel, self.listed(self.operand, "."), self.capacities[word], self.then())
        self.expect("?")
        return Term("receive", channel, self.listed(self.words.pop, "."), self.then())

    def settle(self, stack, memory):
        """A process is a stack of terms with their names. This unfolds its top until it needs a step."""
        while stack:
            (term, scope), rest = stack[0], stack[1:]
            if term is None:
                if any(scope):
                    break
                stack = rest
                continue
            names = dict(scope)
            if term.kind == "sequence":
                stack = tuple((part, scope) for part in term.parts) + rest
            elif term.kind == "if":
                stack = ((term.parts[1 if term.parts[0](names, memory) else 2], scope), *rest)
            elif term.kind == "call":
                parameters, body = self.processes[term.parts[0]]
                assert len(parameters) == len(term.parts[1])
                stack = ((body, tuple(zip(parameters, [value(names, memory) for value in term.parts[1]]))), *rest)
            elif term.kind == "interleave":
                name, values, body = term.parts
                # A term of None stands for processes that run side by side.
                stack = (
                    (None, tuple(self.settle(((body, (*scope, (name, each))),), memory) for each in values)),
                    *rest,
                )
            else:
                break
        return stack

    def steps(self, stack, memory):
        """Each process and memory that can come next."""
        if not stack:
            return
        (term, scope), rest = stack[0], stack[1:]
        if term is None:
            for place, branch in enumerate(scope):
                for moved, changed in self.steps(branch, memory):
                    yield self.settle(((None, (*scope[:place], moved, *scope[place + 1 :])), *rest), changed), changed
            return
        names = dict(scope)
        address = term.parts[0](names, memory)
        value = memory[address]
        if term.kind == "assign":
            value = term.parts[1](names, memory)
        elif term.kind == "send" and len(value) < term.parts[2]:
            value = (*value, tuple(part(names, memory) for part in term.parts[1]))
        elif term.kind == "receive" and value:
            assert len(value[0]) == len(term.parts[1])
            scope, value = (*scope, *zip(term.parts[1], value[0])), value[1:]
        else:
            return
        changed = (*memory[:address], value, *memory[address + 1 :])
        yield self.settle(((term.parts[-1], scope), *rest), changed), changed

    def check(self):
        memory = tuple(self.memory)
        finished, ends, on_path = set(), [], set()

        def visit(state):
            assert state not in on_path, "with a cycle, the last states would not decide []<>"
            if state in finished:
                return
            on_path.add(state)
            following = list(self.steps(*state))
            if not following:
                ends.append(state)
            for after in following:
                visit(after)
            on_path.remove(state)
            finished.add(state)

        visit((self.settle(((self.processes["App"][1], ()),), memory), memory))

        def holds(assertion):
            if assertion == ["deadlockfree"]:
                return not any(stack for stack, _ in ends)
            quantifier, states = {"reaches": (any, finished), "|= []": (all, finished), "|= [] <>": (all, ends)}[
                " ".join(assertion[:-1])
            ]
            return quantifier(self.defined[assertion[-1]]({}, memory) for _, memory in states)

        return [holds(assertion) for assertion in self.assertions]


print(json.dumps(Model(Path(sys.argv[1]).read_text()).check()))
