import pointers
import pytest


@pytest.fixture(params=["extension", "library"])
def either_interface(request, monkeypatch):
    """Send the calls of `pointers` to the Python extensions, and then to libfxfast."""
    monkeypatch.setattr(pointers, "THROUGH", request.param)
