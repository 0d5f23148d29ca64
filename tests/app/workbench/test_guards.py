"""Who may use the workbench, and how far it reaches. Every request goes to the test's own server."""

import http.client
import re
from urllib.parse import urlencode, urlsplit

import psutil
import pytest

import homebound
from homebound._workbench.server import _ROUTES
from homebound._workbench.workspace import UPLOAD_BYTES, UPLOAD_FILES
from tests.guides import ROOT
from tests.sim.builders import TOML, write

SECRET = "aircraft,seats\nKEPT OUTSIDE,100\n"


@pytest.fixture(scope="module")
def ask(address):
    url = urlsplit(address)

    def request(path="", form=None, files=(), headers=None, base=url.path):
        body, headers = None, dict(headers or {})
        if files:
            part = '--cut\r\nContent-Disposition: form-data; name="files"; filename="{}"\r\n\r\n{}\r\n'
            body = "".join(part.format(*file) for file in files) + "--cut--\r\n"
            headers["Content-Type"] = "multipart/form-data; boundary=cut"
        elif form is not None:
            body, headers["Content-Type"] = urlencode(form), "application/x-www-form-urlencoded"
        connection = http.client.HTTPConnection(url.hostname, url.port, timeout=120)
        connection.request("GET" if body is None else "POST", base + path, body and body.encode(), headers)
        with connection.getresponse() as response:
            text = response.read().decode(errors="replace")
        connection.close()
        assert "KEPT OUTSIDE" not in text
        return response.status, response.getheader("Location", "").removeprefix(url.path) or text

    return request


@pytest.fixture(scope="module")
def secret(folder):
    (folder.parent / "secret.csv").write_text(SECRET)
    return folder.parent / "secret.csv"


def test_it_listens_on_this_machine_only(address):
    port = urlsplit(address).port
    listening = [
        each
        for child in psutil.Process().children()
        for each in child.net_connections()
        if each.status == "LISTEN"
    ]
    assert {each.laddr.ip for each in listening if each.laddr.port == port} == {"127.0.0.1"}


@pytest.mark.parametrize(("method", "path"), [route[:2] for route in _ROUTES])
def test_every_route_needs_the_token_and_our_host_and_origin(ask, address, method, path):
    path, form = re.sub(r"{\w+}", "x", path[1:]), {"example": "demo"} if method == "POST" else None
    port = urlsplit(address).port
    assert ask(path, form, base="/")[0] == ask(path, form, base="/wrong/")[0] == 403
    for host in (f"other.example:{port}", "127.0.0.1:1"):
        assert ask(path, form, headers={"Host": host})[0] == 403
    for origin in ("http://other.example", "http://127.0.0.1:1", "null"):
        assert ask(path, form, headers={"Origin": origin})[0] == 403


def test_our_own_host_and_origin_are_let_in(ask, address):
    host = f"localhost:{urlsplit(address).port}"
    assert ask(headers={"Host": host, "Origin": f"http://{host}"})[0] == 200


def test_the_guide_lists_every_route():
    guide = (ROOT / "docs/guides/workbench.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(/\S*)` \| ([A-Z, ]+) \|", guide, re.M)
    listed = {(method, path) for path, methods in rows for method in methods.split(", ")}
    assert listed == {
        (method, re.sub(r"{(\w+)}", lambda part: part[1].upper(), path)) for method, path, _ in _ROUTES
    }


def test_no_address_or_field_names_a_path(ask, folder, secret):
    write(folder.parent / "beside")
    for path in (
        "static/..%2Fserver.py",
        "static/server.py",
        "scenarios/..",
        "scenarios/..%2F..%2F..%2Fbeside",
        "runs/../x",
    ):
        assert ask(path)[0] == 404
    assert ask("scenarios", {"original": "../beside/scenario.toml"})[0] == 404
    assert ask("scenarios", {"example": "../../beside"})[0] == 422
    assert (
        ask("runs", {"scenario": "../../../beside", "command": "run"})[0]
        == ask("runs", {"base": ".."})[0]
        == 404
    )
    _, page = ask("scenarios", {"example": "five-cities"})
    assert ask(page, {"remove": "../../../../secret.csv"})[0] == 404
    assert ask(f"{page}/headings?table=fleet&sheet={secret}")[0] == 404
    assert (
        ask("runs", {"scenario": "five-cities", "command": "plan", "at": "1", "previous": "../.."})[0] == 404
    )
    assert secret.read_text() == SECRET


def test_a_scenario_cannot_name_or_link_a_file_outside(ask, folder, secret):
    write(folder / "relative", TOML + '[tables.fleet]\nfile = "../../secret.csv"')
    write(folder / "absolute", TOML + f'[tables.fleet]\nfile = "{secret}"')
    (write(folder / "linked", fleet=None) / "fleet.csv").symlink_to(secret)
    (folder / "linked-folder").symlink_to(write(folder.parent / "beside"))
    for name in ("relative", "absolute", "linked", "linked-folder"):
        assert ask("scenarios", {"original": f"{name}/scenario.toml"})[0] == 403
    # Nor can one that is put among the workbench's own.
    own = folder / "workbench/scenarios"
    for name in ("relative", "absolute", "linked", "linked-folder"):
        (folder / name).rename(own / name)
        for page in (
            "",
            "/rows?table=fleet",
            "/headings?table=fleet",
            "/places",
            "/scenario.zip",
            "/scenario.xlsx",
        ):
            assert ask(f"scenarios/{name}{page}")[0] == 403
        assert ask("runs", {"scenario": name, "command": "run"})[0] == 403
    assert list((folder / "workbench/runs").iterdir()) == []


def test_an_upload_lands_in_its_scenario_whatever_it_is_called(ask, folder, secret):
    before = set(folder.parent.iterdir())
    toml = TOML + f'[tables.fleet]\nfile = "{secret}"'
    files = [
        ("../../../../up.csv", "a"),
        (f"{folder.parent}/whole.csv", "a"),
        ("..\\..\\back.csv", "a"),
        ("x.toml", toml),
    ]
    _, page = ask("scenarios", files=files)
    assert {path.name for path in (folder / "workbench" / page).iterdir()} == {
        "up.csv",
        "whole.csv",
        "back.csv",
        "scenario.toml",
    }
    assert "There is no such file" in ask(page)[1]
    assert set(folder.parent.iterdir()) == before


def test_too_much_is_refused_before_it_is_sent(ask):
    assert ask("scenarios", {}, headers={"Content-Length": str(UPLOAD_BYTES + 1)})[0] == 413
    assert ask("scenarios", files=[(f"{n}.csv", "a") for n in range(UPLOAD_FILES + 1)])[0] == 400


def test_a_port_or_a_folder_that_is_in_use_is_refused(address, folder, tmp_path):
    with pytest.raises(homebound.InputError, match="is taken"):
        homebound.serve(tmp_path, port=urlsplit(address).port, browser=False)
    with pytest.raises(homebound.InputError, match="Another command is writing"):
        homebound.serve(folder, browser=False)
