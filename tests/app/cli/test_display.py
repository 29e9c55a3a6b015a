import pytest

from pinstat.messages import PinstatError
from pinstat_app.cli.display import explain_missing_qt


def test_a_missing_system_library_is_named():
    with pytest.raises(PinstatError, match=r"Qt.*libGL\.so\.1"), explain_missing_qt():
        raise ImportError("libGL.so.1: cannot open shared object file", name="QtGui")


def test_a_fault_in_pinstat_is_not_blamed_on_qt():
    with pytest.raises(ImportError, match="absent"), explain_missing_qt():
        from pinstat.version import absent  # noqa: F401
