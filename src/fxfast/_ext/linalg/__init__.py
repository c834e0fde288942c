"""Small dense linear algebra, for the kernels to cimport."""
