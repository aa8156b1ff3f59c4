"""Plan: the optimal control problem, and what feeds it."""
