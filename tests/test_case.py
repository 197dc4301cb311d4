import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st

from floes import Case, FloesError, OneRadius, Wind
from floes.case.messages import known_keys
from floes.units import day, hour, parse_duration, parse_length

NOT_NUMBERS = {"collisions", "engine", "wind.record", "sizes.kind", "sizes.file", "sizes.box"}
NOT_NUMBERS |= {"sizes.stratified", "spin", "stress", "start", "wind.field", "ocean.field"}
NUMERIC_KEYS = sorted(k for k in set(known_keys(Case)) - NOT_NUMBERS if "domain" not in k)


def test_defaults_are_the_papers():
    case = Case()
    assert (case.n_floes, case.area_fraction, case.restitution) == (2000, 0.9, 0.1)
    assert (case.wind.mean_speed, case.wind.sigma, case.wind.tau) == (4.8, 6.0, 32 * hour)
    assert (case.spin_up_steps, case.steps_per_frame, case.n_frames) == (5760, 60, 721)
    assert Case.preset("fram-strait") == case


def test_a_case_is_frozen():
    with pytest.raises(pydantic.ValidationError, match="frozen"):
        Case().wind.sigma = 1


def test_replace_keeps_the_other_keys_of_a_part_and_switches_sizes():
    case = Case(wind=Wind(tau="2d")).replace(
        {"wind.sigma": 5, "sizes.radius": "1km"}, area_fraction=0.5
    )
    assert (case.wind.tau, case.wind.sigma, case.sizes) == (2 * day, 5, OneRadius(radius=1000))


def test_units():
    assert [parse_duration(t) for t in ("90", "1.5h", " 2 Days", "5min")] == [90, 5400, 172800, 300]
    assert [parse_length(t) for t in ("750m", "1e1km")] == [750, 10_000]
    with pytest.raises(FloesError, match="5min"):
        parse_duration("5m")


@pytest.mark.parametrize("value", [float("nan"), float("inf"), "nan", "1e999", -1e300, True])
def test_no_key_takes_a_wild_number(value):
    for key in NUMERIC_KEYS:
        with pytest.raises(FloesError, match=key.rpartition(".")[2]):
            Case(area_fraction=0.5).replace({key: value})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wind.sigam": 5}, "Did you mean 'wind.sigma'"),
        ({"tau": 5}, "Did you mean 'wind.tau'"),
        ({"dt": 0}, "dt"),
        ({"dt": 7}, "whole number of steps"),
        ({"duration": 60}, "shorter than log_every"),
        ({"n_floes": 10**9}, "n_floes"),
        ({"dt": 1e-4}, "limit"),
        ({"n_floes": 10**6, "log_every": 60}, "limits"),
        ({"sizes.radius": 750}, "0.64"),
        ({"sizes.min_radius": 5000}, "below max_radius"),
        ({"sizes.file": "a.csv", "sizes.box": 10, "n_floes": 3}, "field file decides"),
    ],
)
def test_bad_values_name_their_cause(changes, message):
    with pytest.raises(FloesError, match=message):
        Case().replace(changes)


@given(sigma=st.floats(0, 200), fraction=st.floats(1e-6, 0.85), seed=st.integers(0, 2**63 - 1))
def test_a_saved_case_loads_unchanged(tmp_path_factory, sigma, fraction, seed):
    case = Case.preset("monodisperse").replace(
        {"wind.sigma": sigma}, area_fraction=fraction, seed=seed
    )
    path = tmp_path_factory.getbasetemp() / "saved.toml"
    case.save(path)
    assert Case.load(path) == case


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_case_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "case.toml"
    path.write_bytes('# 80°N…\r\nduration = "2d"\r\n[wind]\r\nsigma = 5\r\n'.encode(encoding))
    assert Case.load(path) == Case(duration=2 * day, wind=Wind(sigma=5))


@pytest.mark.parametrize(
    ("text", "message"),
    [("dt = 60s", "needs quotes"), ("format_version = 2", "Upgrade"), ("[wnd]\ntau=1", "wind.tau")],
)
def test_bad_case_files(tmp_path, text, message):
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(FloesError, match=message):
        Case.load(tmp_path / "case.toml")
