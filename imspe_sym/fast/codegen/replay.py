"""Runs a tape of ball operations on many operands, a register's worth at a time.

An instruction is five integers: the operation, the result's register and three operands.
"""

from typing import Any

from imspe_sym.fast.codegen import layout
from imspe_sym.fast.codegen.balls import Balls
from imspe_sym.fast.codegen.layout import LANES, REGISTER
from imspe_sym.fast.codegen.simd import (
    Lanes,
    balls_at,
    fma,
    integers_at,
    primitive,
    put,
    scalar,
    spread,
)
from imspe_sym.fast.codegen.stages import compiled

_node = primitive(lambda *_: Lanes(3))(Balls.node)
_offset = primitive(lambda *_: Lanes(3))(Balls.offset)


@compiled
def replay(given: Any, count: int) -> None:
    """``given`` has the tape's address and length, and two addresses for each of three memories.

    A row of ``data`` is an input or an output, and has ``count`` balls, in whole registers.
    """
    tape, length = integers_at(given[0]), given[1]
    registers, data = balls_at(given[2], given[3]), balls_at(given[4], given[5])
    tables = balls_at(given[6], given[7])
    for start in range(0, count, REGISTER):
        for at in range(0, 5 * length, 5):
            operation, to, x, y, z = (
                tape[at],
                tape[at + 1],
                tape[at + 2],
                tape[at + 3],
                tape[at + 4],
            )
            if operation == layout.LOOK_UP:
                for k in range(REGISTER):
                    node = int(scalar(spread(registers, x + k)))
                    put(registers, to + k, spread(tables, y + node))
                continue
            for k in range(0, REGISTER, LANES):
                if operation == layout.FMA:
                    registers[to + k] = fma(registers[x + k], registers[y + k], registers[z + k])
                elif operation == layout.MULTIPLY:
                    registers[to + k] = registers[x + k] * registers[y + k]
                elif operation == layout.ADD:
                    registers[to + k] = registers[x + k] + registers[y + k]
                elif operation == layout.ABSOLUTE:
                    registers[to + k] = abs(registers[x + k])
                elif operation == layout.NODE:
                    registers[to + k] = _node(registers[x + k], registers[y], registers[z])
                elif operation == layout.OFFSET:
                    registers[to + k] = _offset(registers[x + k], registers[y], registers[z])
                elif operation == layout.LOAD:
                    registers[to + k] = data[x * count + start + k]
                else:
                    data[y * count + start + k] = registers[x + k]
