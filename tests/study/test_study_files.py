import contextlib

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import pyffc
from pyffc.resources import STUDIES, bundled_studies

TEXT = (STUDIES / "small.toml").read_text()


@pytest.mark.parametrize("name", bundled_studies())
def test_bundled_studies_load(name):
    assert pyffc.load_study(name).file.description


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_usual_encoding(tmp_path, encoding):
    path = tmp_path / "study.toml"
    path.write_bytes(TEXT.replace("five-bus", "fünf").replace("\n", "\r\n").encode(encoding))
    assert pyffc.load_study(path).file.description == "A fünf grid loses generation."


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("controler.kind=none", "unknown key 'controler'; did you mean 'controller'"),
        ("controller.horizn=4", "controller: unknown key 'horizn'; did you mean 'horizon'"),
        ("controller.kind=central", "controller.kind: input should be"),
        ("events.1.bus=77", r"events\[1\]: the case 'small' has no bus 77"),
        ("events.2.bus=1", "there are 1"),
        ("events.1.power_mw=nan", r"events\[1\].*power_mw: input should be a finite number"),
        ("events.1.power_mw=1,5", r"power_mw: .*not '1,5'"),
        ("events.1.time_s=99", "not before duration_s"),
        ("duration_s=1e9", "past the limit of 1000000 samples"),
        ("duration_s=true", "cannot be true or false"),
        ("controller.margin_hz=0.6", "less than limits.deviation_hz"),
        ("case=smal", "did you mean 'small'"),
        ("overrides.G1.inertia=3", "did you mean 'inertia_s'"),
        ("version=2", "version 2 is newer"),
        ("events=[{kind='machine_trip',time_s=1,bus=3}]", "has no machine at bus 3"),
        ("events=[{kind='line_trip',time_s=1,from_bus=1,to_bus=3}]", "no branch between buses 1 and 3"),
        (
            "events=[{kind='line_trip',time_s=1,from_bus=3,to_bus=2},{kind='line_trip',time_s=2,from_bus=3,to_bus=5}]",
            r"events\[2\]: opening L3_5 splits the grid",
        ),
    ],
)
def test_errors_name_the_study_the_field_and_the_cause(setting, message):
    with pytest.raises(pyffc.InputError, match=f"^small: .*{message}"):
        pyffc.load_study("small", [setting])


def test_paths_start_at_the_study(tmp_path, monkeypatch):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/grid.toml").write_text('network = "small"\nfrequency_hz = 60')
    (tmp_path / "inner/study.toml").write_text('case = "grid.toml"')
    monkeypatch.chdir(tmp_path)
    assert pyffc.load_study("inner/study.toml").case.frequency_hz == 60


def test_a_change_of_scheme_brings_that_schemes_defaults():
    study = pyffc.load_study("small", {"controller.estimator": "observer"})
    assert study.file.controller.recovery.enabled
    assert study.changed({"controller.estimator": "rocof"}).file == pyffc.load_study("small", []).file


def test_the_papers_settings_are_the_defaults():
    file = pyffc.load_study({"case": "small"}).file
    c = file.controller
    assert (c.period_s, c.horizon, c.estimate_window_s, c.recovery.enabled) == (0.25, 3, 0.01, False)
    assert (file.limits.deviation_hz, file.limits.rocof_hz_s) == (0.5, 1.0)


words = st.sampled_from(
    "case events controller kind bus time_s model overrides recovery limits fmu estimator observer G1 1 0 small".split()  # noqa: SIM905
)
values = st.recursive(
    st.one_of(words, st.text(max_size=5), st.floats(), st.integers(-5, 2**62), st.booleans()),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(words, inner, max_size=3),
    max_leaves=6,
)


@given(st.lists(words, min_size=1, max_size=3), values)
def test_any_setting_is_taken_or_refused_clearly(key, value):
    try:
        study = pyffc.load_study("small", {".".join(key): value})
    except pyffc.InputError as error:
        assert str(error)
    else:
        assert pyffc.load_study(study.written | {"case": "small"}).file.events == study.file.events


@given(
    st.integers(0, len(TEXT)),
    st.integers(0, 12),
    st.binary(max_size=6) | values.map(lambda v: tomli_w.dumps({"a": v}).encode()),
)
def test_a_damaged_file_is_read_or_refused_clearly(tmp_path_factory, place, cut, junk):
    path = tmp_path_factory.mktemp("damaged") / "study.toml"
    path.write_bytes(TEXT.encode()[:place] + junk + TEXT.encode()[place + cut :])
    with contextlib.suppress(pyffc.InputError):
        assert pyffc.load_study(path).file.duration_s > 0
