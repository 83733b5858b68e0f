"""`python -m ffcbf_core.warm` fills Numba's cache, so that no start has to compile."""

from ffcbf_core import Controller, load_fleet
from ffcbf_core.compiled import FAST
from ffcbf_core.presets import PRESETS


def main() -> None:
    if not FAST:
        print("Numba is not in use, so there is nothing to compile.")
        return
    for fleet in load_fleet("lab"), load_fleet("intersection"):  # in the open, and in lanes
        for preset in PRESETS:
            settings = fleet.controller.model_copy(update={"preset": preset})
            Controller(fleet.model_copy(update={"controller": settings}), fleet.rovers[0].name)


if __name__ == "__main__":
    main()
