"""Random uses of each construct of XCSP3, with what its specification says that they mean.

Each maker takes a `Draw`, and returns the XML and a function of `{name: value}`.
"""

import math
import operator
import random
from itertools import combinations, pairwise, product

COMPARISONS = {name: getattr(operator, name) for name in ("lt", "le", "ge", "gt", "eq", "ne")}
ORDERS = ["lt", "le", "ge", "gt"]
X = [f"x[{at}]" for at in range(4)]
GRID = [["m[0][0]", "m[0][1]", "m[0][2]"], ["m[1][0]", "m[1][1]", "m[1][2]"]]


class Undefined(Exception):
    """A division by zero."""


class Draw(random.Random):
    """Makes up terms, as text, and remembers the domains of the variables."""

    def __init__(self, seed):
        super().__init__(seed)
        self.domains = {name: self.some(range(-1, 5), 2, 4) for name in [*X, "y", "z"]}
        self.domains |= {name: [0, 1] for name in ("b[0]", "b[1]", "b[2]")}
        self.domains |= {name: self.some(range(3), 2, 3) for row in GRID for name in row}

    def some(self, items, fewest, most):
        return sorted(self.sample(list(items), self.randint(fewest, most)))

    def maybe(self):
        return self.random() < 0.5

    def within(self, names, values):
        for name in names:
            self.domains[name] = self.some(values, min(2, len(values)), min(4, len(values)))

    def variables(self, fewest=2, most=4):
        return self.sample(X, self.randint(fewest, most))

    def terms(self, fewest=2, most=4):
        """Mostly variables, and now and then a constant, an expression or a repeat."""
        odd = ["2", "add(y,1)", "eq(y,2)", "mul(-2,x[1])", "sub(x[0],x[2])", "x[0]"]
        return [
            self.choice(odd) if self.random() < 0.2 else x for x in self.variables(fewest, most)
        ]

    def figures(self, count, least=0, most=3):
        """Integers, or else some variables among them."""
        words = [str(self.randint(least, most)) for _ in range(count)]
        if self.maybe() and count:
            self.within("z", range(least, most + 1))
            words[self.randrange(count)] = "z"
        return words

    def condition(self, least=0, most=4, operators=(*COMPARISONS, "in", "notin")):
        name = self.choice(operators)
        if name in COMPARISONS:
            right = self.choice(["y", str(self.randint(least, most))])
            return f"({name},{right})", lambda v, s: COMPARISONS[name](v, value(right, s))
        first, last = self.some(range(least, most + 1), 2, 2)
        is_range = self.maybe()
        text = f"{first}..{last}" if is_range else f"{{{first},{last}}}"
        members = range(first, last + 1) if is_range else (first, last)
        return f"({name},{text})", lambda v, s: (v in members) == (name == "in")

    def start(self, name="startIndex"):
        first = self.choice([0, 0, 1, -1])
        return first, f' {name}="{first}"' if first else ""


def tag(name, content, attributes=""):
    text = content if isinstance(content, str) else " ".join(map(str, content))
    return f"<{name}{attributes}> {text} </{name}>"


def rows(table):
    return "".join(f"({','.join(map(str, row))})" for row in table)


def quotient(a, b):
    if not b:
        raise Undefined
    return int(a / b)


ARITHMETIC = {
    **{"neg": operator.neg, "abs": abs, "sqr": lambda a: a * a, "sub": operator.sub, "pow": pow},
    **{"add": lambda *a: sum(a), "mul": lambda *a: math.prod(a), "min": min, "max": max},
    **{"div": quotient, "mod": lambda a, b: a - b * quotient(a, b)},
    **{"dist": lambda a, b: abs(a - b), "set": lambda *a: set(a)},
}
TRUTHS = {
    **{name: COMPARISONS[name] for name in ORDERS},
    **{"eq": lambda *a: len(set(a)) == 1, "ne": lambda *a: len(set(a)) == len(a)},
    **{"in": lambda a, s: a in s, "notin": lambda a, s: a not in s, "not": operator.not_},
    **{"and": lambda *a: all(a), "or": lambda *a: any(a), "xor": lambda *a: sum(a) % 2},
    **{"iff": lambda *a: len(set(a)) == 1, "imp": operator.le},
}


def value(text, solution):
    name, bracket, rest = text.partition("(")
    if not bracket:
        return solution[text] if text in solution else int(text)
    operands, depth = [""], 0
    for letter in rest[:-1]:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and not depth:
            operands.append("")
        else:
            operands[-1] += letter
    if name == "if":
        return value(operands[2 - value(operands[0], solution)], solution)
    if name in ARITHMETIC:
        return ARITHMETIC[name](*values(operands, solution))
    try:
        return int(TRUTHS[name](*values(operands, solution)))
    except Undefined:
        return 0


def values(texts, solution):
    return [value(text, solution) for text in texts]


def number(draw, depth):
    if not depth:
        return draw.choice([*X[:3], "b[0]", str(draw.randint(-3, 4))])
    name = draw.choice([*list(ARITHMETIC)[:-1], "if", "truth"])
    operands = [number(draw, draw.randrange(depth)) for _ in range(3)]
    if name == "truth":
        return truth(draw, depth - 1)
    if name == "if":
        operands[0] = truth(draw, depth - 1)
    elif name == "pow":
        operands = [operands[0], draw.choice(["0", "2", "3", "b[0]", "abs(x[0])"])]
    elif name not in ("add", "mul", "min", "max") or draw.maybe():
        operands = operands[: 1 if name in ("neg", "abs", "sqr") else 2]
    return f"{name}({','.join(operands)})"


def truth(draw, depth):
    name = draw.choice(list(TRUTHS)[: None if depth else 8])
    count = 1 if name == "not" else 2 if name in (*ORDERS, "imp") else draw.randint(2, 3)
    if name in ("in", "notin"):
        members = [draw.choice(["y", "-1", "0", "1", "2", "3"]) for _ in range(count)]
        return f"{name}({number(draw, depth)},set({','.join(members)}))"
    if name in COMPARISONS:
        return f"{name}({','.join(number(draw, depth) for _ in range(count))})"
    operands = (truth(draw, depth - 1) if draw.random() < 0.8 else "b[1]" for _ in range(count))
    return f"{name}({','.join(operands)})"


def intension(draw):
    text = truth(draw, 2)
    written = text.replace(",", draw.choice([",", ", "]))
    return tag("intension", tag("function", written) if draw.maybe() else written), (
        lambda s: value(text, s)
    )


def clause(draw):
    literals = [draw.choice(["{}", "not({})"]).format(f"b[{at}]") for at in range(3)]
    return tag("clause", literals), lambda s: any(values(literals, s))


def instantiation(draw):
    scope = draw.variables()
    wanted = [draw.choice([*draw.domains[x], "*"]) for x in scope]
    xml = tag("instantiation", [tag("list", scope), tag("values", wanted)])
    return xml, lambda s: all(v in ("*", s[x]) for x, v in zip(scope, wanted, strict=True))


def extension(draw):
    scope = draw.variables(1, 3) + X[:1] * (draw.random() < 0.2)
    cells = [*range(-1, 5), *"**" * draw.maybe()]
    table = [[draw.choice(cells) for _ in scope] for _ in range(draw.choice([0, 3, 20, 60]))]
    text = rows(table)
    if len(scope) == 1 and draw.maybe():
        table, text = [[-1], [1], [2], [3]], "-1 1..3"
    kind = draw.choice(["supports", "conflicts"])

    def holds(s):
        matches = (all(v in ("*", s[x]) for x, v in zip(scope, row, strict=True)) for row in table)
        return any(matches) == (kind == "supports")

    return tag("extension", [tag("list", scope), tag(kind, text)]), holds


def reached(moves, states, word):
    for letter in word:
        states = {head for tail, label, head in moves if tail in states and label == letter}
    return states


def regular(draw):
    """It need not be deterministic."""
    scope = draw.variables(1)
    moves = draw.some(product("abc", range(-1, 5), "abc"), 10, 25)
    finals = draw.some("abc", 1, 2)
    parts = [tag("list", scope), tag("transitions", rows(moves)), tag("start", "a")]
    return tag("regular", [*parts, tag("final", finals)]), (
        lambda s: reached(moves, {"a"}, values(scope, s)) & set(finals)
    )


def mdd(draw):
    layers = [["r"], ["n1", "n2"], ["n3", "n4"], ["t"]]
    moves = [
        (tail, label, layer[at % len(layer)])
        for tails, layer in pairwise(layers)
        for tail in tails
        for at, label in enumerate(draw.sample(range(-1, 5), 4))
    ]
    xml = tag("mdd", [tag("list", "x[0..2]"), tag("transitions", rows(moves))])
    return xml, lambda s: reached(moves, {"r"}, values(X[:3], s))


def distinct(items, excepted=()):
    return all(a != b or a in excepted for a, b in combinations(items, 2))


def excepting(draw):
    excepted = draw.some(range(3), 0, 2)
    return excepted, [tag("except", excepted)] * bool(excepted)


def all_different(draw):
    scope = draw.terms()
    excepted, part = excepting(draw)
    xml = tag("allDifferent", [tag("list", scope), *part] if part or draw.maybe() else scope)
    return xml, lambda s: distinct(values(scope, s), excepted)


def all_different_lists(draw):
    lists = list(zip(*GRID, strict=True))
    excepted = draw.some(product(range(3), repeat=2), 0, 3)
    parts = [tag("list", f"m[][{at}]") for at in range(3)]
    parts += [tag("except", rows(excepted))] * bool(excepted)
    return tag("allDifferent", parts), (
        lambda s: distinct([tuple(values(each, s)) for each in lists], excepted)
    )


def matrix(draw):
    return tag("matrix", draw.choice(["m[][]", "m[0..1][]", rows(GRID)]))


def all_different_matrix(draw):
    excepted, part = excepting(draw)
    lines = [*GRID, *zip(*GRID, strict=True)]
    return tag("allDifferent", [matrix(draw), *part]), (
        lambda s: all(distinct(values(line, s), excepted) for line in lines)
    )


def all_equal(draw):
    scope = draw.terms()
    excepted, part = excepting(draw)
    xml = tag("allEqual", [tag("list", scope), *part])
    return xml, lambda s: len(set(values(scope, s)) - set(excepted)) <= 1


def ordered(draw):
    scope, name = draw.variables(1), draw.choice(ORDERS)
    lengths = draw.figures(len(scope) - 1, -1, 2) if draw.maybe() else []
    parts = [tag("list", scope), *[tag("lengths", lengths)] * bool(lengths), tag("operator", name)]
    xml = tag("ordered", parts)
    if not lengths and draw.maybe():
        case = ["strictly_increasing", "increasing", "decreasing", "strictlyDecreasing"]
        xml = tag("ordered", scope, f' case="{case[ORDERS.index(name)]}"')

    def holds(s):
        steps = zip(pairwise(values(scope, s)), values(lengths, s) or [0] * 4, strict=False)
        return all(COMPARISONS[name](a + length, b) for (a, b), length in steps)

    return xml, holds


def lex(draw):
    name = draw.choice(ORDERS)
    lists = draw.choice([GRID, list(zip(*GRID, strict=True)), [X[:3], ["1", "2", "0"]]])
    sides, parts = [lists], [tag("list", each) for each in lists]
    if draw.maybe():
        sides, parts = [GRID, list(zip(*GRID, strict=True))], [matrix(draw)]
    return tag("lex", [*parts, tag("operator", name)]), lambda s: all(
        COMPARISONS[name](values(a, s), values(b, s)) for side in sides for a, b in pairwise(side)
    )


def precedence(draw):
    covered = draw.choice([None, "", ' covered="true"', ' covered="false"'])
    draw.within(X, [0, 1, 3, 4])
    order = draw.sample([0, 1, 3], draw.randint(2, 3))
    xml = tag("precedence", [tag("list", "x[]"), tag("values", order, covered)])
    if covered is None:
        order, xml = sorted({v for x in X for v in draw.domains[x]}), tag("precedence", "x[]")

    def holds(s):
        word = values(X, s)
        if "true" in (covered or "") and not set(order) <= set(word):
            return False
        return all(a in word[: word.index(b)] for a, b in pairwise(order) if b in word)

    return xml, holds


def dot(texts, others, solution):
    return sum(map(operator.mul, values(texts, solution), values(others, solution)))


def sum_(draw):
    scope = draw.terms(1)
    factors = draw.figures(len(scope), -2, 3) if draw.maybe() else []
    text, meets = draw.condition()
    parts = [tag("list", scope), *[tag("coeffs", factors)] * bool(factors), tag("condition", text)]
    return tag("sum", parts), lambda s: meets(dot(scope, factors or "1111", s), s)


def count(draw):
    scope, counted = draw.terms(), draw.figures(draw.randint(1, 3))
    text, meets = draw.condition(0, 3)
    xml = tag("count", [tag("list", scope), tag("values", counted), tag("condition", text)])
    return xml, lambda s: meets(sum(v in values(counted, s) for v in values(scope, s)), s)


def n_values(draw):
    if draw.maybe():
        draw.domains[X[0]] = [1, 2, *range(100, 130)]
    scope = draw.terms()
    excepted, part = excepting(draw)
    text, meets = draw.condition(0, 3)
    xml = tag("nValues", [tag("list", scope), *part, tag("condition", text)])
    return xml, lambda s: meets(len(set(values(scope, s)) - set(excepted)), s)


def cardinality(draw):
    counted = draw.sample(["0", "1", "2", "3", "z"], 3)
    amounts = [draw.choice(["1", "y", "0..1", "1..3", "0..2"]) for _ in counted]
    closed = draw.choice(["", ' closed="true"', ' closed="false"'])
    parts = [tag("list", "x[]"), tag("values", counted, closed), tag("occurs", amounts)]

    def holds(s):
        word, wanted = values(X, s), values(counted, s)
        ends = [values(amount.split(".."), s) for amount in amounts]
        fits = all(a[0] <= word.count(v) <= a[-1] for v, a in zip(wanted, ends, strict=True))
        return fits and ("true" not in closed or set(word) <= set(wanted))

    return tag("cardinality", parts), holds


def knapsack(draw):
    weights, profits = ([str(draw.randint(0, 4)) for _ in X] for _ in "wp")
    (first, fits), (second, pays) = draw.condition(5, 15), draw.condition(5, 15)
    limit = tag("condition", first)
    if draw.maybe():
        limit, fits = tag("limit", "9"), lambda weight, _: weight <= 9
    parts = [tag("list", "x[]"), tag("weights", weights), limit, tag("profits", profits)]
    return tag("knapsack", [*parts, tag("condition", second)]), (
        lambda s: fits(dot(X, weights, s), s) and pays(dot(X, profits, s), s)
    )


def flow(draw):
    first = draw.randint(0, 1)
    draw.domains |= {x: [0, 1, 2] for x in X}
    arcs = [(0, 1), (1, 2), (0, 2), draw.choice([(2, 0), (1, 0), (1, 2)])]
    balance = draw.choice([[2, 0, -2], [1, 1, -2], [0, 0, 0]])
    parts = [tag("list", "x[]"), tag("balance", balance)]
    parts.append(tag("arcs", rows((a + first, b + first) for a, b in arcs)))
    text, meets = draw.condition(2, 9)
    if is_weighted := draw.maybe():
        parts += [tag("weights", "1x2 3 2"), tag("condition", text)]

    def holds(s):
        amounts = list(zip(arcs, values(X, s), strict=True))
        net = [sum(v * ((a == node) - (b == node)) for (a, b), v in amounts) for node in range(3)]
        return net == balance and (not is_weighted or meets(dot(X, "1132", s), s))

    return tag("flow", parts), holds


def ranked(draw):
    """The attribute, and what picks the allowed places among all that fit."""
    rank = draw.choice(["", "any", "first", "last"])
    chosen = {"first": slice(1), "last": slice(-1, None)}.get(rank, slice(None))
    return f' rank="{rank}"' * bool(rank), chosen


def extremum(draw):
    name, best = draw.choice([("minimum", min), ("maximum", max)])
    scope, form = draw.terms(1), draw.choice(["value", "index", "both", "argument"])
    (text, meets), (first, start), (rank, chosen) = draw.condition(), draw.start(), ranked(draw)
    parts = [tag("list", scope, start), *[tag("index", "z", rank)] * (form in ("index", "both"))]
    parts += [tag("condition", text)] * (form != "index")

    def holds(s):
        word = values(scope, s)
        places = [at for at, v in enumerate(word, first) if v == best(word)][chosen]
        if form == "argument":
            return any(meets(at, s) for at in places)
        return (form == "value" or s["z"] in places) and (form == "index" or meets(best(word), s))

    return (tag(f"{name}Arg", parts, rank) if form == "argument" else tag(name, parts)), holds


def looked_up(draw):
    text, meets = draw.condition()
    wanted = draw.choice(["y", "1", "x[0]", "z"])
    if draw.maybe():
        return tag("condition", text), meets
    return tag("value", wanted), lambda v, s: v == value(wanted, s)


def element(draw):
    scope = draw.terms() if draw.maybe() else draw.figures(4)
    (part, meets), (first, start), (rank, chosen) = looked_up(draw), draw.start(), ranked(draw)
    index = draw.choice(["z", "z", "x[1]", "1", None])
    parts = [tag("list", scope, start), *[tag("index", index or "", rank)] * bool(index), part]

    def holds(s):
        places = [at for at, v in enumerate(values(scope, s), first) if meets(v, s)]
        return value(index, s) in places[chosen] if index else places

    return tag("element", parts), holds


def element_matrix(draw):
    table = draw.choice([GRID, [draw.figures(3) for _ in "ab"], [draw.figures(2) for _ in "abc"]])
    (top, row), (left, column) = draw.start("startRowIndex"), draw.start("startColIndex")
    draw.domains |= {name: [0, 1] for name in GRID[1]}
    part, meets = looked_up(draw)
    text = "m[][]" if table is GRID else rows(table)
    cells = {(i, j): x for i, line in enumerate(table, top) for j, x in enumerate(line, left)}

    def holds(s):
        place = s["x[0]"], s["x[1]"]
        return place in cells and meets(value(cells[place], s), s)

    return tag("element", [tag("matrix", text, row + column), tag("index", "x[0..1]"), part]), holds


def channel(draw):
    (first, start), (second, other_start) = draw.start(), draw.start()
    one, other = draw.choice([(X, X), (X[:2], X[2:]), (X[:2], [*X[2:], "y"])])
    parts = [tag("list", one, start), tag("list", other, other_start)]
    if one is other:
        second, parts = first, parts[:1]
    draw.domains |= {x: list(range(second, second + len(other) + draw.maybe())) for x in one}
    draw.domains |= {x: list(range(first, first + len(one) + draw.maybe())) for x in other}

    def holds(s):
        back = dict(enumerate(values(other, s), second))
        return all(back.get(to) == at for at, to in enumerate(values(one, s), first))

    return tag("channel", parts), holds


def channel_value(draw):
    first, start = draw.start()
    xml = tag("channel", [tag("list", "b[]", start), tag("value", "y")])
    return xml, lambda s: [at + first for at in range(3) if s[f"b[{at}]"]] == [s["y"]]


def circuit(draw):
    first, start = draw.start()
    draw.domains |= {x: draw.some(range(first, first + 5), 3, 5) for x in X}
    size = draw.choice([None, None, "y", "3"])
    parts = [tag("list", "x[]", start), *[tag("size", size or "")] * bool(size)]

    def holds(s):
        moves = {at: to for at, to in enumerate(values(X, s), first) if to != at}
        walk = list(moves)[:1]
        while walk and walk[-1] in moves and len(walk) <= len(moves):
            walk.append(moves[walk[-1]])
        is_one = bool(walk) and walk[0] == walk[-1] and sorted(walk[1:]) == sorted(moves)
        return is_one and (size is None or len(moves) == value(size, s))

    return tag("circuit", parts), holds


def no_overlap(draw):
    origins = draw.choice([[[x] for x in X[:3]], list(zip(*GRID, strict=True)), GRID])
    shortest = draw.choice([-1, 0, 0, 1])
    lengths = [draw.figures(len(box), shortest, 2) for box in origins]
    zeros = draw.choice(["", ' zeroIgnored="true"', ' zeroIgnored="false"'])
    write = rows if len(origins[0]) > 1 else lambda boxes: [box[0] for box in boxes]

    def holds(s):
        boxes = [(values(a, s), values(b, s)) for a, b in zip(origins, lengths, strict=True)]
        boxes = [list(zip(*box, strict=True)) for box in boxes if all(box[1]) or "false" in zeros]
        return all(
            any(a + p <= b or b + q <= a for (a, p), (b, q) in zip(one, other, strict=True))
            for one, other in combinations(boxes, 2)
        )

    parts = [tag("origins", write(origins)), tag("lengths", write(lengths))]
    return tag("noOverlap", parts, zeros), holds


def cumulative(draw):
    draw.within(X, range(4))
    lengths, heights = draw.figures(3), draw.figures(3)
    ends = draw.choice([[], [], ["x[3]", f"add(x[1],{lengths[1]})", f"add(x[2],{lengths[2]})"]])
    text, meets = draw.condition(operators=("le", "lt"))
    parts = [tag("origins", X[:3]), tag("lengths", lengths), *[tag("ends", ends)] * bool(ends)]

    def holds(s):
        tasks = list(zip(*(values(part, s) for part in (X[:3], lengths, heights)), strict=True))
        loads = (sum(h for a, p, h in tasks if a <= time < a + p) for time in range(9))
        are_ends = not ends or values(ends, s) == [a + p for a, p, _ in tasks]
        return are_ends and all(meets(load, s) for load in loads)

    return tag("cumulative", [*parts, tag("heights", heights), tag("condition", text)]), holds


def bin_packing(draw):
    form = draw.choice(["condition", "limits", "loads", "conditions"])
    sizes = [draw.randint(0, 3) for _ in X]
    conditions = [draw.condition() for _ in range(1 if form == "condition" else 3)]
    part = tag(form, "".join(text for text, _ in conditions))
    figures = ["y", "z", str(draw.randint(0, 4))]
    if form in ("limits", "loads"):
        part, compare = tag(form, figures), COMPARISONS["le" if form == "limits" else "eq"]
        conditions = [(x, lambda load, s, x=x: compare(load, value(x, s))) for x in figures]
    if form != "condition":
        draw.within(X, range(3))

    def holds(s):
        word = values(X, s)
        bins = (
            dict.fromkeys(word, *conditions) if form == "condition" else dict(enumerate(conditions))
        )
        loads = {at: sum(n for n, v in zip(sizes, word, strict=True) if v == at) for at in bins}
        return all(meets(loads[at], s) for at, (_, meets) in bins.items())

    return tag("binPacking", [tag("list", "x[]"), tag("sizes", sizes), part]), holds


def group(draw):
    """The template takes what is left of its arguments in a list, or in an expression."""
    lists = [[draw.choice(["y", "3"]), *draw.terms(1)] for _ in range(2)]
    as_list = tag("sum", [tag("list", "%..."), tag("condition", "(le,%0)")])
    template = draw.choice([as_list, tag("intension", "le(add(0,%...),%0)")])
    xml = tag("block", tag("group", [template, *(tag("args", each) for each in lists)]))
    return xml, lambda s: all(sum(values(rest, s)) <= value(most, s) for most, *rest in lists)


def slide(draw):
    is_circular, step = draw.maybe(), draw.randint(1, 2)
    scope = X * 2 if is_circular else X
    windows = [scope[at : at + 3] for at in range(0, 4 if is_circular else 2, step)]
    lists = [tag("list", "x[]", f' offset="{step}"')]
    if not is_circular and draw.maybe():
        lists = [tag("list", "x[]", ' offset="2" collect="2"'), tag("list", "y z")]
        windows = [[*X[:2], "y"], [*X[2:], "z"]]
    template = tag("intension", "ne(add(%0,%1),%2)")
    return tag("slide", [*lists, template], f' circular="{str(is_circular).lower()}"'), (
        lambda s: all(s[a] + s[b] != s[c] for a, b, c in windows)
    )


MAKERS = [
    *(intension, clause, instantiation, extension, regular, mdd),
    *(all_different, all_different_lists, all_different_matrix, all_equal, ordered, lex),
    *(precedence, sum_, count, n_values, cardinality, knapsack, flow),
    *(extremum, element, element_matrix, channel, channel_value, circuit),
    *(no_overlap, cumulative, bin_packing, group, slide),
]


def objective(draw):
    """The XML, the sign that makes it a minimum, and a figure by which solutions are ordered."""
    kinds = {"sum": sum, "product": math.prod, "minimum": min, "maximum": max, "lex": tuple}
    kinds["nValues"] = lambda word: len(set(word))
    sense, sign = draw.choice([("minimize", 1), ("maximize", -1)])
    kind = draw.choice([*kinds, "expression"])
    if kind == "expression":
        text = number(draw, 2)
        return tag(sense, text), sign, lambda s: value(text, s)
    scope = draw.terms()
    factors = draw.figures(len(scope), -2, 3) if draw.maybe() else []
    parts = [tag("list", scope), tag("coeffs", factors)] if factors else scope
    return (
        tag(sense, parts, f' type="{kind}"'),
        sign,
        lambda s: kinds[kind](map(operator.mul, values(scope, s), values(factors or "1111", s))),
    )


def instance(draw, constraints, objectives=""):
    """The text, and the domains of the variables that it declares: those that it uses."""
    used = f" {constraints} {objectives}".translate(str.maketrans("(),", "   "))
    declarations, domains = [], {}
    for name, size in {"x": "[4]", "y": "", "z": "", "b": "[3]", "m": "[2][3]"}.items():
        if (f" {name}[" if size else f" {name} ") not in used and (name != "z" or domains):
            continue
        own = {x: domain for x, domain in draw.domains.items() if x[0] == name}
        domains |= own
        parts = [tag("domain", domain, f' for="{x}"') for x, domain in own.items()]
        array = tag("array", parts, f' id="{name}" size="{size}"')
        declarations.append(array if size else tag("var", own[name], f' id="{name}"'))
    sections = [tag("variables", declarations), tag("constraints", constraints)]
    sections += [tag("objectives", objectives)] * bool(objectives)
    kind = "COP" if objectives else "CSP"
    return tag("instance", sections, f' format="XCSP3" type="{kind}"'), domains
