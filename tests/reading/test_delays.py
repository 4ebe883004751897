import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from covjags import InputError
from covjags.inputs.delay import PRESETS, named_delay
from covjags.inputs.distributions import FAMILIES
from covjags.reading import read_delay
from covjags.reading.delays import read_other_delay


@pytest.mark.parametrize(
    "lines",
    [
        ["day,probability", "1,0.25", "2,0.625", "4,0.125"],
        ["1 0.25", "2 0.625", "4 0.125"],
        ['"","p","days"', '"1",0.25,1', '"2",0.625,2', '"3",0.125,4'],
        ["Tag;Anteil", "1;0,25", "2;0,625", "4;0,125", "Summe;1"],
        ["Onset to death", "", "delay\tshare", "1\t25%", "2\t62.5%", "4\t12.5%"],
    ],
)
def test_table(saved, lines):
    assert_allclose(read_delay(saved(lines)).pmf, [0, 0.25, 0.625, 0, 0.125])


def test_a_sum_is_split_only_between_its_terms(saved):
    path = saved(["day,p", "2,1"], "test+report.csv")
    delay = read_delay(f"isaric + gamma:mean=1e+1,sd=2+{path}")
    assert delay.mean == pytest.approx(named_delay("isaric").mean + 10 + 2, abs=1e-4)
    assert read_delay(delay) is delay
    assert read_delay("flaxman").spec == "flaxman"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["p", "0.5", "0.5"], "needs two columns"),
        (["day,a,b", "1,0.5,0.2", "2,0.5,0.8"], "needs two columns"),
        (["day,p", "1,0.5", "2+,0.5"], "line 3: found '2\\+'"),
        (["day,p", "1,0.5", "2,0.2"], "add up to 0.7"),
        (["day,p", "-1,0.5", "2,0.5"], "delay of -1 days"),
    ],
)
def test_bad_table(saved, lines, expected):
    with pytest.raises(InputError, match=expected):
        read_delay(str(saved(lines)))


@pytest.mark.parametrize(
    ("spec", "expected"),
    [("", "empty"), ("isaric+", "empty term"), ("absent.csv", "not a preset"), ("x" * 999, "not")],
    ids=range(4),
)
def test_bad_spec(spec, expected):
    with pytest.raises(InputError, match=expected):
        read_delay(spec)


@pytest.mark.parametrize("spec", ["isaric", "flaxman", "ebola+gamma:mean=3,sd=2"])
@pytest.mark.parametrize("flag", ["--report-delay", "--signal-delay", "--generation-time"])
def test_a_delay_to_death_is_no_other_interval(run_cli, england_run_file, flag, spec):
    command = ("summary", england_run_file) if "time" in flag else ("fit", "deaths.csv")
    Path("deaths.csv").write_text(run_cli("example").stdout)
    result = run_cli(*command, flag, spec)
    assert result.exit_code and "all the way to death" in result.stderr
    hint = re.search(rf"as in {flag} (gamma:mean=(\d+),sd=\d+)", result.stderr)
    assert read_other_delay(hint[1], flag).mean == pytest.approx(int(hint[2]), abs=0.1)


def test_an_incubation_may_be_part_of_a_signals_delay():
    delay = read_other_delay("covid-incubation+gamma:mean=6,sd=3", "--signal-delay")
    assert delay.mean == pytest.approx(5.8 + 6, abs=0.1)


def test_a_delay_names_its_files(saved):
    path = saved(["day,p", "2,1"], "a+b.csv")
    assert read_delay(f"covid+{path}+gamma:mean=3~+1,sd=1").files == (path,)


def test_too_many_terms():
    assert read_delay("+".join(["gamma:mean=2~0.1,sd=1"] * 10)).unknowns == 10
    for count in (11, 100_000):
        with pytest.raises(InputError, match="more than 10 terms"):
            read_delay("+".join(["gamma:mean=2,sd=1"] * count))


def test_arrays_start_at_day_0_and_a_series_at_its_index():
    for given in ([0, 0.25, 0.75], np.pad([0, 25, 75], (0, 900)), pd.Series({2: 0.75, 1: 0.25})):
        assert_allclose(read_delay(given).pmf, [0, 0.25, 0.75])
    for given in (None, 18, [], [[1, 0.5], [2, 0.5]], [0.5, np.nan], [0.5, 0.2], ["a"], {1: 1}):
        with pytest.raises(InputError):
            read_delay(given)


def test_any_text_gives_a_delay_or_our_own_error(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    numbers = [
        "0",
        "1",
        "2",
        "3",
        "5",
        "18",
        "0.1",
        "0.4",
        "0.05",
        "400",
        "-1",
        "1e-300",
        "1e300",
        "1e+1",
        "5e-324",
        "nan",
        "inf",
    ]
    forms = [(family, form) for family in FAMILIES for form in FAMILIES[family]]

    def term():
        family, form = forms[rng.integers(len(forms))]
        values = (
            "~".join(rng.choice(numbers[: rng.choice([9, 17])], rng.integers(1, 3))) for _ in form
        )
        written = ",".join(map("=".join, zip(form, values, strict=True)))
        return f"{family}:{written}" if rng.random() < 0.8 else rng.choice(PRESETS)

    uncertain = 0
    for _ in range(1000):
        text = "+".join(term() for _ in range(rng.integers(1, 3)))
        if rng.random() < 0.3:
            at = rng.integers(len(text))
            text = (
                text[:at] + rng.choice([*"+~=,:. \0\n\ud800é", ""]) + text[at + rng.integers(9) :]
            )
        try:
            delay = read_delay(str(text))
        except InputError:
            continue
        uncertain += delay.unknowns > 0
        for each in (delay, delay.at(rng.normal(0, 3, delay.unknowns))):
            assert each.pmf.min() > -1e-12, text
            assert 0.99 <= each.pmf.sum() < 1.0001, text
    assert uncertain > 50
