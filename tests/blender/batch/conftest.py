import pytest


@pytest.fixture(scope="session")
def lasting_child():
    from lasting_child import LastingChild  # not sooner: `quatkey` has to be the installed zip

    lasting = LastingChild(timeout=None)
    yield lasting
    lasting.stop()


@pytest.fixture(autouse=True)
def workers_are_reused(lasting_child, monkeypatch):
    from quatkey.batch import cli

    monkeypatch.setattr(cli, "run_jobs", lasting_child.run_jobs)
