"""An import-linter contract: a package is reached only through its __init__."""

from typing import Any

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output


class ThroughInit(Contract):
    """A module whose name starts with an underscore is imported only from within its own package."""

    def check(self, graph: ImportGraph, verbose: bool, **kwargs: Any) -> ContractCheck:
        breaches = []
        for module in sorted(graph.modules):
            package, _, name = module.rpartition(".")
            if name.startswith("_"):
                importers = sorted(graph.find_modules_that_directly_import(module))
                breaches += [(each, module) for each in importers if not f"{each}.".startswith(f"{package}.")]
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for importer, module in check.metadata["breaches"]:
            output.print_error(f"{importer} imports {module}. List the name in that package's __init__.pyi.")
