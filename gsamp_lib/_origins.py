"""Where code comes from: what is installed, and what a function draws on."""

import dis
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType


def is_installed(module: ModuleType) -> bool:
    """Whether `module` is part of Python, of an installed package, or of this library."""
    package, path = module.__name__.partition(".")[0], getattr(module, "__file__", None)
    if package in ("gsamp_lib", "__main__"):
        return package == "gsamp_lib"
    if path is None and package in sys.stdlib_module_names:
        return True
    place = path or next(iter(vars(module).get("__path__", ())), "")
    in_site = not {"site-packages", "dist-packages"}.isdisjoint(Path(place).parts)
    return in_site or place.startswith(sysconfig.get_path("stdlib"))


def instructions(function: FunctionType) -> list[dis.Instruction]:
    """The bytecode of `function` and of the functions defined inside it."""
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    steps = (step for code in codes for step in dis.get_instructions(code))
    return [step for step in steps if step.opname != "EXTENDED_ARG"]


def inner_imports(function: FunctionType) -> list[ModuleType]:
    """Run the import statements inside `function`, and return the modules that they give."""
    steps, modules = instructions(function), []
    for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(Exception):  # the function meets the same error, if it gets that far
                scope = function.__globals__
                modules.append(__import__(step.argval, scope, None, names.argval, level.argval))
    return modules
