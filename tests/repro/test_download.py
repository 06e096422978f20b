import hashlib
import shutil
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import pytest

from prr_port import InputError
from repro.bench import command as benchmark
from repro.exhibits.subsets import group_coverage, weak_instances
from repro.frame import Context, Scope
from repro.runner.catalogue import UNTRIED, public_files
from repro.runner.download import provide
from repro.runner.runs import Run, Settings
from repro.runner.sweep import sweep

SDPLIB = "vsdp/SDPLIB/fa11b45c1d8c896a6abad2648d5dad46d8ecefaa/data"
AUTHORS = (
    "Shinichi-K-4649/Post-processing-using-projection-and-rescaling-methods/"
    "c19f92fb7315256ed46a33d9ce2ed09d6a634fef/Post-ProcessingAlg/Test/examples/InputSolution"
)
SERVED = {
    "sdplib/truss1.dat-s": f"{SDPLIB}/truss1.dat-s",
    "sdplib/truss4.dat-s": f"{SDPLIB}/truss4.dat-s",
    "starts/authors/truss1.mosek.mat": f"{AUTHORS}/Mosek_para=default_truss1.mat",
}


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """Those of a new user, who has no data."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for name in ("PRR_DATA", "PRR_RUNS", "PRR_SDPT3"):
        monkeypatch.delenv(name, raising=False)
    return Settings()


@pytest.fixture
def mirror(data, tmp_path, monkeypatch):
    root, asked = tmp_path / "mirror", []
    for place, remote in SERVED.items():
        (root / remote).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(data / place, root / remote)

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path[1:])
            super().do_GET()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=root)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("PRR_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        yield SimpleNamespace(root=root, asked=asked)
        server.shutdown()


def get(settings, *names):
    provide(map(settings.problem_file, names), settings)


def cached(settings):
    return sorted(path.name for path in settings.downloads.rglob("*") if path.is_file())


def test_a_script_downloads_what_it_needs_once(command, mirror, settings):
    for downloads in (True, False):
        done = command("table2", "--smallest", PRR_DATA="")
        assert done.returncode == 0
        assert ("Downloaded 3" in done.stderr) == downloads
        assert "the authors' result" in " ".join(done.stdout.split())
        assert "failed" not in done.stdout
        assert sorted(mirror.asked) == sorted(SERVED.values())


def test_no_server(command, settings):
    done = command("table2", "--smallest", PRR_DATA="")
    assert (done.returncode, done.stdout) == (2, "")
    [line] = done.stderr.splitlines()
    for part in (
        "no answer from http://127.0.0.1",
        "truss1.dat-s, truss4.dat-s from",
        f"{SDPLIB}/ in {settings.downloads / 'sdplib'};",
        "Mosek_para=default_truss1.mat (as truss1.mosek.mat) from",
        f"{AUTHORS}/ in {settings.downloads / 'starts/authors'}",
    ):
        assert part in line


def test_a_wrong_checksum_is_not_kept(mirror, settings):
    (mirror.root / SDPLIB / "truss1.dat-s").write_text("something else")
    with pytest.raises(InputError, match=r"wrong checksum.* put truss1\.dat-s from"):
        get(settings, "truss1", "truss4")
    assert cached(settings) == ["truss4.dat-s"]


def test_a_file_that_the_server_lacks(mirror, settings):
    with pytest.raises(InputError, match=r"404 for control1.* put control1\.dat-s from"):
        get(settings, "control1", "truss1")
    assert cached(settings) == ["truss1.dat-s"]


def test_a_damaged_file_is_replaced(mirror, settings, data):
    get(settings, "truss1")
    settings.problem_file("truss1").write_text("damaged")
    get(settings, "truss1")
    assert settings.problem_file("truss1").read_text() == (data / "sdplib/truss1.dat-s").read_text()


def test_files_put_by_hand_need_no_server_and_no_pooch(data, settings, monkeypatch):
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(InputError, match=r"Pooch is missing.* put truss1"):
        get(settings, "truss1")
    (settings.downloads / "sdplib").mkdir(parents=True)
    shutil.copy(data / "sdplib/truss1.dat-s", settings.downloads / "sdplib")
    get(settings, "truss1")


def test_a_cache_that_cannot_be_written(mirror, settings, tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(InputError, match="cannot write in"):
        get(settings, "truss1")


def test_the_users_folder_is_left_alone(mirror, tmp_path):
    get(Settings(data=tmp_path), "truss1")
    assert not mirror.asked


def test_sdpt3_starts_are_the_authors_where_they_have_published_one(
    mirror, settings, data, computed
):
    remote = f"{AUTHORS}/SDPT3_para=default_truss1.mat"
    shutil.copyfile(data / "starts/authors/truss1.sdpt3.mat", mirror.root / remote)
    public, other = sweep([Run("truss1", "sdpt3"), Run("truss4", "sdpt3")], settings).values()
    assert public["dual_objective"] == pytest.approx(8.999996, rel=1e-6)  # SDPLIB's table
    assert other["state"] == "not run"
    assert "PRR_SDPT3" in other["message"]
    assert set(mirror.asked) == {f"{SDPLIB}/truss1.dat-s", f"{SDPLIB}/truss4.dat-s", remote}


def test_the_benchmark(mirror, settings, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("repro.bench.parts.LARGE", ("truss1",))
    monkeypatch.chdir(tmp_path)
    assert benchmark.main(["--part", "large"]) == 0
    printed = capsys.readouterr().out
    assert "| truss1 | refine |" in printed
    assert "not run" not in printed
    assert mirror.asked == [f"{SDPLIB}/truss1.dat-s"]


def test_the_full_set_without_a_data_folder(settings):
    context = Context(settings, Scope.FULL)
    assert "34 of the paper's 34" in group_coverage(context, "well")
    assert "24 of the paper's 24" in group_coverage(context, "ill")
    public = {file.instance for file in public_files().values()}
    assert all(public.issuperset(names) for names in weak_instances(context).values())


def test_the_catalogue_agrees_with_the_data_folder(data, settings):
    for place, file in public_files().items():
        if file.instance not in UNTRIED:
            assert hashlib.sha256((data / place).read_bytes()).hexdigest() == file.checksum
    for group in ("well", "ill"):
        tried = [name for name in settings.instances(group) if name not in UNTRIED]
        assert tried == Settings(data=data).instances(group)


def test_a_file_that_is_pinned_by_its_git_blob_id(mirror, settings, monkeypatch):
    (mirror.root / SDPLIB / "control9.dat-s").write_bytes(b"test content\n")
    with pytest.raises(InputError, match=r"control9\.dat-s from .* has the wrong checksum"):
        get(settings, "control9")
    assert not cached(settings)
    place, pin = "sdplib/control9.dat-s", "git-blob:d670460b4b4aece5915caf5c68d12f560a9fe3e4"
    monkeypatch.setitem(public_files(), place, public_files()[place]._replace(checksum=pin))
    get(settings, "control9")  # the id is that of the example in Pro Git, section 10.2
    assert cached(settings) == ["control9.dat-s"]
