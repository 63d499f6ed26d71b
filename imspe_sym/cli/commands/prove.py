"""``imspe prove``."""

from imspe_sym.cli.commands import prove_global, prove_local, prove_optimal

HELP = """Prove a design best, locally or overall, or bound a family.

\b
Example:
  imspe prove local fig5.csv --theta 0.128,0.00016
"""
SUBCOMMANDS = {
    "local": prove_local.command,
    "global": prove_global.command,
    "optimal": prove_optimal.command,
}
