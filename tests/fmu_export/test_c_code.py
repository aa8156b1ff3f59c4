"""The generated C against CasADi's own evaluation of the same function."""

import ctypes

import casadi as ca
import numpy as np
import pytest

from fmu_export.codegen.c_code import c_code
from fmu_export.codegen.graph import Reader
from fmu_export.codegen.hoisting import hoist
from fmu_export.flow import called, repeat, when
from fmu_export.packaging.compiler import compile_object, link
from fmu_export.platforms import flags, host
from fmu_export.symbols import all_of, any_of, flatten, negated

pytestmark = pytest.mark.skipif(host().name != "linux64", reason="loads a plain shared library")


def arithmetic(x, p):
    a, b, truth = x[0], p[0] * p[1], x[1] < x[2]
    return [
        *(a + b, a - b, -2.5 * a, a / b, -a, 2 * a, a**2, 1 / b, ca.fabs(a) ** 1.5, ca.sign(a)),
        *(ca.fmin(a, b), ca.fmax(a, -ca.inf), ca.floor(a), ca.fmod(a, b), ca.atan2(a, b)),
        *(truth, a <= b, ca.floor(a) == 0, a != b, truth / (1 + truth), negated(ca.floor(a))),
        *(all_of(truth, a > 0), any_of(truth, ca.floor(a)), ca.logic_and(ca.floor(a), b)),
        *(ca.if_else(truth, a, ca.sqrt(a * a)), ca.if_else(ca.floor(a), 0, b), x[3:], p, 7),
    ]


def flow(x, p):
    def shrink(v, by, unused):
        return when(v[0] > 1, lambda v, by: v[::-1] * by, v / 2, by[1])

    def mixed(u, v):
        return u[1] * v[0] + v[1]

    def large(v):
        return ca.sumsqr(v) > 0.5

    return [
        repeat(shrink, x[1:6], p / 4, x, unfinished=large, limit=5),
        repeat(shrink, p, p, 0, unfinished=large, limit=2),
        when(x[0], lambda kept, v: kept + v, x[2:6], x[:4] ** 2),
        when(x[0] > 0, lambda kept, v: kept * v, x[0] * x[1], 3.0),
        called(mixed, x[:4] ** 2, p**2) + called(mixed, x[2:], x[:4] ** 2),
        called(mixed, x[:4] ** 2, x[:2]),
    ]


def compiled(graphs):
    code, work = c_code(graphs)
    (target,) = host().targets
    options = (*flags(target), "-fvisibility=default")
    objects = [compile_object("code.c", {"code.c": code}, target, options)]
    library = ctypes.CDLL(str(link("code.so", objects, target, ["-shared", "-rtlib=none", "-lm"])))

    def evaluate(name, *arguments):
        result, space = np.full(len(graphs[name].outputs[0]), np.nan), np.full(work + 1, np.nan)
        given = (ctypes.c_void_p * len(arguments))(*(x.ctypes.data for x in arguments))
        results = (ctypes.c_void_p * 1)(result.ctypes.data)
        getattr(library, name)(given, results, ctypes.c_void_p(space.ctypes.data))
        assert np.isnan(space[-1])
        return result

    return evaluate


@pytest.mark.parametrize("equations", [arithmetic, flow])
def test_c_gives_casadis_results_with_and_without_hoisting(equations):
    x, p = ca.SX.sym("x", 8), ca.SX.sym("p", 2)
    function = ca.Function("equations", [x, p], [flatten(equations(x, p))])
    whole = Reader().graph(function)
    prepare, rest = hoist(whole, 1)
    assert prepare.outputs[0]
    evaluate = compiled({"whole": whole, "prepare": prepare, "rest": rest})
    random = np.random.default_rng(0)
    for _ in range(200):
        x, p = 2 * random.normal(size=8) * (random.random(8) < 0.9), 2 * random.normal(size=2)
        expected = pytest.approx(function(x, p).full().ravel(), rel=1e-15, abs=0)
        assert evaluate("whole", x, p) == expected
        assert evaluate("rest", x, p, evaluate("prepare", np.full(8, np.nan), p)) == expected


def test_an_operation_without_a_form_in_c_is_named():
    x = ca.SX.sym("x")
    with pytest.raises(TypeError, match="inverse: CasADi's erfinv"):
        c_code({"entry": Reader().graph(ca.Function("inverse", [x], [ca.erfinv(x)]))})
