"""Write the C headers, the Fortran module and the library's dispatch from the one declaration.

That declaration is ``lowlevel/__init__.pxd``. Run this file after changing it, to rewrite the
files in ``lowlevel/include``. Meson runs it with ``--dispatch``. It is not installed.
"""

import argparse
import re
import runpy
import textwrap
from pathlib import Path
from string import Template

HERE = Path(__file__).resolve().parent
LOWLEVEL = HERE.parents[1] / "lowlevel"
DECLARED = runpy.run_path(str(LOWLEVEL / "_declarations.py"))
FUNCTIONS, CONSTANTS, NOTES = (DECLARED[name] for name in ("FUNCTIONS", "CONSTANTS", "NOTES"))
FORTRAN_KINDS = {
    "double": "real(c_double)",
    "int": "integer(c_int)",
    "int64_t": "integer(c_int64_t)",
    "Py_ssize_t": "integer(c_intptr_t)",
}


def wrapped(text, first, rest, end=""):
    lines = textwrap.wrap(text, 97, initial_indent=first, subsequent_indent=rest)
    return f"{end}\n".join(lines)


def c_parameters(name):
    return ", ".join(
        f"{'const ' if p.const else ''}{p.kind} {'*' if p.pointer else ''}{p.name}"
        for p in FUNCTIONS[name].parameters
    )


def c_arguments(name):
    return ", ".join(p.name for p in FUNCTIONS[name].parameters)


def c_prototype(name, declarator, indent=""):
    head = f"{indent}{FUNCTIONS[name].returns} {declarator}("
    # A parameter stays on one line.
    text = re.sub(r"(?<!,) ", "~", c_parameters(name))
    if len(head + text) <= 97:
        return head + text.replace("~", " ") + ")"
    return f"{head}\n{wrapped(text, indent + '    ', indent + '    ').replace('~', ' ')})"


def c_notes(name, indent):
    return [wrapped(note, f"{indent}/* ", f"{indent}   ") + " */" for note in NOTES[name]]


def c_functions(declarator, indent):
    return "\n\n".join(
        "\n".join(
            [*c_notes(name, indent), c_prototype(name, declarator.format(name), indent) + ";"]
        )
        for name in FUNCTIONS
    )


def c_constants():
    lines = []
    for name, value in CONSTANTS.items():
        lines += [*c_notes(name, "    "), f"    FXFAST_{name} = {value},"]
    return "\n".join(lines)


def fortran_function(name):
    returns, parameters = FUNCTIONS[name]
    head = f"function fxfast_{name}({c_arguments(name)}) bind(c)"
    lines = [wrapped(head, "    ", "        ", " &"), "      import"]
    lines.append(f"      {FORTRAN_KINDS[returns]} :: fxfast_{name}")
    for p in parameters:
        how = f"intent({'in' if p.const else 'inout'}), optional :: {p.name}(*)"
        lines.append(f"      {FORTRAN_KINDS[p.kind]}, {how if p.pointer else f'value :: {p.name}'}")
    return "\n".join([*lines, "    end function"])


def dispatcher(name):
    paths = [c_prototype(name, f"fx_{path}_{name}") + ";" for path in ("avx2", "baseline")]
    body = f"    return FX_CHOOSE({name})({c_arguments(name)});"
    return "\n".join([*paths, f"FX_EXPORT {c_prototype(name, f'fxfast_{name}')} {{", body, "}"])


def fill(template, **parts):
    major, minor = DECLARED["API_VERSION"]
    text = (HERE / f"{template}.in").read_text(encoding="utf-8")
    return Template(text).substitute(parts, major=major, minor=minor, constants=c_constants())


def without_python(text):
    return text.replace("Py_ssize_t", "ptrdiff_t")


def installed_files():
    """Return the text of each file in ``lowlevel/include``."""
    return {
        "fxfast.h": fill(
            "fxfast.h",
            members=c_functions("(*{})", "    "),
            finds="\n".join(f"    FXFAST_FIND({name})" for name in FUNCTIONS),
        ),
        "libfxfast.h": without_python(fill("libfxfast.h", functions=c_functions("fxfast_{}", ""))),
        "fxfast.f90": fill(
            "fxfast.f90",
            parameters="\n".join(
                f"  integer(c_int), parameter :: fxfast_{name.lower()} = {value}"
                for name, value in CONSTANTS.items()
            ),
            functions="\n\n".join(map(fortran_function, FUNCTIONS)),
        ),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dispatch", type=Path, help="write only the library's C source, here")
    target = parser.parse_args().dispatch
    if target:
        text = fill("dispatch.c", functions="\n\n".join(map(dispatcher, FUNCTIONS)))
        target.write_text(without_python(text), encoding="utf-8")
    else:
        for name, text in installed_files().items():
            (LOWLEVEL / "include" / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
