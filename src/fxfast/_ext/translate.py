"""Translate one family's kernels to C. Meson runs this; it is not installed.

One process serves the whole family, since Cython takes longer to start than to translate.
"""

import argparse
import sys
from pathlib import Path

from Cython.Build.Dependencies import create_dependency_tree
from Cython.Compiler import Main, Options

SOURCE_ROOT = Path(__file__).resolve().parents[2]
# Cython's own helpers follow this line. They and the module's set-up hold no kernel.
HELPERS = "/* #### Code section: utility_code_def ### */"
GCC_ONLY = "#if defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__)\n{}\n#endif\n"
PLAIN_SET_UP = GCC_ONLY.format('#define CYTHON_SMALL_CODE __attribute__((cold, optimize("O0")))')
PLAIN_HELPERS = GCC_ONLY.format('#pragma GCC optimize("O1")')


def translate(source: Path, target: Path, checked: bool) -> set[str]:
    """Write the C of the module named as `target` is, and return the files that it came from."""
    directives = {
        "boundscheck": checked,
        "initializedcheck": checked,
        "wraparound": False,
        "cdivision": True,
        "binding": False,
        "auto_pickle": False,
        "emit_code_comments": False,
    }
    options = Options.CompilationOptions(
        Options.default_options,
        language_level=3,
        compiler_directives=directives,
        include_path=[str(SOURCE_ROOT)],
        output_file=str(target),
        shared_utility_qualified_name="fxfast._ext._cyutility",
    )
    if Main.compile_single(str(source), options, f"fxfast._ext.{target.stem}").num_errors:
        sys.exit(1)
    head, marker, helpers = target.read_text(encoding="utf-8").partition(HELPERS)
    # Cython overwrites only a file whose first line is its own.
    banner, _, head = head.partition("\n")
    parts = banner, "\n", PLAIN_SET_UP, head, PLAIN_HELPERS, marker, helpers
    target.write_text("".join(parts), encoding="utf-8")
    tree = create_dependency_tree(Main.Context.from_options(options), quiet=True)
    return set(tree.all_dependencies(str(source)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", nargs="+", type=Path, required=True)
    parser.add_argument("--targets", nargs="+", type=Path, required=True)
    parser.add_argument("--depfile", type=Path)
    parser.add_argument("--checked", choices=("true", "false"), default="false")
    args = parser.parse_args()
    read: set[str] = set()
    for source, target in zip(args.sources, args.targets, strict=True):
        read |= translate(source.resolve(), target.resolve(), args.checked == "true")
    if args.depfile:
        paths = (Path(path).as_posix().replace(" ", r"\ ") for path in sorted(read))
        args.depfile.write_text(f"{args.targets[0].as_posix()}: {' '.join(paths)}\n", "utf-8")


if __name__ == "__main__":
    main()
