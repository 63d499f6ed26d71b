"""Where stored pickles look for ``Kriging``, which is in ``emulation.regressor``."""

from importlib import import_module


def __getattr__(name: str) -> object:
    if name != "Kriging":
        raise AttributeError(name)
    return import_module("imspe_sym.emulation.regressor").Kriging
