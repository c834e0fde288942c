# The form that `parts.assemble` returned.

from cpython.bytes cimport PyBytes_AS_STRING
from libc.string cimport memcpy

from fxfast._ext.garch.model cimport Form


cdef inline Form unpack(bytes packed) noexcept:
    cdef Form form
    memcpy(&form, PyBytes_AS_STRING(packed), sizeof(Form))
    return form
