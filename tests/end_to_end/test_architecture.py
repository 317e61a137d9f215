"""The rules that the tree keeps, and the manual against it."""

import re
from collections import Counter
from functools import cache

import pytest
from programs import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


MODULES = {folder.name for folder in ROOT.glob("lib/*/")}
SIMULATOR = {"sim", "dataset", "map_eval"}

# Who may not use what, not even through another module; and why.
FORBIDDEN = [
    ({"slam", "recording", "estimation"}, SIMULATOR | {"eval"}, "a system must not see the truth"),
    (SIMULATOR, {"slam", "recording"}, "the simulator must not be fitted to a system"),
    ({"eval"}, SIMULATOR | {"slam", "recording"}, "scoring a trajectory needs no scene or system"),
    ({"io"}, MODULES - {"core", "config", "geometry", "io"}, "parsers are fuzzed on their own"),
    (MODULES - {"report"}, {"report"}, "only the programs present results"),
    (MODULES - {"starter"}, {"starter"}, "a sweep does not depend on lidargen init"),
]

# What only these folders of lib/ may hold; and why.
CONFINED = [
    (r"#include <(pugixml|assimp|yaml-cpp)", ["io/"], "every parser is in io"),
    (r"#include <embree", ["sim/", "twin/"], "only ray casting needs Embree"),
    (r"run_process\(", ["core/", "io/", "experiment/"], "the mathematics starts no process"),
    (r'"(mcap|sqlite3|rosbag1)"', ["io/dataset/format.h", "api/"], "a format is spelt once"),
    (r"BagReader\b", ["io/", "recording/", "twin/turns.cpp"], "recording says what data offers"),
]


def code_of(module):
    return "".join(file.read_text() for file in ROOT.glob(f"lib/{module}/**/*.[ch]*"))


@cache
def includes_of(module):
    return set(re.findall(r'#include "(\w+)/', code_of(module))) & MODULES - {module}


def reach_of(module):
    reached = set(includes_of(module))
    for _ in MODULES:
        reached = reached.union(*map(includes_of, reached))
    return reached


@pytest.mark.parametrize(("users", "used", "reason"), FORBIDDEN)
def test_forbidden_dependencies(users, used, reason):
    assert users | used <= MODULES
    assert {(user, other) for user in users for other in reach_of(user) & used} == set(), reason


@pytest.mark.parametrize(("pattern", "places", "reason"), CONFINED)
def test_confined_code(pattern, places, reason):
    files = [file for file in ROOT.glob("lib/**/*.[ch]*") if re.search(pattern, file.read_text())]
    names = [str(file.relative_to(ROOT / "lib")) for file in files]
    assert names and [name for name in names if not name.startswith(tuple(places))] == [], reason


def test_no_modules_depend_on_each_other():
    assert [module for module in MODULES if module in reach_of(module)] == []


def test_each_module_is_in_the_manual_and_has_unit_tests():
    page = (ROOT / "docs/architecture.md").read_text()
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", page)) == MODULES
    assert [
        module for module in MODULES if not any(ROOT.glob(f"tests/{module}/**/*_test.cpp"))
    ] == []


def test_no_system_includes_another():
    systems = list(ROOT.glob("lib/slam/systems/*/"))
    assert len(systems) > 1
    for system in systems:
        code = "".join(file.read_text() for file in system.glob("*.[ch]*"))
        assert set(re.findall(r'#include "slam/systems/(\w+)/', code)) <= {system.name}


def test_no_folder_outgrows_its_job():
    sizes = Counter(source.parent for source in ROOT.glob("lib/**/*.cpp"))
    assert {folder: size for folder, size in sizes.items() if size > 15} == {}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, name, anchor))
    assert broken == []
