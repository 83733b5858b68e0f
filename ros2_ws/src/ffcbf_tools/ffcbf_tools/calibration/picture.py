"""A calibration's fit, drawn against its data."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ffcbf_tools.calibration.log import Log
from ffcbf_tools.calibration.measure import Fit
from ffcbf_tools.calibration.response import Channel, Response
from ffcbf_tools.output import replacing

_COMMAND, _CAMERAS, _ODOMETRY, _MODEL = "#8b949e", "#0072b2", "#e69f00", "#1f2328"


def draw_fit(log: Log, best: Fit, path: Path) -> None:
    figure = Figure(figsize=(14, 6), constrained_layout=True)
    FigureCanvasAgg(figure)
    figure.suptitle(f"Calibration of {log.rover.name}")
    grid = figure.add_gridspec(2, 2, width_ratios=(3, 1))
    top = figure.add_subplot(grid[0, 0], ylabel="speed [m/s]")
    bottom = figure.add_subplot(grid[1, 0], sharex=top, ylabel="turn rate [rad/s]", xlabel="s")
    _draw_channel(top, best.driving, best.speed, best.late)
    _draw_channel(bottom, best.turning, best.turn, best.late)
    top.legend(loc="upper left", markerscale=3)

    poses = log.poses_between(log.commands[0][0])
    centres, _ = best.marker.correct(poses)
    floor = figure.add_subplot(grid[:, 1], xlabel="x [m]", ylabel="y [m]")
    floor.plot(poses[:, 1], poses[:, 2], ".", color=_CAMERAS, markersize=1.5, label="as tracked")
    floor.plot(centres.real, centres.imag, color=_MODEL, linewidth=0.8, label="fitted centre")
    floor.set_aspect("equal", adjustable="datalim")
    floor.legend(loc="upper left", markerscale=3)
    with replacing(path) as draft:
        figure.savefig(draft, format="png", dpi=120)


def _draw_channel(axes: Axes, channel: Channel, response: Response, late: float) -> None:
    sent, commands = channel.commands
    seen, travel = channel.travel
    span = max(round(0.1 / float(np.median(np.diff(seen)))), 1)
    rates = (travel[span:] - travel[:-span]) / np.maximum(seen[span:] - seen[:-span], 0.05)
    axes.step(sent - sent[0], commands, where="post", color=_COMMAND, label="command")
    middles = 0.5 * (seen[span:] + seen[:-span]) - late - sent[0]
    axes.plot(middles, rates, ".", ms=2, color=_CAMERAS, label="cameras, less their latency")
    heard, odometry = channel.odometry
    axes.plot(heard - sent[0], odometry, ".", ms=2, color=_ODOMETRY, label="odometry")
    times, model = response.rate(channel)
    axes.plot(times - sent[0], model, color=_MODEL, linewidth=0.9, label="fit")
    axes.grid(alpha=0.3)
