"""A run from above, beside its gaps and speeds: as a still picture, or as an animation."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch, Polygon
from matplotlib.path import Path as Shape
from matplotlib.text import Text
from numpy.typing import NDArray
from PIL import Image

from ffcbf_core import Fleet
from ffcbf_core.compiled import Array
from ffcbf_core.floor.fixtures import Capsule, fixtures
from ffcbf_tools import scene
from ffcbf_tools.output import replacing
from ffcbf_tools.report.run import Run
from ffcbf_tools.report.verdict import judge
from ffcbf_tools.walls import Walls

_FAINT, _FLOOR, _WALL = "#d9dee5", "#f6f8fa", "#9aa3af"
_TROUBLE = {"alarm": scene.ALARM_COLOUR, "warning": scene.WARNING_COLOUR}
_SIZE = 9.6, 5.2  # inches
_FRAME_TIME = 0.07  # s; GIF counts in hundredths
_MAX_FRAMES = 200  # a longer run is shown faster than life
_MAX_LABELLED = 12
_ARROW = np.array([(0.65, 0.0), (-0.4, 0.42), (-0.18, 0.0), (-0.4, -0.42)])  # in radii


def write_picture(run: Run, path: Path) -> None:
    """The whole of every path, with each body where it ended."""
    drawing = _Drawing(run, dpi=150)
    drawing.show(drawing.last_slot, judge(run).headline)
    with replacing(path) as draft:
        drawing.image().save(draft, format="PNG")


def write_animation(run: Run, path: Path) -> None:
    """A GIF that loops."""
    drawing, duration = _Drawing(run, dpi=90), run.recording.duration
    pace = max(1, math.ceil(duration / _FRAME_TIME / _MAX_FRAMES))
    drawing.show(drawing.last_slot, judge(run).headline)
    ending = drawing.image()
    drawing.show(drawing.last_slot // 3, "")
    both = Image.fromarray(np.vstack([np.asarray(ending), np.asarray(drawing.image())]))
    palette = both.quantize(128, Image.Quantize.FASTOCTREE)  # one for all frames, or they flicker
    frames = []
    for time in np.arange(0.0, duration, _FRAME_TIME * pace):
        drawing.show(time / run.step, f"{time:.1f} s" + (f", at {pace}x speed" if pace > 1 else ""))
        frames.append(drawing.image().quantize(palette=palette, dither=Image.Dither.NONE))
    frames.append(ending.quantize(palette=palette, dither=Image.Dither.NONE))
    times = [round(1000 * _FRAME_TIME)] * (len(frames) - 1) + [2000]
    with replacing(path) as draft:
        frames[0].save(
            draft, "GIF", save_all=True, append_images=frames[1:], duration=times, loop=0
        )


class _Drawing:
    """One figure, whose artists `show` moves."""

    def __init__(self, run: Run, dpi: int) -> None:
        self._run = run
        self._poses = np.stack([run.columns[key] for key in ("x", "y", "yaw")], axis=-1)
        self.last_slot = self._poses.shape[1] - 1
        # A body that is not seen stays where it last was.
        seen = np.where(np.isnan(run.columns["x"]), 0, np.arange(self.last_slot + 1))
        latest = np.maximum.accumulate(seen, axis=1)[..., None]
        self._places = np.take_along_axis(self._poses, latest, axis=1)
        figure = Figure(figsize=_SIZE, dpi=dpi, facecolor="white")
        self._canvas = FigureCanvasAgg(figure)
        self._title = figure.text(0.05, 0.945, "", color=scene.INK, size=12, parse_math=False)
        floor = self._floor = figure.add_axes((0.05, 0.07, 0.5, 0.84))
        _draw_floor(floor, run)
        colours = [actor.colour for actor in run.actors]
        self._trails = LineCollection([], colors=colours, linewidths=1.8)
        self._predictions = LineCollection([], linewidths=0.9, linestyles=(0, (3, 2)))
        self._curves = {key: LineCollection([], colors=colours) for key in ("gap", "speed")}
        floor.add_collection(self._trails)
        floor.add_collection(self._predictions)
        for key, bottom, title in (
            ("gap", 0.55, "gap to the nearest body (m)"),
            ("speed", 0.07, "commanded speed (m/s)"),
        ):
            axes = figure.add_axes((0.62, bottom, 0.36, 0.36))
            _draw_plot(axes, title, run.columns[key], run.recording.duration)
            axes.add_collection(self._curves[key])
        self._bodies = [self._add_body(index) for index in range(len(run.actors))]

    def _add_body(self, index: int) -> tuple[Circle, Polygon, Text]:
        actor = self._run.actors[index]
        disc = Circle((0, 0), actor.radius, fc=actor.colour + "40", ec=actor.colour, zorder=3)
        arrow = Polygon(_ARROW, fc=actor.colour, zorder=4)
        self._floor.add_patch(disc)
        self._floor.add_patch(arrow)
        label = self._floor.text(0, 0, "", parse_math=False, color=scene.INK, size=8, zorder=5)
        label.set(ha="center", va="bottom")
        return disc, arrow, label

    def show(self, slot: float, title: str) -> None:
        run, shown = self._run, int(slot) + 1
        self._title.set_text(title)
        self._trails.set_segments(list(self._poses[:, :shown, :2]))
        times = np.arange(min(shown, self.last_slot + 1)) * run.step
        for key, curves in self._curves.items():
            curves.set_segments([np.column_stack([times, v[:shown]]) for v in run.columns[key]])
        poses = self._poses_at(slot)
        for actor, artists, (x, y, yaw) in zip(run.actors, self._bodies, poses, strict=True):
            disc, arrow, label = artists
            for artist in artists:
                artist.set_visible(math.isfinite(x))
            disc.set_center((x, y))
            label.set_position((x, y + actor.radius * 1.05))
            turn = np.array([(math.cos(yaw), math.sin(yaw)), (-math.sin(yaw), math.cos(yaw))])
            arrow.set_xy(actor.radius * _ARROW @ turn + (x, y))
        self._predict(slot, poses[:, :2])
        self._mark_troubles(slot * run.step)

    def _mark_troubles(self, time: float) -> None:
        """A body's outline and name take the colour of the gravest event that is going on."""
        lasting = [e for e in self._run.events if e.time <= time <= e.end + self._run.step]
        for actor, (disc, _, label) in zip(self._run.actors, self._bodies, strict=True):
            own = [
                e for level in _TROUBLE for e in lasting if (e.level, e.body) == (level, actor.name)
            ]
            colour = _TROUBLE[own[0].level] if own else None
            disc.set(edgecolor=colour or actor.colour, linewidth=2.5 if own else 1.0)
            name = actor.name if own or len(self._bodies) <= _MAX_LABELLED else ""
            label.set(
                text=f"{name} ({own[0].alarm})" if own and own[0].alarm else name,
                color=colour or scene.INK,
            )

    def _poses_at(self, slot: float) -> Array:
        before = min(max(int(slot), 0), self.last_slot)
        start, end = self._places[:, before], self._places[:, min(before + 1, self.last_slot)]
        change = np.nan_to_num(end - start) * (1, 1, 0)  # yaw wraps, and turns little in a slot
        return np.asarray(start + max(slot - before, 0.0) * change, dtype=float)

    def _predict(self, slot: float, positions: Array) -> None:
        actors, window = self._run.actors, max(scene.VELOCITY_WINDOW, self._run.step)
        velocities = (positions - self._poses_at(slot - window / self._run.step)[:, :2]) / window
        radii = np.array([actor.radius for actor in actors])
        circle = scene.outline(Capsule(0.0, 0.0, 0.0, 0.0, 1.0))
        narrowest: dict[int, Array] = {}  # one outline a body, or a crowd would be all outlines
        for near in sorted(scene.approaches(positions, velocities, radii), key=lambda a: a.gap):
            narrowest.setdefault(near.first, near.first_at)
            narrowest.setdefault(near.second, near.second_at)
        lines = [
            (np.array([positions[i], at]), at + radii[i] * circle) for i, at in narrowest.items()
        ]
        self._predictions.set_segments([line for pair in lines for line in pair])
        self._predictions.set_color([actors[i].colour for i in narrowest for _ in range(2)])

    def image(self) -> Image.Image:
        self._canvas.draw()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")


def _tidy(axes: Axes) -> None:
    axes.tick_params(colors=scene.BODY_COLOUR, labelsize=8, length=0)
    axes.grid(color=_FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set_visible(False)


def _draw_plot(axes: Axes, title: str, values: NDArray[np.float32], duration: float) -> None:
    _tidy(axes)
    known = np.append(values[np.isfinite(values)], (0.0, 0.1))
    axes.set(xlim=(0, max(duration, 0.1)), ylim=(known.min() - 0.03, known.max() * 1.05))
    axes.set_title(title, loc="left", size=9, color=scene.INK)
    axes.xaxis.set_major_formatter("{x:g} s")
    axes.axhline(0, color=scene.BODY_COLOUR, linewidth=0.8)


def _draw_floor(axes: Axes, run: Run) -> None:
    _tidy(axes)
    west, east, south, north = run.bounds()
    box, (width, height) = axes.get_position(), _SIZE
    shape = box.width * width / (box.height * height)
    reach = max(east - west, (north - south) * shape) / 2
    x, y = (west + east) / 2, (south + north) / 2
    axes.set(xlim=(x - reach, x + reach), ylim=(y - reach / shape, y + reach / shape))
    axes.set_facecolor(_FLOOR)
    axes.xaxis.set_major_formatter("{x:g} m")
    if run.recording.fleet:
        _draw_fixtures(axes, run.recording.fleet)
    for actor, goal in zip(run.rovers, run.arrivals.goals if run.arrivals else (), strict=False):
        for leg in zip(actor.route, actor.route[1:], strict=False):
            if actor.lane_half_width:
                lane = Capsule(*leg[0], *leg[1], actor.lane_half_width)
                axes.add_patch(Polygon(scene.outline(lane), color="#e9edf2", linewidth=0, zorder=0))
            axes.plot(*zip(*leg, strict=True), color=actor.colour, lw=0.8, ls=":", zorder=1)
        if goal:
            _draw_goal(axes, goal, actor)


def _draw_fixtures(axes: Axes, fleet: Fleet) -> None:
    for capsule in fixtures(fleet)[1]:
        axes.add_patch(Polygon(scene.outline(capsule), color=scene.BODY_COLOUR, linewidth=1.5))
    if fleet.map:
        walls = Shape.make_compound_path_from_polys(Walls(fleet.map).corners())
        axes.add_artist(PathPatch(walls, fc=_WALL, lw=0))  # one path, or seams would show
        axes.add_patch(Polygon(fleet.map.corners(), fill=False, ec=_WALL, lw=1.5))


def _draw_goal(axes: Axes, goal: scene.Goal, actor: scene.Actor) -> None:
    x, y, *heading = goal
    axes.plot(x, y, marker="x", color=actor.colour, zorder=1)
    for yaw in heading:
        reach = 1.6 * actor.radius  # so that it shows beyond the parked rover
        axes.arrow(
            x,
            y,
            reach * math.cos(yaw),
            reach * math.sin(yaw),
            head_width=reach / 5,
            length_includes_head=True,
            color=actor.colour,
        )
