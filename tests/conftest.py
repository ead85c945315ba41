import os

# The tests already run one process to a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import fishlib as fl

matplotlib.use("Agg")
settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(scope="session")
def hake():
    return fl.load("namibian_hake")


@pytest.fixture(scope="session")
def albacore():
    return fl.load("south_atlantic_albacore")


@pytest.fixture(scope="session")
def hake_fit(hake):
    return fl.spm.fit(hake)


@pytest.fixture(scope="session")
def hake_2K(hake):
    return fl.spm.fit(hake, b0=2)


@pytest.fixture(scope="session")
def albacore_fit(albacore):
    return fl.spm.fit(albacore)


@pytest.fixture(scope="session")
def redfish():
    return fl.load("redfish_3ln")


@pytest.fixture(scope="session")
def lecture_redfish(redfish):
    return redfish.between(1959, 2013).select(*redfish.indices.columns.drop("3L_SPNH"))


@pytest.fixture(scope="session")
def flounder():
    return fl.load("winter_flounder")


@pytest.fixture(scope="session")
def flounder_fit(flounder):
    return fl.scaa.fit(flounder)
