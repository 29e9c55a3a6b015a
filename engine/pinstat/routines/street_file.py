"""The file of streets, and the network that is built from it when a routine first asks."""

import threading

from pinstat.data.outlines import Outlines
from pinstat.data.points import Points
from pinstat.messages import PinstatError
from pinstat.space.ground import Ground
from pinstat.stats.network.streets import Network


class StreetFile:
    def __init__(self, outlines: Outlines) -> None:
        self.outlines = outlines
        self._built: Network | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["StreetFile"], tuple[Outlines]]:
        """A lock cannot be pickled, and another process builds its own network."""
        return StreetFile, (self.outlines,)

    def network(self, ground: Ground, points: Points) -> Network:
        """In the ground coordinates of the points, which the streets must come near."""
        with self._lock:
            lines = self.outlines.carried(points.system, points)
            if self._built is None or self._built.ground != ground:
                self._built = Network.of(ground, lines)
            if self._built is None:
                raise PinstatError(
                    f"The lines of {self.outlines.name} have no length. Choose another file.",
                    setting="network",
                )
            return self._built
