"""fit --by, locally and on a real Dask cluster on loopback."""

import csv
import json
import os
import shlex
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import covjags
from covjags.regions import cluster, fitting
from covjags.regions.plan import plan_regions, run_paths
from covjags.support.files import file_digest
from covjags.wording.reproduction import fit_command
from helpers import ROOT, england_counts, wait_until, write_regions
from release_simulation import START, simulate_releases

pytestmark = pytest.mark.slow

COUNTS = england_counts(45)
THREE = {"North": COUNTS, "South": COUNTS, "West": COUNTS // 3}
QUICK = ("--by", "region", "--no-auto", "--iterations", 20, "--chains", 2, "--jobs", 1)


def summary(folder):
    with Path(folder, "summary.csv").open(encoding="utf-8") as file:
        return {row["region"]: row for row in csv.DictReader(file)}


def draws(path):
    return covjags.load(path).posterior


def test_a_refused_region_does_not_stop_the_rest(run_cli):
    write_regions("all.csv", {"=North": england_counts(60), "Empty": 0 * COUNTS})
    result = run_cli("fit", "all.csv", "--by", "region", "--out", "runs", "--seed", 1, "--jobs", 1)
    rows = summary("runs")
    fitted = rows["'=North"]
    assert result.exit_code == 1
    assert (fitted["status"], fitted["converged"]) == ("fitted", "true")
    assert fitted["peak_date_lower"] <= "2020-03-17" <= fitted["peak_date_upper"]
    assert covjags.load(Path("runs", fitted["file"])).lockdowns == ()
    assert (rows["Empty"]["status"], rows["Empty"]["file"]) == ("refused", "")
    assert "every count is zero" in rows["Empty"]["message"]


def test_draws_depend_only_on_the_seed_and_the_name(run_cli):
    write_regions("all.csv", THREE)
    write_regions("one.csv", {"South": COUNTS})
    run_cli("fit", "one.csv", *QUICK, "--seed", 3, "--out", "one")
    result = run_cli("fit", "all.csv", *QUICK, "--seed", 3, "--out", "all", "--jobs", 2)
    assert result.exit_code == 3
    assert draws("all/South.nc").identical(draws("one/South.nc"))
    assert covjags.load("all/South.nc").arguments == (
        "all.csv",
        "--no-auto",
        "--where",
        "region=South",
    )
    assert not draws("all/South.nc").equals(draws("all/North.nc"))


def test_several_values_of_where_choose_the_regions(run_cli):
    write_regions("all.csv", THREE)
    both = ("--where", "region=west", "--where", "region=South")
    assert "use covjags fit with --by region" in run_cli("fit", "all.csv", *both).stderr
    said = run_cli("fit", "all.csv", *QUICK, *both, "--where", "region=Sooth").stderr
    assert "no region 'Sooth' in 'region'. Similar names are 'South'" in said
    run_cli("fit", "all.csv", *QUICK, *both, "--out", "runs")
    assert list(summary("runs")) == ["South", "West"]
    run = covjags.load("runs/West.nc")
    assert run.arguments == ("all.csv", "--no-auto", "--where", "region=West")
    assert run.series.total == THREE["West"].sum()


def test_only_what_changed_is_fitted_again(run_cli):
    def refitted(*flags):
        result = run_cli("fit", "all.csv", *QUICK, "--out", "runs", *flags)
        return {name for name in THREE if f"{name}: unchanged" not in result.stderr}

    write_regions("all.csv", THREE)
    assert refitted() == set(THREE)
    first = summary("runs")
    assert refitted() == set()
    assert summary("runs") == first
    write_regions("all.csv", THREE | {"West": COUNTS // 2})
    Path("runs/North.nc").write_bytes(Path("runs/North.nc").read_bytes()[:9000])
    assert refitted() == {"North", "West"}
    assert covjags.load("runs/South.nc").series.source.sha256 == file_digest("all.csv")
    assert refitted("--delay", "flaxman") == set(THREE)


def test_a_skipped_region_loses_a_warning_that_has_been_answered(run_cli):
    command = ("fit", ROOT / "tests/fit/weekly_regions.csv", *QUICK, "--out", "runs")
    assert "--weeks ending" in run_cli(*command).stderr
    before = {path: draws(path) for path in Path("runs").glob("*.nc")}
    assert run_cli(*command, "--weeks", "ending").stderr.count("so skipped") == len(before) > 1
    assert "--weeks" not in Path("runs/summary.csv").read_text()
    for path, posterior in before.items():
        run = covjags.load(path)
        assert run.posterior.identical(posterior)
        assert "--weeks" in run.arguments and "--weeks" not in " ".join(run.warnings)


@pytest.mark.parametrize("name", ["summary.csv", "South.nc"])
def test_the_users_own_file_in_the_folder_is_kept(name, run_cli):
    write_regions("all.csv", THREE)
    Path(name).write_text("region,status\nNorth,mine\n")
    result = run_cli("fit", "all.csv", *QUICK, "--out", ".")
    assert (result.exit_code, "would replace a file that is not" in result.stderr) == (1, True)
    assert {path.name for path in Path().iterdir()} == {"all.csv", name}
    assert "mine" in Path(name).read_text()


def test_the_list_is_not_written_once_for_each_of_many_quick_regions(tmp_path, monkeypatch):
    def refuse(task):
        raise covjags.InputError("No.")

    write_regions(tmp_path / "all.csv", {f"R{number}": COUNTS for number in range(100)})
    plan, lists = plan_regions(tmp_path / "all.csv", "region", tmp_path, None, {}), []
    monkeypatch.setattr(fitting, "_fit", refuse)
    monkeypatch.setattr(fitting, "write_summary", lambda _, rows: lists.append(list(rows)))
    # On this clock a list takes a tick, and so does a fit.
    monkeypatch.setattr(fitting, "time", SimpleNamespace(monotonic=count(1).__next__))
    fitting.fit_plan(plan, 1, None, lambda *_: None)
    assert 2 < len(lists) < 10
    assert [row[1] for row in lists[-1]] == ["refused"] * 100


def test_file_names_are_safe_and_distinct():
    names = ["New York", "New-York", "new york", "../up", "a/b", "a:b", "", ".", "Île", "x" * 300]
    paths = run_paths(dict.fromkeys([*names, "x" * 301, "Nova Scotia"]), Path("out"))
    assert len({path.name.casefold() for path in paths.values()}) == len(paths)
    assert all(path.parent == Path("out") and path.name[0].isalnum() for path in paths.values())
    assert max(len(path.name.encode()) for path in paths.values()) < 255
    assert paths["Nova Scotia"].name == "Nova-Scotia.nc"


def test_a_cluster_gives_the_local_nowcasts_and_survives_a_killed_worker(run_cli, rng):
    distributed = pytest.importorskip("distributed")
    dates = np.datetime64(START) + np.arange(len(COUNTS))
    noisy = rng.poisson(COUNTS * rng.gamma(8, 1 / 8, len(COUNTS)))
    tables = {
        name: pd.DataFrame(simulate_releases(counts, rng), dates, dates).stack().dropna()
        for name, counts in {"North": COUNTS, "South": noisy}.items()
    }
    pd.concat(tables, names=["region", "release", "date"]).rename("deaths").to_csv("all.csv")
    flags = ("--by", "region", "--releases", "release", "--auto", "--seed", 3, "--jobs", 1)
    flags += ("--engine", "nuts", "--chains", 1, "--iterations", 52, "--burn-in", 20)
    run_cli("fit", "all.csv", *flags, "--out", "local")
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as local,
        distributed.Client(local) as client,
        ThreadPoolExecutor(1) as threads,
    ):
        ids = client.run(os.getpid)

        def kill_a_busy_worker():
            busy = wait_until(lambda: [at for at, tasks in client.processing().items() if tasks])
            os.kill(ids[busy[0]], signal.SIGKILL)

        killed = threads.submit(kill_a_busy_worker)
        run_cli("fit", "all.csv", *flags, "--out", "far", "--scheduler", local.scheduler_address)
        killed.result()
    assert summary("far") == summary("local")
    for name, row in summary("far").items():
        run = covjags.load(f"far/{name}.nc")
        assert run.posterior.identical(draws(f"local/{name}.nc"))
        assert run.scenarios.completeness[:, -1].max() < 0.5
        assert "--smoothness adaptive" in row["choices"]
        assert ("--family negbin" in row["choices"]) == (name == "South")
    again = run_cli("fit", "all.csv", *flags, "--out", "far")
    assert again.stderr.count("unchanged, so skipped") == 2


def test_a_scheduler_that_does_not_answer_is_named(run_cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    write_regions("all.csv", THREE)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = run_cli("fit", "all.csv", *QUICK, "--scheduler", address)
    assert result.exit_code == 1
    assert f"No Dask scheduler answers at {address}" in result.stderr


def test_the_old_run_of_a_region_now_refused_is_kept_but_not_reported(run_cli):
    for south in (COUNTS, 0 * COUNTS):
        write_regions("all.csv", {"North": COUNTS, "South": south})
        run_cli("fit", "all.csv", *QUICK, "--out", "runs")
    result = run_cli("summary", "runs", "--json")
    assert [Path(run["run"]).name for run in json.loads(result.stdout)["runs"]] == ["North.nc"]
    assert "Left out South.nc" in result.stderr
    assert run_cli("summary", "runs/South.nc").exit_code == 0


def test_the_command_that_repeats_a_region_asks_for_the_full_model(run_cli):
    write_regions("all.csv", {"North": COUNTS})
    run_cli("fit", "all.csv", "--by", "region", "--iterations", 20, "--jobs", 1, "--out", ".")
    run_cli(*shlex.split(fit_command(covjags.load("North.nc"), "again.nc"))[1:], "--jobs", 1)
    assert draws("again.nc").identical(draws("North.nc"))


def test_each_region_takes_its_own_flags_and_its_command_repeats_it(run_cli):
    write_regions("all.csv", THREE)
    Path("own.csv").write_text(
        "region,lockdown,break,delay,from,to,exclude\n"
        'north,2020-03-10=Schools,,"gamma:mean=18,sd=8",,2020-04-12,2020-03-20\n'
        "North,2020-03-15,2020-03-15,,,,2020-03-21\n"
        "South,,,,2020-03-04\n"
    )
    shared = ["--to", "2020-04-10", "--exclude", "2020-03-25", "--lockdown", "2020-03-24"]
    run_cli("fit", "all.csv", *QUICK, *shared, "--per-region", "own.csv", "--out", ".")
    north, south, west = (covjags.load(f"{name}.nc") for name in THREE)
    assert [str(each.date) for each in north.lockdowns] == ["2020-03-10", "2020-03-15"]
    assert (north.lockdowns[0].label, north.delay.spec) == ("Schools", "gamma:mean=18,sd=8")
    assert list(map(str, north.assumptions.breaks)) == ["2020-03-15"]
    assert [str(each.date) for each in north.series.left_out] == ["2020-03-20", "2020-03-21"]
    assert north.series.source.selection == "region=North, to 2020-04-12"
    assert south.series.source.selection == "region=South, from 2020-03-04 to 2020-04-10"
    assert [len(run.series.counts) for run in (north, south, west)] == [42, 38, 40]
    assert (str(west.lockdowns[0].date), west.delay.spec) == ("2020-03-24", "isaric")
    run_cli("fit", *north.arguments, *QUICK[2:], "--seed", north.sampling.seed)
    assert draws("covjags-run.nc").identical(north.posterior)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("region,to\nNroth,2020-04-01", "line 2: there is no region 'Nroth' in 'region'. Similar"),
        ("region,lockdowns\nNorth,2020-04-01", "found 'region' and 'lockdowns'"),
        ("region;to\nNorth;1/4/2020", "line 2: --to is '1/4/2020'"),
        ("region,delay\nNorth,gamma:mean=18,sd=8", "Quote any cell"),
        ("region,delay\nNorth,covid\nnorth,flaxman", "line 3: 'North' has both"),
        ("region,delay\n,covid", "the region is blank"),
        ('region,delay\nNorth,"covid', "quotation marks"),
        (",,", "found nothing"),
    ],
)
def test_a_bad_table_of_regions_is_refused_before_any_work(table, message, run_cli):
    write_regions("all.csv", THREE)
    Path("own.csv").write_text(table)
    result = run_cli("fit", "all.csv", *QUICK, "--per-region", "own.csv", "--out", "runs")
    assert (result.exit_code, result.stderr.count("\n")) == (1, 1)
    assert message in result.stderr
    assert not Path("runs").exists()


def test_the_table_of_regions_is_never_overwritten(run_cli):
    write_regions("all.csv", THREE)
    Path("summary.csv").write_text("region,delay\nNorth,flaxman\n")
    result = run_cli("fit", "all.csv", *QUICK, "--per-region", "summary.csv", "--out", ".")
    assert "would be lost" in result.stderr
    Path("summary.csv").rename("own.csv")
    run_cli("fit", "all.csv", *QUICK, "--per-region", "own.csv", "--out", "runs")
    Path("own.csv").rename("renamed.csv")
    assert "would be lost" in run_cli("summary", "runs", "--csv", "renamed.csv").stderr
    assert "list of regions" in run_cli("summary", "runs", "--csv", "runs/summary.csv").stderr


def test_python_gives_the_commands_runs_and_prints_nothing(run_cli, capfd):
    write_regions("all.csv", {"North": COUNTS, "Empty": 0 * COUNTS})
    run_cli("fit", "all.csv", *QUICK, "--seed", 3, "--to", "2020-04-10", "--out", "command")
    seen = []
    settings = {"iterations": 20, "chains": 2, "seed": 3, "to_date": "2020-04-10", "auto": False}
    regions = covjags.fit_regions(
        "all.csv", "region", progress=lambda *n: seen.append(n), **settings
    )
    assert capfd.readouterr() == ("", "")
    assert (list(regions), seen) == (["North"], [(1, 2), (2, 2)])
    assert regions["North"].posterior.identical(draws("command/North.nc"))
    assert regions.summary["status"].to_dict() == {"Empty": "refused", "North": "fitted"}
    assert summary(regions.folder) == summary("command")


def test_both_tables_may_be_data_frames(tmp_path):
    write_regions(tmp_path / "all.csv", THREE)
    own = pd.DataFrame({"region": ["West", "North"], "to": [pd.Timestamp("2020-04-10"), pd.NaT]})
    plan = plan_regions(pd.read_csv(tmp_path / "all.csv"), "region", tmp_path, own, {})
    assert [len(task.series.counts) for task in plan.tasks] == [45, 45, 40]
