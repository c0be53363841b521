import pytest

from mrtools.core.files import BOOK
from mrtools.runner.catalogue import find_notebooks, select


@pytest.mark.parametrize(
    "name",
    [
        "clippingdale/04",
        "Clippingdale/4",
        "clippingdale/P23",
        "clippingdale/p23.png",
        "clippingdale/table-4.4",
        "clippingdale/04-adaptation.ipynb",
    ],
)
def test_a_chapter_answers_to_its_own_name_and_its_figures(name):
    assert [notebook.name for notebook in select([name])] == ["clippingdale/04"]


def test_overlapping_names_run_each_chapter_once():
    whole_work = [notebook for notebook in find_notebooks() if notebook.source == "clippingdale"]
    assert select(["clippingdale/P9", "clippingdale/"]) == whole_work


@pytest.mark.parametrize(
    ("name", "nearest"),
    [
        ("clipingdale", "clippingdale,"),
        ("P23", "clippingdale/P23"),
        ("clippingdale/tab-4.4", ".*4.4"),
    ],
)
def test_an_unknown_name_gets_the_nearest(name, nearest):
    with pytest.raises(ValueError, match=f"nearest are: {nearest}"):
        select([name])


@pytest.mark.parametrize(
    ("name", "notebook"),
    [("hammond/table-4.4-settings-full", "hammond/04"), ("Comparison", "comparison")],
)
def test_other_names(name, notebook):
    assert [found.name for found in select([name])] == [notebook]


def test_roles_come_from_the_parameters_cell():
    assert select(["clippingdale/03"])[0].roles() == ["girl", "blobs"]


def test_the_long_tables_that_are_listed_are_those_that_were_made():
    listed = {
        f"{notebook.source}/{item}"
        for notebook in select([])
        for item in notebook.makes()
        if item.endswith("-full")
    }
    made = {f"{path.parent.name}/{path.stem}" for path in BOOK.glob("figures/*/*-full.csv")}
    assert listed == made
