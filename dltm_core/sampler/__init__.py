"""The Gibbs sampler: one conditional a file, one sweep, and the chain that repeats it."""

from typing import TYPE_CHECKING

from dltm_core.support.lazy import lazy_exports

if TYPE_CHECKING:
    from dltm_core.sampler.chain import Chain
    from dltm_core.sampler.compiling import compile_kernels
    from dltm_core.sampler.options import Options

__all__ = ["Chain", "Options", "compile_kernels"]
__getattr__ = lazy_exports(
    __name__, {"Chain": "chain", "compile_kernels": "compiling", "Options": "options"}
)
