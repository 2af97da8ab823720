"""What a short process of our own does about its libraries. A caller's process is left as it is."""

import atexit
import gc

# Loading the libraries makes about this many objects, none of them garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def spare_the_collector() -> None:
    """Or it would take a sixth of a short job to go through the libraries, as they load and again at the exit."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
