"""Translate one family's kernels to C. Meson runs this; it is not installed.

One process serves the whole family, since Cython takes longer to start than to translate.
"""

import argparse
import re
import runpy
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
# In libfxfast nothing calls the module's set-up, so the compiler can drop all use of Python.
MODULE_INIT = """#ifdef FXFAST_LIBRARY
#define FX_MODULE_INIT static inline PyObject *
#else
#define FX_MODULE_INIT __Pyx_PyMODINIT_FUNC
#endif
"""
DECLARATIONS = SOURCE_ROOT / "fxfast" / "lowlevel" / "_declarations.py"
EXPORTED = runpy.run_path(str(DECLARATIONS))["FUNCTIONS"]
# These take a few nanoseconds and raise no floating-point exception, so they go without a guard.
UNGUARDED = re.compile(r"garch_start|garch_step|rls_step|\w+_size")
GUARD = """static {returns} {symbol}({parameters}) {{
  fx_environment host;
  fx_hold_exceptions(&host);
  {returns} result = {symbol}_unguarded({arguments});
  fx_restore_exceptions(&host);
  return result;
}}
"""
ENTRY = "{returns} FX_ON_THIS_PATH({name})({parameters}) {{ return {symbol}({arguments}); }}\n"


def with_exports(code: str, module: str) -> str:
    """Guard each function of ``fxfast.lowlevel`` in `code`, and give it a name for libfxfast."""
    pattern = rf"^static (\w+) (__pyx_f_\w+?\d{module}_({'|'.join(EXPORTED)}))\((.*)\) \{{$"
    for found in re.finditer(pattern, code, re.M):
        parts = dict(zip(("returns", "symbol", "name", "parameters"), found.groups(), strict=True))
        parts["arguments"] = ", ".join(re.findall(r"__pyx_v_\w+", parts["parameters"]))
        if not UNGUARDED.fullmatch(parts["name"]):
            # Inlined, its arithmetic could be moved to the wrong side of the guard.
            renamed = found[0].replace(f"{found[2]}(", f"{found[2]}_unguarded(")
            code = code.replace(found[0], f"__attribute__((noinline)) {renamed}")
            code += GUARD.format(**parts)
        code += ENTRY.format(**parts)
    code = re.sub(r"^extern int __pyx_module_is_main\w+;\n", "static ", code, flags=re.M)
    return code.replace("__Pyx_PyMODINIT_FUNC PyInit_", "FX_MODULE_INIT PyInit_")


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
    head = with_exports(head, target.stem)
    parts = banner, "\n", PLAIN_SET_UP, MODULE_INIT, head, PLAIN_HELPERS, marker, helpers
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
