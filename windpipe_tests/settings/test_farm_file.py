import pytest

from windpipe.errors import UserError
from windpipe.settings.farm_file import load_settings


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "farm.yaml").write_text(text, encoding=encoding)
    return load_settings(tmp_path / "farm.yaml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("defaults:\n  rated_power: 2000", "`defaults.rated_power` is not a setting. Did you mean `rated_power_kw`?"),
        ("turbines:\n  T1:\n    hub_hight_m: 80", "Did you mean `hub_height_m`?"),
        ("alert:\n  acknowledged: []", "Did you mean `alerts`?"),
        ("defaults:\n  rated_power_kw: 2,050", "`defaults.rated_power_kw` is '2,050'"),
        ("defaults:\n  rated_power_kw: -5", "greater than 0"),
        ("defaults:\n  rated_power_kw: nan", "finite"),
        ("name: A\nname: B", "line 2: `name` is given twice"),
        ("defaults:\n\trated_power_kw: 1", "line 2"),
        ("schedule:\n  timezone: Paris", "'Paris' is not a time zone"),
        ("- a list", "the file must hold"),
        ("name: !!python/object/apply:os.getcwd []", "line 1"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, words):
    with pytest.raises(UserError) as error:
        load(tmp_path, text)
    assert "farm.yaml" in str(error.value) and words in str(error.value)


def test_names_that_yaml_would_take_for_numbers_stay_names(tmp_path):
    names = ["010", "NO", "1.10", "12:30", "2020-01-01"]
    settings = load(tmp_path, "turbines:\n" + "".join(f"  {name}: {{hub_height_m: 080}}\n" for name in names))
    assert list(settings.turbines) == names
    assert settings.turbines["010"].hub_height_m == 80


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_may_be_saved_in_any_unicode_form(tmp_path, encoding):
    assert load(tmp_path, "name: Höhe\r\nalerts:\r\n  # nothing yet\r\n", encoding).name == "Höhe"


def test_a_misplaced_webhook_address_is_not_repeated(tmp_path):
    with pytest.raises(UserError) as error:
        load(tmp_path, "webhook: http://127.0.0.1/secret")
    assert "secret" not in str(error.value)


def nested_aliases(levels, each="[{}]", first="[x]"):
    lists = [f"&a{level + 1} " + each.format(",".join([f"*a{level}"] * 9)) for level in range(levels)]
    return f"name: [&a0 {first}, {', '.join(lists)}]"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (nested_aliases(30), "limit of 1,000,000 characters"),
        (nested_aliases(30, "{{<<: [{}]}}", "{x: y}"), "limit of 1,000,000 characters"),
        ("name: &a [*a]", "limit of 1,000,000 characters"),
        ("name: " + "[" * 2000 + "]" * 2000, "over 32 levels"),
        (nested_aliases(5), "should be a valid string"),
        (f"schedule: {{timezone: {'x' * 5000}}}", "is not a time zone"),
        (f"defaults: {{rated_power_kw: {'x' * 5000}}}", "should be a valid number"),
        (f"{'x' * 1000}: 1", "is not a setting"),
        (f"{'x' * 1000}: 1\n{'x' * 1000}: 1", "is given twice"),
        ("? [a, b]\n: 1", "unhashable"),
    ],
    ids=lambda value: value[:20],
)
def test_a_huge_value_gets_a_short_message(tmp_path, text, words):
    with pytest.raises(UserError) as error:
        load(tmp_path, text)
    assert words in str(error.value) and len(str(error.value).replace(str(tmp_path), "")) < 600


def test_ordinary_aliases_work(tmp_path):
    settings = load(tmp_path, "turbines:\n  T1: &tall {hub_height_m: 80}\n  T2: *tall\n  T3: {<<: *tall}")
    assert [turbine.hub_height_m for turbine in settings.turbines.values()] == [80] * 3
