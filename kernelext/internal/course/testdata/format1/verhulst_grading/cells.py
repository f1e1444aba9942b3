"""What the grader needs to know of a Go cell's text."""

import re

LITERAL = re.compile(r"""//[^\n]*|/\*.*?\*/|`[^`]*`|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'""", re.DOTALL)
SPECIAL = re.compile(r"^(?://gonb:)?[%!](?:.*\\\r?\n)*.+", re.MULTILINE)
MAIN = re.compile(r"^(?://gonb:)?%[ \t]*(?:%|main)(?:\s|$)", re.MULTILINE)
HARMLESS = re.compile(r"(?://gonb:)?%[ \t]*(?:%|main|test|ls|list|help)(?:\s|$)")
PIECE = re.compile(f"(?P<special>(?-s:{SPECIAL.pattern}))|{LITERAL.pattern}", re.MULTILINE | re.DOTALL)


def without_commands(source: str, allowed: str) -> tuple[str, list[str]]:
    """Take out the shell lines and directives that could change later cells, unless allowed has them too."""
    removed = []

    def edit(match: re.Match[str]) -> str:
        if not match["special"] or HARMLESS.match(match[0]) or match[0] in SPECIAL.findall(allowed):
            return match[0]
        removed.append(match[0])
        return "\n" * match[0].count("\n")

    return PIECE.sub(edit, source), removed


def declarations(source: str) -> dict[str, str]:
    """Map each name that carries over from a cell to its path if it is an import, and otherwise to ""."""
    names: dict[str, str] = {}
    strings: list[str] = []

    def blank(match: re.Match[str]) -> str:
        if match["special"]:
            return "%%" if MAIN.match(match[0]) else ""
        if match[0][0] == "/":
            return "\n" if "\n" in match[0] else " "
        strings.append(match[0][1:-1])
        return f' "{len(strings) - 1}"'

    code = PIECE.sub(blank, source).partition("%%")[0]
    for keyword, spec in specs(code):
        if keyword == "import" and (m := re.match(r'([\w.]+)?\s*"(\d+)"', spec)):
            path = strings[int(m[2])]
            names[m[1] or re.sub(r"/v\d+$", "", path).rpartition("/")[2]] = path
        elif keyword == "func" and (m := re.match(r"\(\s*(?:\w+[\s*]+|\*\s*)?(\w+)[^)]*\)\s*(\w+)", spec)):
            names[f"{m[1]}.{m[2]}"] = ""
        elif m := re.match(r"\w+(?:\s*,\s*\w+)*", spec):
            names.update(dict.fromkeys(re.findall(r"\w+", m[0]), ""))
    return {name: path for name, path in names.items() if name not in ("_", ".", "main")}


def specs(code: str) -> list[tuple[str, str]]:
    """Split Go without comments or literals into pairs of a keyword and what it declares."""
    found = []
    for statement in statements(code):
        if m := re.fullmatch(r"(import|const|var|type)\s*\((.*)\)", statement, re.DOTALL):
            found += [(m[1], spec) for spec in statements(m[2])]
        elif m := re.fullmatch(r"(import|const|var|type|func)\b\s*(.*)", statement, re.DOTALL):
            found.append((m[1], m[2]))
    return found


def statements(code: str) -> list[str]:
    """Split code where Go sees a semicolon outside all brackets."""
    found, start, depth = [], 0, 0
    for m in re.finditer(r"[(\[{}\]);\n]", code + ";"):
        depth += (m[0] in "([{") - (m[0] in ")]}")
        if depth == 0 and m[0] in ";\n":
            text = code[start : m.start()].strip()
            if m[0] == ";" or not re.search(r"(?:[-+*/%&|^<>=,.]|\b(?:import|const|var|type|func))$", text[-8:]):
                found.append(text)
                start = m.end()
    return found


def packages(source: str) -> set[str]:
    """Return the names that a cell uses only as in math.Abs. The kernel imports those by itself."""
    code = PIECE.sub(" ", source)
    return set(re.findall(r"(?<![\w.])([a-z]\w*)\.[A-Z]", code)) - set(re.findall(r"(?<![\w.])(\w+)\b(?!\.)", code))
