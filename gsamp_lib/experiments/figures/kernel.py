"""A Jupyter kernel in this very Python, whatever kernelspecs are installed."""

import sys

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager


def this_python(**env: str) -> type[AsyncKernelManager]:
    """A `kernel_manager_class` for nbclient or papermill. `env` adds environment variables."""
    start = [sys.executable, "-m", "ipykernel_launcher", "--log-level=CRITICAL"]

    class Manager(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            return KernelSpec(argv=[*start, "-f", "{connection_file}"], language="python", env=env)

    return Manager
