"""What goes into an FMU archive, and the compiler and cache that make it."""
