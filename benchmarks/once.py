"""Run every benchmark of the asv suite once, untimed, to check that it still works.

``asv run --quick`` does the same with a process and a set-up for each, which takes minutes.
"""

import importlib
import inspect
import itertools
from pathlib import Path

KINDS = "time_", "peakmem_", "mem_", "track_"


def cases(suite):
    """Return the combinations of a class's parameters, as asv reads them."""
    params = getattr(suite, "params", ())
    if params and not isinstance(params[0], list | tuple):
        params = [params]
    return itertools.product(*params)


def run(suite):
    """Run a class's benchmarks in each of its cases, and return how many runs that made."""
    names, runs = [name for name in dir(suite) if name.startswith(KINDS)], 0
    for case in cases(suite) if names else ():
        instance = suite()
        try:
            if hasattr(instance, "setup"):
                instance.setup(*case)
        except NotImplementedError:  # asv's way to skip a case
            continue
        for name in names:
            getattr(instance, name)(*case)
        if hasattr(instance, "teardown"):
            instance.teardown(*case)
        runs += len(names)
    return runs


if __name__ == "__main__":
    for path in sorted(Path(__file__).parent.glob("suite/bench_*.py")):
        module = importlib.import_module(f"suite.{path.stem}")
        classes = [value for _, value in inspect.getmembers(module, inspect.isclass)]
        loose = [name for name in dir(module) if name.startswith(KINDS)]
        assert not loose, f"{path.name}: put {loose} in a class"
        runs = sum(run(suite) for suite in classes if suite.__module__ == module.__name__)
        assert runs, f"{path.name} ran no benchmark"
        print(f"{path.name}: {runs} runs", flush=True)
