"""The controller in SUMO's traffic: ``ecoacc sumo``.

libsumo holds one simulation in a process, so only Dask's workers import ``engine`` and the
modules that stand on it.
"""
