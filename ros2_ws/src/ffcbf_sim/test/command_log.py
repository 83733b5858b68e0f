"""A listener for closed-loop tests."""

import numpy as np

from ffcbf_sim.fleet_study.trial import Trace


class Log(Trace):
    """Keeps every rover's commands, beside the true states."""

    def __init__(self):
        super().__init__()
        self.commands = {}

    def on_tick(self, t, index, controller, command):
        self.commands.setdefault(index, []).append(command)

    def said(self, index):
        return {(command.status, command.reason) for command in self.commands[index]}

    def path(self, index):
        return np.array(self.states)[:, index, :2] @ (1, 1j)
