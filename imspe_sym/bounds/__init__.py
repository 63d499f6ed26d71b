"""A floor under the IMSPE of every design of N points. ``derivations/floor.md`` has the argument.

Read ``spectrum`` first: it is all that ``products``, ``projection`` and ``floor`` know of a factor.
``factors`` chooses how to get one, from ``matern``, ``nystrom`` or ``frequencies``.
"""
