"""The manual against the tree."""

import re
from collections import Counter

from programs import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def test_each_module_includes_just_what_the_architecture_page_says():
    page = (ROOT / "docs/architecture.md").read_text()
    rows = re.findall(r"(?m)^\| `(\w+)` \|[^|]+\|([^|]*)\|$", page)
    stated = {name: set(re.findall(r"\w+", uses)) for name, uses in rows}
    modules = {folder.name for folder in ROOT.glob("lib/*/")}
    found = {}
    for name in modules:
        code = "".join(file.read_text() for file in ROOT.glob(f"lib/{name}/**/*.[ch]*"))
        found[name] = set(re.findall(r'#include "(\w+)/', code)) & modules - {name}
    assert found == stated
    for row, uses in enumerate(stated.values()):
        assert uses <= set(list(stated)[:row]), "a module uses only those above it"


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
