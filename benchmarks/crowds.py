"""Whether `guarded` keeps its promises among 100 and 1000 random rovers, at 5 m² each."""

import math
from functools import partial

from benchmarks.harness import SEED, print_table
from ffcbf_sim.fleet_study import layouts
from ffcbf_sim.fleet_study.cases import Case
from ffcbf_sim.fleet_study.trial import draw_trial
from ffcbf_sim.runner import simulate
from ffcbf_sim.trials import run_trials

# Rovers, trials, and seconds allowed. Routes grow with the arena's side, and so does the time.
CROWDS = (100, 20, 180.0), (1000, 1, 180.0 * math.sqrt(10))


def _trial(count: int, seconds: float, number: int) -> dict[str, float]:
    case = Case(partial(layouts.scattered, count=count), shift=False)
    fleet, _, seed = draw_trial(case, SEED, number)
    simulation = fleet.simulation.model_copy(update={"time_limit": seconds})
    run = simulate(fleet.model_copy(update={"simulation": simulation}), seed)
    return run.summary() | {"by_180": sum(time <= 180.0 for time in run.arrival_times)}


def main() -> None:
    rows = []
    for count, trials, seconds in CROWDS:
        runs = run_trials(partial(_trial, count, seconds), trials)
        rows.append(
            [
                count,
                trials,
                sum(run["contact"] for run in runs),
                f"{min(run['min_distance'] for run in runs):.3f}",
                sum(run["arrived"] == count for run in runs),
                f"{sum(run['by_180'] for run in runs) / count / trials:.1%}",
                f"{sum(run['arrived'] for run in runs) / count / trials:.1%}",
                f"{max(run['duration'] for run in runs):.0f}",
            ]
        )
    columns = "Rovers", "Trials", "With contact", "Closest, m", "With all home"
    print_table([*columns, "Home by 180 s", "Home at the end", "Longest, s"], rows)


if __name__ == "__main__":
    main()
