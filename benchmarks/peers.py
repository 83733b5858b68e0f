"""The other libraries' side of each measurement. Imports are inside, as start-up is measured."""

import time
from collections.abc import Callable, Iterator
from typing import Any

CONTACT = 0.7  # m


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
        for index in rovers if type(event) is tuple else ():
            if event[1][index, 3] > 0.02:
                yield event[1][index], np.delete(event[1], index, axis=0)


def cbfpy_time(path: str, rovers: list[int], backend: str) -> float:
    """Median microseconds of `safety_filter` alone, with its inputs already on the device."""
    import jax.numpy as jnp
    import numpy as np

    calls = [
        (jnp.array(own[:4]), jnp.array([2.0 * (0.6 - own[3]), 0.0]), jnp.array(others[:, :2]))
        for own, others in _situations(path, rovers)
    ]
    safety_filter, times = _safety_filter(len(calls[0][2]), backend), []
    for arguments in calls:
        start = time.perf_counter()
        safety_filter(*arguments).block_until_ready()
        times.append(time.perf_counter() - start)
    return 1e6 * float(np.median(times))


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
