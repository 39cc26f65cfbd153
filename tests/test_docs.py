"""Every example runs, and every code block of the docs runs and prints what it shows."""

import doctest
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cotengra_sst as sst
from benchmarks import bicycle_table
from cotengra_sst._cli import main
from cotengra_sst._cli.arguments import parser

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r'^```(\w*|\{.*?)(?: title="(.+?)")?\n(.*?)^```$', re.M | re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
#: What each example must print.
EXAMPLES = {
    "code_search.py": "[[9,1,3]]",
    "code_study.py": "trials: [[",
    "dask_run.py": "[[169,1,13]]",
    "heptagon.py": "973 qubits:\n    below 0.0",
    "learn_noise.py": "learnt priors: ",
    "threshold.py": "d = 7: 0.1",
    "xzzx.py": "eta = 1000: CSS 0.",
    "optuna_study.py": "A = (1, 0, 8, 0, 72, 0, 534)",
    "quimb_script.py": "A = (1, 0, 12, 0, 146,",
}
#: The slowest takes a number of shots.
ARGUMENTS = {"heptagon.py": ["96"]}


def run_commands(transcript, capsys):
    for step in re.split(r"^\$ ", transcript, flags=re.M)[1:]:
        command, _, shown = step.partition("\n")
        program, *arguments = shlex.split(command)
        assert program == "cotengra-sst"
        capsys.readouterr()
        failed = main(arguments)
        out, err = capsys.readouterr()
        printed = err if failed and not out else out
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{command}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    for language, title, body in blocks:
        if title:
            Path(title).write_text(body, encoding="utf-8")
            sst.load(title)
        elif language == "python":
            exec(body, names)
        elif language == "pycon":
            transcript = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(transcript, clear_globs=False)[
                0
            ]
            names = transcript.globs
        elif language == "console":
            run_commands(body, capsys)
        elif language == "sh":
            # These install the package, so .ci/run runs the like of them.
            assert page.name in ("README.md", "getting-started.md")
            assert "pip install" in body
        else:
            assert language == "text" or language.startswith("{")  # Sphinx checks its directives.


def test_the_first_example_is_a_script_where_processes_are_spawned(tmp_path):
    """They are on macOS, on Windows, and from Python 3.14. Such a process runs the script again."""
    first_block = BLOCK.search((ROOT / "README.md").read_text(encoding="utf-8"))[3]
    lines = [example.source for example in doctest.DocTestParser().get_examples(first_block)]
    spawn = "import multiprocessing as mp; mp.set_start_method('spawn', force=True)\n"
    (tmp_path / "script.py").write_text("".join([spawn, *lines, "print('done')"]))
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("done\n", "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https://)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("docs/notebooks/*.ipynb")), ids=lambda p: p.name)
def test_a_notebook_is_stored_without_its_output(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    assert {(len(c["outputs"]), c["execution_count"]) for c in cells if "outputs" in c} == {
        (0, None)
    }


def test_the_tables_of_bicycles_have_their_n_and_k():
    """`benchmarks.bicycle_table` proves their distances."""
    listed = list(bicycle_table.in_the_manual())
    assert len(listed) == bicycle_table.PAGE.read_text(encoding="utf-8").count("\n| [[")
    assert [(code.n, code.k) for _, code in listed] == [each[:2] for each, _ in listed]


def test_the_changelog_starts_with_this_release():
    text = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert re.search("^## ([0-9].*)", text, re.M)[1] == sst.__version__


@pytest.mark.parametrize(
    "command", ["analyze", "distance", "error-rate", "decode", "search", "circuit", "compile"]
)
def test_the_manual_has_every_option(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    with pytest.raises(SystemExit):
        parser().parse_args([command, "--help"])
    text = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    usage, _, example = capsys.readouterr().out.partition("Example: cotengra-sst")
    assert parser().parse_args(example.split()).command == command
    options = set(re.findall(r"--[a-z_-]+", usage)) - {"--help"}
    assert {option for option in options if f"`{option}" not in text} == set()


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples(script, tmp_path):
    command = [sys.executable, script, *ARGUMENTS.get(script.name, [])]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert EXAMPLES[script.name] in done.stdout
