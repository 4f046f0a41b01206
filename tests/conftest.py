import json
import os
import shlex
import socket
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from szvd_cli.cli import main
from szvd_cli.messages import Notice
from szvd_cli.report.console import Reporter, print_error

from .stops import facts
from .synthetic import ROOT

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("SZVD_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Every test works in an empty folder, 80 columns wide, and can reach only this machine."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AEON_DATA", str(tmp_path / "aeon_data"))
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    # Otherwise each child process would compile the whole package again.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    look_up = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        if host not in ("127.0.0.1", "localhost", "::1", None):
            raise OSError("tests do not use the network")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)


def _remove_default_output(arguments):
    name = {"fit": "model.npz", "report": "report.html"}.get(next(iter(arguments), ""))
    if name and name not in arguments and os.path.isfile(name):
        os.remove(name)


class Szvd:
    """Runs the command in process, and fails on a traceback or an unexpected exit status.

    The result's `fields(kind)` lists the fields of each notice of that kind.
    """

    def __call__(self, line, *more, stdin=None, status=0, keeps_files=False):
        arguments = shlex.split(line) + [str(word) for word in more]
        if "-o" not in arguments and not keeps_files:
            # Most tests fit several data sets in one folder, and do not want the earlier results.
            _remove_default_output(arguments)
        notices, errors = [], []
        report = Reporter.__call__

        def record(reporter, *some):
            notices.extend(one for one in some if isinstance(one, Notice))
            report(reporter, *some)

        def record_error(message):
            errors.append(sys.exception())
            print_error(message)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Reporter, "__call__", record)
            patch.setattr("szvd_cli.cli.print_error", record_error)
            result = CliRunner().invoke(main, arguments, input=stdin, catch_exceptions=False)
        result.errors = errors
        result.fields = lambda kind: [one.fields for one in notices if one.kind is kind]
        assert status in (None, result.exit_code), result.output
        return result

    def json(self, line, *more, **how):
        return json.loads(self(line, *more, "--format", "json", **how).stdout)

    def stop(self, line, *more, status=1, **how):
        """The facts of the error that the command stops with."""
        return facts(self(line, *more, status=status, **how).errors[0])

    def error(self, line, *more, status=1, **how):
        return self(line, *more, status=status, **how).stderr


@pytest.fixture
def szvd():
    return Szvd()


@pytest.fixture(scope="session")
def _model_files():
    return {}


@pytest.fixture
def fit_once(szvd, _model_files):
    """Write model.npz as `szvd fit` would, but fit each table and options only once a run."""

    def fit(table, options=""):
        key = Path(table).read_bytes(), options
        if key not in _model_files:
            szvd(f"fit {table} {options}")
            _model_files[key] = Path("model.npz").read_bytes()
        Path("model.npz").write_bytes(_model_files[key])

    return fit


@pytest.fixture
def coffee():
    """Coffee's splits, as train.tsv and test.tsv."""
    for split in ("train", "test"):
        source = ROOT / "sample_data" / f"Coffee_{split.upper()}.tsv"
        Path(f"{split}.tsv").write_bytes(source.read_bytes())


@pytest.fixture
def shared():
    """Reference results and archive sets, kept beside the checkout by those who have them."""
    folder = Path(os.environ.get("SZVD_REFERENCE_DATA", ROOT.parent / "shared"))
    if not (folder / "reference").is_dir():
        pytest.skip("the reference data are not here")
    return folder
