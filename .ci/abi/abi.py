"""Checks that the public interface only grows.

The interface is a set of facts, such as the type of a function, the value of an enumerator or the
offset of a field. Every fact in the baseline must still hold. New facts must be recorded with
--extend, which adds lines and never changes one. Layouts are those of 64-bit Linux.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent

# These may gain fields at the end, since they carry their size or the library owns them. Callers
# make room for the others themselves.
GROWING_STRUCTS = {
    "ibpuot_batch",
    "ibpuot_option_info",
    "ibpuot_problem",
    "ibpuot_progress",
    "ibpuot_result",
    "ibpuot_stack",
}

Facts = dict[str, str]
Node = dict[str, Any]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def parse_facts(text: str) -> Facts:
    pairs = (line.partition(" = ") for line in text.splitlines() if not line.startswith("#"))
    return {subject: value for subject, _, value in pairs}


def members(node: Node, kind: str) -> list[Node]:
    return [member for member in node.get("inner", []) if member["kind"] == kind]


def public_declarations(header: Path) -> list[Node]:
    tree = json.loads(output_of("clang", "-fsyntax-only", "-Xclang", "-ast-dump=json", header))
    return [node for node in tree["inner"] if node.get("name", "").startswith("ibpuot_")]


def printing_statements(node: Node) -> Iterator[str]:
    """Statements for facts.c that print what one declaration promises."""
    name = node["name"]
    if node["kind"] in ("FunctionDecl", "TypedefDecl"):
        kind = "function" if node["kind"] == "FunctionDecl" else "type"
        yield f'puts("{kind} {name} = {node["type"]["qualType"]}");'
    for constant in members(node, "EnumConstantDecl"):
        yield f"CONSTANT({constant['name']});"
    for field in members(node, "FieldDecl"):
        yield f'FIELD({name}, {field["name"]}, "{field["type"]["qualType"]}");'
    if node.get("completeDefinition"):
        yield f"SIZE({name});"


def current_facts(header: Path, declarations: list[Node], libraries: Path) -> Facts:
    statements = [line for node in declarations for line in printing_statements(node)]
    macros = re.findall(r"#define (IBPUOT_(?!VERSION_)\w+) \(?-?\d", header.read_text())
    statements += [f"CONSTANT({name});" for name in macros]
    with tempfile.TemporaryDirectory() as scratch:
        program = Path(scratch, "facts")
        compiler = ["clang", f"-I{header.parent}", f"-DHEADER_FACTS={''.join(statements)}"]
        library = [f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-libpuot"]
        output_of(*compiler, HERE / "facts.c", *library, "-o", program)
        return parse_facts(output_of(program))


def export_faults(declarations: list[Node], libraries: Path) -> Iterator[str]:
    """Each library must export the header's functions and nothing else."""
    declared = {
        node["name"]
        for node in declarations
        if node["kind"] == "FunctionDecl" and node.get("storageClass") != "static"
    }
    for library, table in ("libibpuot.so", "--dynamic"), ("libibpuot.a", "--extern-only"):
        names = output_of("nm", table, "--defined-only", "--just-symbols", libraries / library)
        exported = set(names.split())
        yield from (f"{library} lacks {name}" for name in sorted(declared - exported))
        yield from (f"{library} exports {name}, undeclared" for name in sorted(exported - declared))


def breaks(baseline: Facts, current: Facts) -> Iterator[str]:
    for subject, promised in baseline.items():
        kind, name = subject.split(" ", 1)
        now = current.get(subject)
        if now is None:
            yield f"{subject} is gone"
        elif kind == "size" and name in GROWING_STRUCTS and int(now) > int(promised):
            continue
        elif now != promised:
            yield f"{subject} was '{promised}' and is now '{now}'"

    # A field put in old padding moves nothing, but earlier callers leave rubbish there.
    for subject in current.keys() - baseline.keys():
        if field := re.fullmatch(r"field (\w+)\.\w+", subject):
            offset = int(current[subject].rpartition(" at ")[2])
            if offset < int(baseline.get(f"size {field[1]}", 0)):
                yield f"{subject} is new, but lies within the struct's earlier size"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("libraries", type=Path, help="the folder with libibpuot.so and .a")
    parser.add_argument("--extend", action="store_true", help="record what is new")
    parser.add_argument("--header", type=Path, default=HERE.parents[1] / "include/ibpuot.h")
    parser.add_argument("--baseline", type=Path, default=HERE / "baseline.txt")
    arguments = parser.parse_args()

    libraries = arguments.libraries.resolve()
    declarations = public_declarations(arguments.header)
    current = current_facts(arguments.header, declarations, libraries)
    baseline = parse_facts(arguments.baseline.read_text())

    if faults := [*breaks(baseline, current), *export_faults(declarations, libraries)]:
        print("The interface is broken:", *faults, sep="\n  ")
        return 1
    new = [f"{key} = {value}\n" for key, value in current.items() if baseline.get(key) != value]
    if new and not arguments.extend:
        print("The interface has grown:\n", *new, sep="  ", end="")
        print(f"Record it with: python3 {sys.argv[0]} {arguments.libraries} --extend")
        return 1
    if new:
        with arguments.baseline.open("a") as file:
            file.writelines(new)
    print(f"{len(current)} facts of the interface hold, {len(new)} of them new")
    return 0


if __name__ == "__main__":
    sys.exit(main())
