import pytest


@pytest.mark.parametrize(
    ("words", "subjects"),
    [
        (("--map", "lanford", "--c", "1/4"), {"lanford(c=1/4)"}),
        (("--map", "doubling", "--observable", "k*x", "--k", "2"), {"doubling", "k*x(k=2)"}),
        pytest.param(
            ("--certifier", "gns", "--discretization", "ulam"),
            {"gns", "ulam"},
            marks=pytest.mark.long,
        ),
    ],
)
def test_sound_plugins_pass(cli, words, subjects):
    ran = cli("check", *words, "--json")
    assert (ran.status, ran.json["passed"]) == (0, True)
    assert {check["subject"] for check in ran.json["checks"]} == subjects


def test_a_failure_shows_its_promise_and_witness(cli):
    ran = cli("check", "--map", "3*x", "--json")
    failed = next(check for check in ran.json["checks"] if check["status"] == "failed")
    assert (ran.status, ran.json["passed"]) == (1, False)
    shown = cli("check", "--map", "3*x")
    assert shown.status == 1
    assert "FAILED {name} Promised: {promise} Found: {witness}".format(**failed) in shown.words


@pytest.mark.parametrize(
    "words",
    [(), ("--map", "lanfrod"), ("--discretization", "no"), ("--certifier", "gns", "--a", "1")],
)
def test_nothing_to_check_is_bad_input(cli, words):
    assert cli("check", *words).status == 2


def test_a_domain_is_taken_and_noise_is_refused_by_name(cli):
    map = ("--map", "1 - a*|x|", "--a", "2", "--domain", "-1,1")
    assert cli("check", *map, "--observable", "a*x").status == 0
    assert "leave out --noise" in cli("check", *map, "--noise", "gaussian(0.1)").err
    assert "gns and covering" in cli("check", "--certifier", "auto").err
