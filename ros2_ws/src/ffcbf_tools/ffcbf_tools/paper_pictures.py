"""One trial of the paper's study, drawn as the paper does: paths, inputs and barriers."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle
from PIL import Image

from ffcbf_core.compiled import Array
from ffcbf_core.method.centralized import CarSettings
from ffcbf_sim.paper_study.constants import CARS, LANE_WIDTH, STEP
from ffcbf_sim.paper_study.trial import Sample
from ffcbf_tools.output import replacing

_CAR_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#8e5bb5")
_PAIRS = [f"{one}-{other}" for one, other in itertools.combinations(CARS, 2)]
_BARRIERS = {"0": "$h_0$", "ff": r"$h_{\hat\tau}$", "rff": "$H$"}
_VIEW = 18.0  # m from the middle; every start is within it
_STEPS_PER_FRAME = 5
_LAST_FRAME = 1500  # ms


def write_picture(
    trace: Sequence[Sample], barrier: str, settings: CarSettings, title: str, path: Path
) -> None:
    """The paths, beside the inputs and the barriers over time."""
    figure = Figure(figsize=(14.0, 6.4), dpi=110, layout="constrained")
    figure.suptitle(title)
    layout: Any = [["road", "slip", "barrier"], ["road", "accel", "h0"]]
    panels = figure.subplot_mosaic(layout, gridspec_kw={"width_ratios": (1.5, 1.0, 1.0)})
    states = np.array([sample.states for sample in trace])
    _draw_road(panels["road"])
    _Cars(panels["road"], settings.radius).show(states)
    panels["road"].legend(loc="upper left", title="from the")
    time = np.arange(len(trace), dtype=np.float64) * STEP
    applied = np.array([sample.decision.inputs for sample in trace])
    applied[[bool(sample.decision.failure) for sample in trace]] = np.nan
    nominal = np.array([sample.nominal for sample in trace])
    for column, (name, label, limit) in enumerate(
        (
            ("slip", r"slip rate $\omega$ (rad/s)", settings.max_slip_rate),
            ("accel", "acceleration $a$ (m/s²)", settings.max_accel),
        )
    ):
        _draw_inputs(panels[name], time, applied[:, :, column], nominal[:, :, column], limit)
        panels[name].set(xlabel="time (s)", title=f"{label}; nominal dotted")
    for name, label in (
        ("barrier", f"{_BARRIERS.get(barrier, 'the barrier')} in the QP, with its margin (m²)"),
        ("h0", "$h_0$, negative in contact (m²)"),
    ):
        values = np.array([getattr(sample.decision, name) for sample in trace])
        _draw_barriers(panels[name], time, values)
        panels[name].set(xlabel="time (s)", title=label)
    panels["h0"].legend(_PAIRS, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncol=3, fontsize=8)
    with replacing(path) as draft:
        figure.savefig(draft, format="png")


def write_animation(trace: Sequence[Sample], settings: CarSettings, title: str, path: Path) -> None:
    """The cars from above, in real time, as a GIF that loops."""
    figure = Figure(figsize=(5.6, 5.6), dpi=90, layout="tight")
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot()
    axes.set_title(title, size=10)
    _draw_road(axes)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)  # drawn once, for it is most of the work
    cars = _Cars(axes, settings.radius)
    clock = axes.text(0.03, 0.95, "", transform=axes.transAxes)
    states = np.array([sample.states for sample in trace])
    frames = []
    for step in (*range(0, len(trace) - 1, _STEPS_PER_FRAME), len(trace) - 1):
        cars.show(states[: step + 1])
        clock.set_text(f"{step * STEP:.2f} s")
        canvas.restore_region(background)
        for artist in (*cars.paths, *cars.discs, *cars.noses, clock):
            axes.draw_artist(artist)
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    palette = frames[len(frames) // 3].quantize(64, Image.Quantize.FASTOCTREE)  # or they flicker
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    times = [round(1000 * STEP * _STEPS_PER_FRAME)] * len(rest) + [_LAST_FRAME]
    with replacing(path) as draft:
        first.save(draft, "GIF", save_all=True, append_images=rest, duration=times, loop=0)


class _Cars:
    """Each car's path, its safe disc, and a stroke that shows its yaw."""

    def __init__(self, axes: Axes, radius: float) -> None:
        self._radius = radius
        self.paths = [
            axes.add_line(Line2D([], [], color=colour, label=name))
            for name, colour in zip(CARS, _CAR_COLOURS, strict=True)
        ]
        self.noses = [axes.add_line(Line2D([], [], color="white", zorder=4)) for _ in CARS]
        self.discs = [Circle((0.0, 0.0), radius, fc=colour, zorder=3) for colour in _CAR_COLOURS]
        for disc in self.discs:
            axes.add_patch(disc)

    def show(self, states: Array) -> None:
        """`states` has the shape (steps, cars, 5). The cars are drawn at its last step."""
        for car, (x, y, yaw, _, _) in enumerate(states[-1]):
            self.paths[car].set_data(states[:, car, 0], states[:, car, 1])
            self.discs[car].set_center((x, y))
            reach = 0.8 * self._radius
            self.noses[car].set_data([x, x + reach * math.cos(yaw)], [y, y + reach * math.sin(yaw)])


def _draw_road(axes: Axes) -> None:
    for width, height in ((_VIEW, LANE_WIDTH), (LANE_WIDTH, _VIEW)):
        axes.add_patch(Rectangle((-width, -height), 2 * width, 2 * height, fc="#dde1e6", zorder=0))
    for side in (-1.0, 1.0):
        along = side * LANE_WIDTH, side * _VIEW
        axes.plot(along, (0.0, 0.0), (0.0, 0.0), along, color="white", ls="--", zorder=1)
    limits = -_VIEW, _VIEW
    axes.set(xlim=limits, ylim=limits, aspect="equal", xlabel="x (m)", ylabel="y (m)")


def _draw_inputs(axes: Axes, time: Array, applied: Array, nominal: Array, limit: float) -> None:
    for car, colour in enumerate(_CAR_COLOURS):
        axes.plot(time, applied[:, car], color=colour)
        axes.plot(time, nominal[:, car], color=colour, ls=":", lw=1.0)
    for bound in (-limit, limit):
        axes.axhline(bound, color="black", ls="--", lw=0.8)
    axes.set_ylim(-1.15 * limit, 1.15 * limit)


def _draw_barriers(axes: Axes, time: Array, values: Array) -> None:
    axes.plot(time, values)
    axes.axhline(0.0, color="black", ls="--", lw=0.8)
    axes.set_yscale("symlog", linthresh=1.0)  # they span hundreds, and matter most near zero
    axes.set_ylim(bottom=min(values.min(), 0.0) - 0.3)
