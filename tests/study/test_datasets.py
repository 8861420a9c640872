import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from relistan.study.datasets import Dataset, UnavailableError, locate

FILES = {"a.csv": b"1,2\n" * 100, "b.csv": b"3,4\n" * 100}
HASHES = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
PUMPS = Dataset("pumps", "https://pumps.invalid/data", HASHES, "")


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        name = self.path.removeprefix("/pumps/")
        body = self.server.files[name]
        self.send_response(404 if body is None else 200)
        self.send_header("Content-Length", str(len(FILES[name])))
        self.end_headers()
        self.wfile.write(body or b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.files, server.asked = dict(FILES), []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("RELISTAN_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("RELISTAN_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("RELISTAN_DATA", str(tmp_path))
        yield server
        server.shutdown()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_files_are_downloaded_once(mirror):
    assert contents(locate(PUMPS)) == contents(locate(PUMPS)) == FILES
    assert mirror.asked == ["/pumps/a.csv", "/pumps/b.csv"]


@pytest.mark.parametrize("body", [FILES["b.csv"][:50], b"5,6\n" * 100, None], ids=["cut short", "altered", "absent"])
def test_a_bad_download_is_not_kept_and_the_next_run_fetches_only_that_file(tmp_path, mirror, body):
    mirror.files["b.csv"] = body
    with pytest.raises(UnavailableError, match=r"could not be downloaded.*pumps\.invalid.*RELISTAN_DATA"):
        locate(PUMPS)
    assert list(contents(tmp_path / "cache/data/pumps")) == ["a.csv"]
    mirror.files, mirror.asked = FILES, []
    assert contents(locate(PUMPS)) == FILES
    assert mirror.asked == ["/pumps/b.csv"]


def test_the_users_copy_is_preferred_unless_it_is_altered(tmp_path, mirror):
    own = tmp_path / "pumps"
    own.mkdir()
    for name, content in FILES.items():
        (own / name).write_bytes(content)
    assert (locate(PUMPS), mirror.asked) == (own, [])
    (own / "a.csv").write_text("edited")
    mirror.files["a.csv"] = None
    with pytest.raises(UnavailableError, match=r"a\.csv was passed over"):
        locate(PUMPS)
    assert (own / "a.csv").read_text() == "edited"
