"""The other libraries' side of each measurement. Imports are inside, as start-up is measured."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.harness import PASSES

CONTACT = 0.7  # m
MOST_CALLS = 2000  # spread evenly over the run


def _safety_filter(neighbours: int, backend: str) -> Callable[..., Any]:
    """cbfpy for a unicycle (x, y, yaw, speed) with one distance barrier for each neighbour."""
    import jax.numpy as jnp
    from cbfpy import CBF, CBFConfig

    class Unicycle(CBFConfig):
        def f(self, z: Any, others: Any) -> Any:
            return jnp.array([z[3] * jnp.cos(z[2]), z[3] * jnp.sin(z[2]), 0.0, 0.0])

        def g(self, z: Any, others: Any) -> Any:
            return jnp.array([[0.0, 0.0], [0.0, 0.0], [0.0, 1.0], [1.0, 0.0]])

        def h_2(self, z: Any, others: Any) -> Any:
            return jnp.sum((others - z[:2]) ** 2, axis=1) - CONTACT**2

    config = Unicycle(
        n=4,
        m=2,
        u_min=jnp.array([-1.0, -1.5]),
        u_max=jnp.array([1.0, 1.5]),
        init_args=(jnp.full((neighbours, 2), 5.0),),
        backend=backend,
        **({"solver_tol": 1e-5} if backend == "elastiqp" else {}),
    )
    return CBF.from_config(config).safety_filter


def _situations(path: str, rovers: list[int]) -> Iterator[tuple[Any, Any]]:
    """The true state of a rover that is under way, and of all the others, at each tick."""
    import numpy as np

    from benchmarks import scenes

    for event in scenes.load(path).events:
        for index in rovers if isinstance(event, np.ndarray) else ():
            if event[index, 3] > 0.02:
                yield event[index], np.delete(event, index, axis=0)


def cbfpy_time(path: str, rovers: list[int], backend: str) -> float:
    """Mean microseconds of `safety_filter` alone, with its inputs already on the device."""
    import jax.numpy as jnp
    import numpy as np

    situations = list(_situations(path, rovers))
    calls = [
        (jnp.array(own[:4]), jnp.array([2.0 * (0.6 - own[3]), 0.0]), jnp.array(others[:, :2]))
        for own, others in situations[:: 1 + len(situations) // MOST_CALLS]
    ]
    safety_filter, times = _safety_filter(len(calls[0][2]), backend), []
    for arguments in calls * PASSES:
        start = time.perf_counter()
        safety_filter(*arguments).block_until_ready()
        times.append(time.perf_counter() - start)
    return 1e6 * float(np.reshape(times, (PASSES, -1)).min(axis=0).mean())


def orca_time(path: str, rovers: list[int]) -> float:
    """Median microseconds of one ORCA step of the whole scene, divided by its agents."""
    import numpy as np
    from pyrvo import RVOSimulator

    times = []
    for own, others in _situations(path, rovers[:1]):
        orca = RVOSimulator(0.05, 8.0, len(others), 3.0, 3.0, CONTACT / 2, 0.6)
        for x, y, yaw, speed, _ in (own, *others):
            agent, velocity = orca.add_agent((x, y)), (speed * np.cos(yaw), speed * np.sin(yaw))
            orca.set_agent_velocity(agent, velocity)
            orca.set_agent_pref_velocity(agent, velocity)
        start = time.perf_counter()
        orca.do_step()
        times.append((time.perf_counter() - start) / (len(others) + 1))
    return 1e6 * float(np.median(times))


def cbfpy_first_command() -> float:
    """The wall clock after import, set-up and a first call."""
    import jax.numpy as jnp

    state, nominal, others = jnp.zeros(4), jnp.ones(2), jnp.full((4, 2), 2.0)
    _safety_filter(4, "qpax")(state, nominal, others).block_until_ready()
    return time.time()
