"""Subroutines that allocate nothing, and so need not count references.

These kernels pass records of arrays to short functions, where the counting costs more than the
arithmetic.
"""

from typing import cast

import numba

from ecodetect._compiling import _OPTIONS, Function


def borrowing(function: Function) -> Function:
    """For calls from kernels only. It may neither make an array nor return one."""
    compiler = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, **_OPTIONS)
    return cast(Function, compiler(function))
