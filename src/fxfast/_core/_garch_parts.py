"""The registry of GARCH's variance processes and distributions.

It feeds the options of `garch.fit`, the command line's choices and the tests that every part must
pass. It lies here, and imports nothing, so that the command line's help need not load NumPy.
"""

# By the name that users give: the module and class in garch/_univariate/_processes.
PROCESSES = {
    "garch": "_garch.Garch",
    "arch": "_garch.Arch",
    "egarch": "_egarch.Egarch",
    "igarch": "_garch.Integrated",
    "ewma": "_garch.Ewma",
    "declining": "_garch.Declining",
    "aparch": "_aparch.Aparch",
    "tarch": "_aparch.Tarch",
    "figarch": "_figarch.Figarch",
    "component": "_component.Component",
}
# The same for garch/_univariate/_distributions.
DISTRIBUTIONS = {
    "normal": "_normal.Normal",
    "t": "_student.Student",
    "skewt": "_student.SkewedStudent",
    "ged": "_ged.Ged",
    "jsu": "_johnson.Johnson",
}
# The command line gives these one lag of asymmetry unless told otherwise.
ASYMMETRIC = ("egarch", "aparch", "tarch")

# In the order of the kernel's codes
IN_MEAN = (None, "sd", "variance", "log")
START_UPS = ("mean_square", "backcast", "sample", "auto")
