"""A scenario as a wired system of FMUs."""
