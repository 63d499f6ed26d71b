"""The working precision for a run of derivatives at designs that are near each other."""

from collections.abc import Callable

from imspe_sym.certified.derivatives import Derivatives
from imspe_sym.certified.precision import accuracy, working
from imspe_sym.problem.errors import UndecidedError


class Precision:
    """``bits`` follows what the last design needed to keep ``wanted`` bits of its derivatives."""

    def __init__(self, wanted: int, least: int, most: int = 2**15) -> None:
        self.wanted, self._least, self._most = wanted, least, most
        self.bits = self._for(0)

    def _for(self, lost: int) -> int:
        """The precision to use if the value lost so many bits. Derivatives lose about double."""
        return -(-max(self._least, self.wanted + 2 * lost + 16) // 64) * 64

    def run(self, compute: Callable[[], Derivatives]) -> Derivatives:
        """The result of ``compute``, at a precision that keeps the wanted bits.

        Raises ``UndecidedError`` for a design that needs far more than the last one did.
        """
        bits = self.bits
        while bits <= min(8 * self.bits + 1024, self._most):
            with working(bits):
                try:
                    found = compute()
                    lost = bits - max(accuracy(found.value), 0)
                except ZeroDivisionError:
                    lost = bits
            if self.wanted + 2 * lost <= bits:
                self.bits = self._for(lost)
                return found
            bits = self._for(lost)
        raise UndecidedError("IMSPE has no certified derivatives here.")

    def double(self) -> None:
        """Double the precision for good, after a step that the derivatives left unresolved."""
        self._least = self.bits = 2 * self.bits
