"""The paper's mathematics: vehicles, barriers, the LQR law and the QP."""
