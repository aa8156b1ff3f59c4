"""Named sets of parameter values. Each lists what differs from the defaults."""

# Ten steps of 0.1 s, at most five Newton iterations, and a cost centred on zero gap error
_TEN_STEPS = {
    "long_horizon": 0.0,
    "solver_iterations_max": 5.0,
    "gap_buffer": 0.0,
    "weight_parking": 0.0,
    "lead_decay_rate": 0.13,
}
_PLAIN = {"tube_enabled": 0.0, "gap_keeper_enabled": 0.0, "adaptation_enabled": 0.0}

# Searched for the least cost of `paper` with a calm ride. `paper-eco` shares them.
_PAPER = _TEN_STEPS | {
    "delay_compensated": 0.0,
    "weight_gap": 0.02,
    "weight_speed": 0.8,
    "weight_acceleration": 1.0,
    "weight_jerk": 0.1,
    "weight_energy": 0.4,
}

# Searched for the least RMS gap error. It keeps the compensation of the delay: without that it
# would track worse and cost more, which would flatter every saving measured against it.
_TRACKING = {
    "weight_gap": 10.0,
    "weight_speed": 0.0,
    "weight_acceleration": 1.0,
    "weight_jerk": 0.3,
    "weight_energy": 0.0,
}

PRESETS: dict[str, dict[str, float]] = {
    "eco": {},
    "paper": _PAPER,
    "paper-eco": _PAPER | _PLAIN,
    "tracking": _TEN_STEPS | _PLAIN | _TRACKING,
}
