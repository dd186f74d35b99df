"""The scenario file."""

import json
from pathlib import Path

import jsonschema
import pytest

from tests.instances import corridor, random_scenario, run
from transit_env import InputError, load_scenario, save_scenario
from transit_env.scenario import BUILT_IN, Control, scenario_schema

VERSION_1 = Path(__file__).parents[2] / "examples" / "riverside.json"


@pytest.mark.parametrize("source", [*BUILT_IN, *range(10)])
def test_a_saved_scenario_comes_back_whole(source, tmp_path):
    scenario = load_scenario(source) if source in BUILT_IN else random_scenario(source)
    save_scenario(scenario, tmp_path / "a.json")
    assert load_scenario(tmp_path / "a.json") == scenario
    assert load_scenario(tmp_path / "a.json").fingerprint() == scenario.fingerprint()


def test_a_file_of_version_1_opens_and_runs():
    metrics = run(VERSION_1).metrics()
    assert metrics["delivered"] == metrics["passengers"] > 500


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_and_line_ending_is_read(encoding, tmp_path):
    scenario, path = corridor(name="São Paulo 上海"), tmp_path / "a.json"
    save_scenario(scenario, path)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_scenario(path) == scenario


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    (tmp_path / "a.json").write_text(VERSION_1.read_text().replace("Hill", "São João"), "cp1252")
    with pytest.warns(UnicodeWarning, match="was read as cp1252; if line 7"):
        assert load_scenario(tmp_path / "a.json").stations[0].id == "São João"


def test_the_schema_takes_what_the_reader_takes_and_refuses_its_faults(tmp_path):
    validator = jsonschema.Draft202012Validator(scenario_schema())
    validator.check_schema(validator.schema)
    for seed in range(5):
        save_scenario(random_scenario(seed), tmp_path / "a.json")
        validator.validate(json.loads((tmp_path / "a.json").read_text()))
    (tmp_path / "a.json").write_bytes(edited(**{"$schema": "schema.json"}))
    validator.validate(json.loads((tmp_path / "a.json").read_text()))
    assert load_scenario(tmp_path / "a.json") == load_scenario(VERSION_1)
    lawless = {"kind": "section_closed", "sites": [["Mill", "Ferry"]], "duration": {"minutes": 5}}
    for fault in {"stepmin": 5}, {"step_min": 0}, {"format_version": 5}, {"incidents": [lawless]}:
        assert not validator.is_valid(json.loads(edited(**fault)))


def edited(**changes):
    return json.dumps(json.loads(VERSION_1.read_text()) | changes).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{\n"name": "a",,}', "line 2: not valid JSON"),
        (b"[]", "not a scenario file"),
        (b'{"name": "a", "name": "b"}', "'name' stands twice"),
        (b"[" * 100_000, "nest too deeply"),
        (edited(format_version=5), "reads up to 4; upgrade"),
        (edited(stepmin=5), "unknown key 'stepmin'; did you mean 'step_min'"),
        (edited(costs={"Ride_Weight": 1}), "costs: unknown key .* did you mean 'ride_weight'"),
        (edited(duration_min=10**7), "2,000,036 steps, and the limit is 100,000"),
        (
            edited(depots=[{"id": "G", "lat": 50, "lon": 8, "buses": 10**9}]),
            "vehicles, and the limit",
        ),
        (
            edited(costs={"ride_weight": -1}),
            "costs.ride_weight: Input should be greater than 0, not -1",
        ),
        (edited(lines=[]), "lines: .* at least 1 item"),
        (edited(crossovers=["Mil"]), "crossovers: unknown station 'Mil'; did you mean 'Mill'"),
    ],
)
def test_a_faulty_file_is_explained(content, message, tmp_path):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "a.json")


def test_a_wrong_name_or_path_is_explained():
    with pytest.raises(InputError, match="did you mean 'crosstown'"):
        load_scenario("cross-town")
    with pytest.raises(InputError, match=r"cannot read missing\.json: No such file"):
        load_scenario("missing.json")


def test_a_failed_save_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="cannot write"):
        save_scenario(corridor(), tmp_path / "taken")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


@pytest.mark.parametrize(
    ("part", "field"),
    [
        *(
            ("control", own)
            for own in Control.model_fields
            if own.endswith(("s", "ahead", "y_min"))
        ),
        *(("roads", own) for own in ("circuity", "stop_min", "detour_stop_min")),
        *(("dwell", own) for own in ("bus_boarding_s", "bus_alighting_s")),
    ],
)
def test_an_absurd_size_is_refused_by_its_name(part, field, tmp_path):
    (tmp_path / "a.json").write_bytes(edited(**{part: {field: 10**9}}))
    with pytest.raises(InputError, match=rf"{part}\.{field}: Input should be"):
        load_scenario(tmp_path / "a.json")
