"""Every example runs, and every code block of the docs runs and prints what it shows."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import cotengra_sst as sst
from cotengra_sst._cli import main
from cotengra_sst._cli.arguments import parser

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.M | re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
#: What each example must print.
EXAMPLES = {
    "check_matrix_distance.py": "[[46,2,",
    "code_from_legos.py": "A = 1 + 21z^4 + 42z^6\n[[7,1,3]]",
    "code_search.py": "[[9,1,3]]",
    "code_study.py": "trials: [[",
    "dask_run.py": "[[169,1,13]]",
    "matching_gap.py": "the best possible: from ",
    "threshold.py": "d = 7: 0.1",
    "xzzx.py": "eta = 1000: CSS 0.",
    "optuna_study.py": "A = (1, 0, 8, 0, 72, 0, 534)",
    "quimb_script.py": "A = (1, 0, 12, 0, 146,",
}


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
    text, names = page.read_text(encoding="utf-8"), {}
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
        elif language != "text":
            # The two set-up commands make new environments, so .ci/run runs them.
            assert (page.name, language) == ("README.md", "sh")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https://)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    modules = sst, sst.codes, sst.layouts, sst.legos, sst.noise, sst.plot
    names = [name for module in modules for name in module.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []


@pytest.mark.parametrize("name", [n for n in sst.__all__ if isinstance(getattr(sst, n), type)])
def test_a_public_class_shows_its_public_path_and_its_examples_run(name):
    cls = getattr(sst, name)
    assert repr(cls) == f"<class 'cotengra_sst.{name}'>"
    # pytest's own search passes over a class whose module is not that of its file.
    members = [getattr(each, "fget", each) for each in vars(cls).values()]
    for text in filter(None, (getattr(each, "__doc__", None) for each in [cls, *members])):
        names = vars(sst) | {"Fraction": Fraction, name: cls}
        examples = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
        assert not doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed


@pytest.mark.parametrize("command", ["analyze", "distance", "error-rate"])
def test_the_manual_has_every_option(command, capsys):
    with pytest.raises(SystemExit):
        parser().parse_args([command, "--help"])
    text = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    assert {option for option in options if f"`{option}" not in text} == set()


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert EXAMPLES[script.name] in done.stdout
