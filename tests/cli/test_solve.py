"""`minorant solve`, and through it the frame that all subcommands share."""

import json
import sys

import minorant
import pytest
from formats.nl_samples import RICH, RICH_OPTIMUM, RICH_POINT, header, text
from minorant.cli import main, solve


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "a model.nl"
    path.write_text(text(*RICH))
    path.with_suffix(".col").write_text("width\ncount\ndepth\n")
    path.with_suffix(".row").write_text("area\nlink\nprofit\n")
    return path


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main(["solve", "--threads", "1", *map(str, words)])
        return status, *capsys.readouterr()

    return run


def strict_json(output):
    return json.loads(output, parse_constant=pytest.fail)


def test_the_log_names_the_model_and_the_answer(model, run):
    status, output, errors = run(model)
    assert (status, errors) == (0, "")
    assert "maximise profit; 3 variables (1 integer), 2 constraints" in output
    for expected in ("regions", "\n* ", "optimal", "rigorous", "count = 1\n"):
        assert expected in output
    assert "regions" not in run(model, "--quiet")[1]


def test_json_has_the_fields_of_the_result(model, run):
    status, output, _ = run(model, "--json", "--rtol", "1e-7")
    answer = strict_json(output)
    assert (status, answer["status"], answer["success"]) == (0, "optimal", True)
    assert set(answer) >= set(minorant.read(model).solve(threads=1))
    assert RICH_OPTIMUM <= answer["bound"] <= RICH_OPTIMUM + 1e-5
    assert answer["x"] == pytest.approx(RICH_POINT, abs=1e-5)
    assert (answer["names"], answer["constraint_names"]) == (["width", "count", "depth"], ["area", "link"])
    assert answer["constraint_values"] == pytest.approx([9, 0.5], abs=1e-5)


def test_infeasible_is_a_definite_answer_in_valid_json(model, run):
    model.write_text(text(*RICH).replace("0 1.0 9.0", "0 90.0 99.0"))
    status, output, _ = run(model, "--json")
    answer = strict_json(output)
    assert status == 0
    assert [answer[key] for key in ("status", "x", "fun", "bound")] == ["infeasible", None, None, None]


def test_a_limit_or_an_unbounded_model_is_not_a_definite_answer(model, tmp_path, run):
    status, output, _ = run(model, "--time-limit", "0", "--json")
    assert (status, strict_json(output)["status"]) == (1, "limit")
    (tmp_path / "free.nl").write_text(text(header(1), "O0 0|v0|b|3"))
    assert run(tmp_path / "free.nl", "--node-limit", "1e4")[0] == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--time-limit", "-1"], "time_limit"),
        (["--threads", "0"], "threads"),
        (["--rtol", "nan"], "rtol"),
        (["--rtol", "much"], "--rtol"),
        (["--plot", "picture.doc"], ".png"),
        (["--plot", "absent/picture.png"], "no such folder"),
    ],
)
def test_a_bad_option_is_refused_before_the_search(words, cause, model, run):
    status, output, errors = run(model, *words)
    assert (status, output) == (2, "")
    assert cause in errors


def test_a_bad_file_gets_one_line(model, run):
    model.write_text(text(*RICH).replace("o54", "o99"))
    assert run(model, "--json") == (2, "", f"minorant: error: {model}, line 21: there is no operator o99\n")


def test_ctrl_c_prints_what_was_found(model, run, monkeypatch):
    def interrupt(*_, **__):
        raise minorant.Interrupted(minorant.read(model).solve(threads=1))

    monkeypatch.setattr(solve, "solve_model", interrupt)
    status, output, _ = run(model)
    assert (status, "count = 1\n" in output) == (130, True)


def test_plot_is_saved(model, tmp_path, run):
    assert run(model, "--plot", tmp_path / "search.png")[0] == 0
    assert (tmp_path / "search.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "package", "extra"), [("--plot", "matplotlib", "plot"), ("--scheduler", "distributed", "dask")]
)
def test_a_missing_extra_names_its_command(option, package, extra, model, run, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    status, _, errors = run(model, option, "unused.png")
    assert status == 2
    assert f'pip install ".[{extra}]"' in errors


def test_a_checkpoint_is_saved_and_resumed(model, tmp_path, run):
    checkpoint = tmp_path / "search.checkpoint"
    assert run(model, "--checkpoint", checkpoint, "--node-limit", "0")[0] == 1
    assert checkpoint.exists()
    assert run(model, "--checkpoint", checkpoint)[0] == 0


def test_a_scheduler_becomes_the_client(model, run, monkeypatch):
    from distributed import LocalCluster

    clients, original = [], minorant.Problem.solve

    def spy(problem, **settings):
        clients.append(settings["client"].scheduler.address)
        return original(problem, **settings)

    monkeypatch.setattr(minorant.Problem, "solve", spy)
    local = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0, "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        status, output, _ = run(model, "--json", "--scheduler", cluster.scheduler_address)
        assert clients == [cluster.scheduler_address]
    assert (status, strict_json(output)["fun"]) == (0, pytest.approx(RICH_OPTIMUM, abs=1e-2))
