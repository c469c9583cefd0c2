import pytest

from strcut.solver.sequence import problem


@pytest.fixture(params=["plain", "compiled"])
def path(request, monkeypatch):
    """Send inputs of any size down one path."""
    monkeypatch.setattr(problem, "worth_compiling", lambda work: request.param == "compiled")
    return request.param
