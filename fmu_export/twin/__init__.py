"""The pythonfmu FMU, which runs a model uncompiled with the results of its native twin."""
