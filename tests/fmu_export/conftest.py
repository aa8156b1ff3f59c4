import pytest
from fmu_driver import Driver
from toy_model import TOY

from fmu_export.native import build_native
from fmu_export.twin.python_fmu import build_python


@pytest.fixture
def native():
    with Driver(build_native(TOY)) as driver:
        yield driver


@pytest.fixture(params=[build_native, build_python], ids=["native", "python"])
def toy_file(request):
    return request.param(TOY)


@pytest.fixture
def toy(toy_file):
    """Both kinds of FMU keep one contract. pythonfmu logs nothing unless logging is on."""
    with Driver(toy_file, logging=toy_file.stem.endswith("Py")) as driver:
        yield driver
