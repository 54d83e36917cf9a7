"""The manual covers the product, its links lead somewhere, and its samples run as written."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import typer.main
from fastapi.openapi.utils import get_openapi
from typer.testing import CliRunner

import core
from app.cli.commands import _program
from app.routes import ROUTES
from tests.app.servers import environment, running_server

ROOT = Path(__file__).parents[1]
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = {path: path.read_text("utf-8") for path in [README, *sorted(DOCS.glob("*.md"))]}
COMMANDS = typer.main.get_command(_program([])).commands
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def words_in_code(text):
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`+([^`]+)`+", text))))


def sections(page):
    """Return the text under each heading, by the anchor that GitHub gives it."""
    _, *parts = re.split(r"^#+ (.*)", FENCED.sub("", PAGES[page]), flags=re.MULTILINE)
    anchors = (re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in parts[::2])
    return dict(zip(anchors, parts[1::2], strict=True))


def links(page):
    """Yield the file and the anchor of each link within the project."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", PAGES[page]):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def flags_of(command):
    return {name for each in COMMANDS[command].params for name in each.opts if name[:2] == "--"}


def samples(page, language):
    return [code for kind, code in FENCED.findall(PAGES[page]) if kind == language]


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in sections(file))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"\((docs/[\w-]+\.md)\)", sections(README)["manual"])
    assert {ROOT / name for name in listed} == PAGES.keys() - {README}


def test_every_public_name_is_in_the_manual():
    assert set(core.__all__) - words_in_code("".join(PAGES.values())) == set()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_has_its_flags_where_the_list_of_commands_points(command):
    parts = sections(DOCS / "commands.md")
    (link,) = re.findall(rf"\[`papilio {command}\b[^`]*`\]\((.*?)\)", parts["commands"])
    own = parts[link[1:]] if link[0] == "#" else PAGES[DOCS / link]
    shared = parts["commands"] + (parts["build"] if command in ("serve", "append") else "")
    assert flags_of(command) - words_in_code(own) - words_in_code(shared) == set()


def test_the_manual_shows_no_command_or_flag_that_does_not_exist():
    shown = re.findall(
        r"(?:^|[ `])papilio ([a-z]+) ([^`|#\n]*)", "".join(PAGES.values()), re.MULTILINE
    )
    assert len(shown) > 50
    for command, rest in shown:
        assert set(re.findall(r"--[\w-]+", rest)) <= flags_of(command), (command, rest)


def test_every_route_is_listed_with_exactly_its_parameters():
    listed = {}
    for routes, parameters in re.findall(r"^\| (`.*?) \|(.*?)\|", PAGES[DOCS / "api.md"], re.M):
        for method, path in re.findall(r"`(GET|POST|DELETE) (\S+)`", routes):
            listed[method, path.replace("I", "/v1/indexes/{name}")] = words_in_code(parameters)
    served = {
        (method.upper(), path): {
            each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"
        }
        for path, operations in get_openapi(title="-", version="-", routes=ROUTES)["paths"].items()
        for method, operation in operations.items()
    }
    assert listed == served


def test_every_measure_is_defined():
    assert set(core.METRICS) - words_in_code(PAGES[DOCS / "measures.md"]) == set()


def test_every_metric_and_alert_is_explained():
    source = (ROOT / "app/runtime/metrics.py").read_text("utf-8")
    suffixes = {"counter": "_total", "gauge": ""}
    metrics = re.findall(r'= _(counter|gauge)\(\s*"(\w+)"', source)
    alerts = re.findall(r"alert: (\w+)", (ROOT / "docker/prometheus/rules.yaml").read_text("utf-8"))
    assert metrics
    assert alerts
    names = {*alerts, *(f"papilio_{name}{suffixes[kind]}" for kind, name in metrics)}
    assert names - words_in_code("".join(PAGES.values())) == set()


def test_the_map_of_the_code_is_whole_and_in_the_order_of_the_imports():
    for package in ("core", "app"):
        table = sections(DOCS / "contributing.md")[package]
        parts = re.findall(r"`(.*?)/?`", "".join(re.findall(r"^\| (`.*?) \|", table, re.M)))
        files = (ROOT / package).glob("**/*.py")
        assert set(parts) == {path.relative_to(ROOT).parts[1] for path in files} - {"__init__.py"}
        above = set()
        for path in (ROOT / package / part for part in parts):
            above.add(path.stem)
            source = "".join(file.read_text("utf-8") for file in [*path.rglob("*.py")] or [path])
            assert set(re.findall(rf"from {package}\.(\w+)", source)) <= above, path


def command_behind(make_line):
    """Return the last command that a call of make would run."""
    words = [*shlex.split(make_line, comments=True), "--dry-run", "--no-print-directory"]
    bare = {"PATH": os.environ["PATH"]}  # `make test FLAGS=…` would pass its own variables on.
    output = subprocess.check_output(words, cwd=ROOT, env=bare, text=True)
    return shlex.split(output.splitlines()[-1].removeprefix("exec "))


@pytest.mark.skipif(not all(map(shutil.which, ["curl", "make"])), reason="needs curl and make")
def test_the_samples_run_as_they_are_written(tmp_path, monkeypatch, capsys):
    """The README's commands run first, and then one server stands for all that it starts."""
    monkeypatch.chdir(tmp_path)
    quick_start, *blocks = samples(README, "sh")
    demo, own_rows, tests = map(command_behind, quick_start.splitlines())
    assert (demo[:2], tests[0]) == ([".venv/bin/papilio", "serve"], ".venv/bin/pytest")
    assert own_rows == [*demo[:2], "orders.csv"]

    served, printed, requests = demo[2:], [], []
    for line in "".join(blocks + samples(DOCS / "api.md", "sh")).splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program != "papilio":
            requests.append(line)
        elif arguments[0] == "serve":
            served += arguments[1:]
        else:
            result = CliRunner().invoke(_program(arguments), arguments, catch_exceptions=False)
            assert result.exit_code == 0, result.output
            printed += result.stdout.split()

    assert set(re.findall(r"\w+://[^/]+", "".join(requests))) == {"http://127.0.0.1:8000"}
    with running_server(*served) as server:
        curl = r'curl() { command curl -sS --fail-with-body --noproxy "*" "$@"; printf "\036"; }'
        script = "\n".join([curl, *requests]).replace("http://127.0.0.1:8000", server.url)
        run = subprocess.run(["sh", "-ec", script], capture_output=True, env=environment())
    assert run.returncode == 0, run
    replies = run.stdout.decode().split("\36")
    assert not any("warnings" in reply for reply in replies)
    window, trend, rings, rows, posted, gauges, *_ = replies
    (ring,), bought = json.loads(rings)["rows"], json.loads(rows)["rows"]
    assert len(ring["left"]) == 16
    assert bought[0]["left"] in ring["left"]
    assert len(set(ring["right"]) & {row["right"] for row in bought}) >= 8
    assert "lift" in trend.splitlines()[0]
    assert json.loads(posted) == {"accepted": 1}
    assert 'papilio_bcc{index="shop",width="7d"}' in gauges

    scope = {}
    for page in (README, DOCS / "python.md", DOCS / "measures.md", DOCS / "temporal.md"):
        Path(page.stem).mkdir()  # Only the README's sample uses the files above.
        monkeypatch.chdir(tmp_path if page == README else page.stem)
        for code in samples(page, "python"):
            exec(code, scope)
    assert printed == capsys.readouterr().out.split() == [str(json.loads(window)["butterflies"])]
