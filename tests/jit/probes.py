"""Tiny kernels for the loader's tests."""

import ctypes

import numpy as np

from iswzip._jit.lanes import load, store
from iswzip._jit.refs import at, copy
from iswzip._jit.steps import step

OFFSET = 1000


def affine(factor):
    return lambda x: factor * x + OFFSET


def eight():
    """More arguments than any calling convention passes in registers."""
    return lambda a, b, c, d, e, f, g, h: a - b + 2 * c - 3 * d + 4 * e - 5 * f + 6 * g - 7 * h


def tables():
    """Constant tables, and loops that LLVM turns into calls of the C library."""
    squares, page = np.arange(256) ** 2, ctypes.c_uint8 * 4096

    def kernel(address, count):
        memory = at(address, ctypes.c_uint8)
        for index in range(count):
            memory[index] = 7
        copy(at(address, page) + 1, at(address, page))
        return squares[count & 255]

    return kernel


def vector():
    def kernel(address):
        floats = at(address, ctypes.c_float)
        store(floats, load(floats, 16) * load(floats + 16, 16) + 0.5)
        return 0

    return kernel


def not_alone():
    """It calls the maths library."""
    return lambda x: int(np.exp(x))


@step
def _scale(number, factor=10):
    return number * factor


@step
def _twice(function, number):
    return function(function(number))


@step
def _double(floats, width):
    store(floats, load(floats, width) * 2)


def stepped():
    def kernel(address, x):
        _double(at(address, ctypes.c_float), 16)
        return _scale(x) + _scale(factor=3, number=x) + _twice(_scale, x) + min(x, 5)

    return kernel
