"""A Jupyter kernel in this very Python, whatever kernelspecs are installed."""

import sys

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager


class ThisPython(AsyncKernelManager):
    """Pass it to nbclient or papermill as `kernel_manager_class`."""

    @property
    def kernel_spec(self) -> KernelSpec:
        # With -P a file in the current folder cannot stand in for a module that the kernel needs.
        start = [sys.executable, "-P", "-m", "ipykernel_launcher", "--log-level=ERROR"]
        return KernelSpec(argv=[*start, "-f", "{connection_file}"], language="python")
