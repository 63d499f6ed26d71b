"""``imspe paper``: the paper's results computed afresh, and set beside what it says.

Read in this order:

- ``published``: the paper's inputs and numbers, which appear nowhere else in the package;
- ``results``, with ``twin_designs``, ``families`` and ``level``: what is computed;
- ``findings``, ``claims``, ``contents``: each claim, with a verdict that follows from the results;
- ``figures``, ``page``, ``folder``, ``paper``: the folder that is written.
"""
