"""The process that turns XCSP3 on its input into the arguments of a `SolverModel`, as JSON."""

import io
import json
import os
import sys
from contextlib import redirect_stdout
from typing import Any

_SHORTCUTS = (
    *("unary_primitives", "binary_primitives", "ternary_primitives"),
    *("logic_intension", "sum_intension", "extremum_intension"),
)
"""Special forms of expression. CPMpy 1.1.1 misreads some, such as x = (y < 3), and reads them
correctly as plain expressions."""


def translated(xml: bytes) -> dict[str, Any]:
    sys.argv.append("-nocompile")  # or PyCSP3 takes this program for a model to compile
    from cpmpy.expressions.variables import _ignore_strict_variable_name_check
    from cpmpy.model import _update_variable_counters
    from cpmpy.tools.xcsp3.parser_callbacks import CallbacksCPMPy
    from pycsp3.parser.xparser import CallbackerXCSP3, ParserXCSP3

    from acpar.bridges.libraries.cpmpy_models import CpmpyAdapter
    from acpar.bridges.solver_model import SolverModel

    callbacks = CallbacksCPMPy()
    callbacks.force_exit = True
    for shortcut in _SHORTCUTS:
        setattr(callbacks, f"recognize_{shortcut}", False)
    with _ignore_strict_variable_name_check():
        CallbackerXCSP3(ParserXCSP3(io.BytesIO(xml)), callbacks).load_instance()
    _update_variable_counters(callbacks.cpm_model)
    declared = list(callbacks.cpm_variables.values())
    adapter = CpmpyAdapter(callbacks.cpm_model, None, declared)
    return SolverModel.of(adapter, declared)._arguments()


def main() -> None:
    printed = io.StringIO()
    try:
        with redirect_stdout(printed):
            fields = translated(sys.stdin.buffer.read())
    except SystemExit:
        fields = {"fault": " ".join(printed.getvalue().split()) or "it has an unknown constraint"}
    except Exception as error:  # the parser raises whatever it runs into
        fields = {"fault": f"{type(error).__name__} {error}".strip()}
    print(json.dumps(fields), flush=True)
    os._exit(0)  # before PyCSP3's exit handlers print


if __name__ == "__main__":
    main()
