"""Choose the runs of a computer experiment by IMSPE, the integrated mean squared prediction error.

A *design* lists the points at which to run a simulator, one a row, with a column for each input, or
*factor*. A Gaussian process (a ``Model``) predicts the response between them. IMSPE is the variance
of that prediction's error, averaged over the domain, so lower is better. To choose runs, start with
``plan``, ``fit`` and ``predict``; for a model that you know, with ``evaluate`` and ``optimize``.

Some best designs have *twins*: two points that close in on one place, and so observe a slope there.
They are written with a small distance δ, as ``"0.5+δ"`` and ``"0.5-δ"``, and judged in the limit
δ → 0+. Any group of points that meet is a *cluster*. A *certified* value is a ``Ball``: an interval
that is proved to hold the true value. Any other value is an estimate.

Numbers are exact: text such as ``"1/3"`` counts as typed, and a float as its shortest decimal. A
design may be a ``Design``, a list of rows, an array or a data frame.

The names listed in ``__init__.pyi`` are the public interface; the subpackages, but for ``plots``,
are not. Each name loads on first use, so that evaluating a design never loads Numba or Matplotlib.
"""

from contextlib import suppress as _suppress

import lazy_loader as _lazy_loader

# SciPy needs this module, which cannot be imported once the main thread has ended. We load SciPy
# late, perhaps in a thread that outlives the main one.
with _suppress(RuntimeError):
    __import__("concurrent.futures.thread")

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
