"""Scratch space, buffers, signals and exports, for the kernels to cimport."""
