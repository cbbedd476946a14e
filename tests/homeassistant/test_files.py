import json
import re
from pathlib import Path

import lampwright
from lampwright.control.light import Source
from lampwright.hardware.luminaire import Fault

INTEGRATION = Path(__file__).parents[2] / "custom_components/lampwright"


def read(name):
    return json.loads((INTEGRATION / name).read_text())


def placeholders(tree):
    if isinstance(tree, str):
        return set(re.findall(r"{\w+}", tree))
    return {key: placeholders(value) for key, value in tree.items()}


def test_both_languages_have_the_same_keys_and_placeholders():
    english, chinese = read("translations/en.json"), read("translations/zh-Hant.json")
    assert placeholders(english) == placeholders(chinese)


def test_every_fault_and_source_has_a_name():
    entities = read("translations/en.json")["entity"]
    assert set(entities["binary_sensor"]["fault"]["state_attributes"]["fault"]["state"]) == set(
        Fault
    )
    assert set(entities["light"]["luminaire"]["state_attributes"]["source"]["state"]) >= set(Source)


def test_it_stands_alone_and_has_the_gateways_version():
    manifest = read("manifest.json")
    assert (manifest["version"], manifest["requirements"]) == (lampwright.__version__, [])
    for path in INTEGRATION.glob("*.py"):
        assert not re.search(r"^\s*(from|import) lampwright", path.read_text(), re.MULTILINE)
