"""Small tools that know nothing of cars or FMUs."""
