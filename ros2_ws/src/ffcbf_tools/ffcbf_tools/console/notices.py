"""What became of the operator's last order, in words. No I/O."""

import math
from collections.abc import Mapping

from ffcbf_core.graph.orders import Order
from ffcbf_core.graph.reports import Report
from ffcbf_core.graph.signals import Signal
from ffcbf_tools.console.board import Remark, Tone
from ffcbf_tools.console.orders import GoalOrder
from ffcbf_tools.scene import Goal, reported_goal

PATIENCE = 0.5  # s, after which those who have not confirmed are named
_MAX_NAMED = 6
_OUTCOMES = {
    Signal.START: "Started.",
    Signal.STOP: "Every node confirmed the stop. It holds until a reset.",
    Signal.RESET: "Reset. The rovers wait for a start.",
    Signal.HOME: "Sent home.",
    Signal.PAUSE: "All are home, and wait for a start.",
    Signal.GONE: "{body} is declared gone. It counts again once it is seen.",
}


def of_signal(order: Order, waited: float, away: Mapping[str, str]) -> Remark:
    """`waited` is the seconds since it was given. `away` are those that going home left behind."""
    if away:
        return Remark(
            f"NOT HOME: {_listed([f'{n} ({why})' for n, why in away.items()])}.", Tone.ALARM
        )
    if order.confirmed:
        return Remark(_OUTCOMES[order.signal].format(body=order.request.body), Tone.OK)
    word = order.signal.value.capitalize()
    if not order.done and waited < PATIENCE:
        return Remark(f"{word} sent.")
    doubts = [f"{name} {role} {why}".strip() for (role, name), why in order.answers.items() if why]
    who = _listed(doubts) or "no rover answers"
    if order.signal is Signal.STOP:
        advice = "Stop any rover that did not confirm by its transmitter or switch."
        return Remark(f"Stop NOT CONFIRMED: {who}.\n{advice}", Tone.ALARM)
    if order.done:
        return Remark(f"{word} NOT CONFIRMED: {who}.", Tone.ALARM)
    return Remark(f"{word} sent, and not yet confirmed: {who}.")


def of_goal(order: GoalOrder, controller: Report | None, waited: float) -> Remark:
    """The controller's report is the only confirmation that a goal gets."""
    goal = reported_goal(controller) if controller else None
    if goal and _is_as_ordered(goal, order):
        heading = f", heading {math.degrees(goal[2]):.0f}°" if len(goal) > 2 else ""
        return Remark(f"{order.name}'s goal is ({goal[0]:.2f}, {goal[1]:.2f}){heading}.", Tone.OK)
    if waited < PATIENCE:
        return Remark(f"Goal sent to {order.name}.")
    if controller and (refusal := controller.values.get("refused_goal")):
        return Remark(f"{order.name} refused the goal: {refusal}", Tone.WARNING)
    return Remark(f"{order.name} has not confirmed the goal.", Tone.ALARM)


def _is_as_ordered(goal: Goal, order: GoalOrder) -> bool:
    """Give or take a report's rounding."""
    if math.dist(goal[:2], (order.x, order.y)) > 0.01:
        return False
    if order.yaw is None:
        return len(goal) == 2
    return len(goal) > 2 and abs(math.remainder(goal[2] - order.yaw, math.tau)) < 0.01


def _listed(items: list[str]) -> str:
    more = len(items) - _MAX_NAMED
    return "; ".join(items[:_MAX_NAMED]) + (f"; and {more} more" if more > 0 else "")
