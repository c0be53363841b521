import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

from mrtools.runner import gallery
from mrtools.runner.records import Record, load_records, record_files

# A record in format 1, as users have stored it. It must stay readable.
FORMAT_1 = {
    "format": 1,
    "name": "work/01",
    "title": "A <title>",
    "items": [{"id": "table-1", "file": "table-1.csv", "caption": "A <caption>"}],
    "claims": [
        {
            "source": "work",
            "id": "table-1",
            "claim": "gain",
            "published": "1.0",
            "replicated": "2.00",
            "tolerance": "0.05",
            "basis": "same input",
            "verdict": "differs",
            "note": "Cause unknown.",
        }
    ],
}


def write_record(out, text):
    (out / "records").mkdir()
    (out / "records" / "work-01.json").write_text(text)


def test_a_stored_record_rebuilds_scorecard_and_gallery(tmp_path):
    write_record(tmp_path, json.dumps(FORMAT_1))
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "table-1.csv").write_text("gain\n<2.0\n")
    gallery.rebuild(tmp_path)
    assert (tmp_path / "scorecard.csv").read_text().splitlines() == [
        "source,id,claim,published,replicated,tolerance,basis,verdict,note,control,evidence",
        "work,table-1,gain,1.0,2.00,0.05,same input,differs,Cause unknown.,,",
    ]
    page = (tmp_path / "README.md").read_text()
    for text in ("A &lt;title&gt;", "A &lt;caption&gt;", "<td>&lt;2.0</td>", "Cause unknown."):
        assert text in page
    gallery.check_folder(tmp_path)


@pytest.mark.parametrize(
    ("name", "settings"), [("work/01", "seed = 3, sigma = 40"), ("work/01-full", "seed = 3")]
)
def test_the_gallery_names_only_the_settings_that_a_table_follows(tmp_path, name, settings):
    made_with = {"seed": 3, "parameters": {"sigma": 40}}
    record = Record(name, "A title", FORMAT_1["items"], [], made_with)
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "table-1.csv").write_text("gain\n2.0\n")
    (text,) = record_files(record).values()
    write_record(tmp_path, text.decode())
    gallery.rebuild(tmp_path)
    assert f"<p>Made with {settings}.</p>" in (tmp_path / "README.md").read_text()


@pytest.mark.parametrize(
    ("version", "trends"), [(1, {"weak"}), (2, {"strong"}), (3, {"strong"})], ids=[1, 2, 3]
)
def test_a_released_record_opens_whole(tmp_path, version, trends):
    shutil.copytree(Path(__file__).with_name(f"format-{version}"), tmp_path / "records")
    stored = json.loads((tmp_path / "records" / "clippingdale-03.json").read_bytes())
    (record,) = load_records(tmp_path)
    assert stored.pop("format") == version
    for old, new in zip(stored.pop("claims"), record.claims, strict=True):
        assert old.items() <= new.items()
    assert stored.items() <= asdict(record).items()

    def evidence(verdict):
        return {row["evidence"] for row in record.claims if row["verdict"] == verdict}

    # Format 1 had no controls, and in the next two a trend needed a control that failed.
    assert (evidence("replicated"), evidence("same trend")) == ({"exact"}, trends)
    assert evidence("inconclusive") <= {""}
    gallery.rebuild(tmp_path)


def test_the_gallery_lists_its_chapters_and_has_no_empty_heading(tmp_path):
    write_record(tmp_path, json.dumps(FORMAT_1))
    gallery.rebuild(tmp_path)
    assert "title" not in (tmp_path / "README.md").read_text()
    picture = {"id": "own-a-tree", "file": "own-a-tree.png", "caption": "Levels."}
    (tmp_path / "records" / "work-01.json").write_text(json.dumps(FORMAT_1 | {"items": [picture]}))
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "own-a-tree.png").touch()
    gallery.rebuild(tmp_path)
    page = (tmp_path / "README.md").read_text()
    for part in ('href="#work-01"', '<h2 id="work-01">', '<a href="work/own-a-tree.png"><img '):
        assert part in page
    assert "<b>A tree</b></a> Levels." in page


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "damaged"), ("[]", "damaged"), ('{"format": 1}', "damaged"), ('{"format": 9}', "newer")],
)
def test_an_unreadable_record_is_named(tmp_path, text, message):
    write_record(tmp_path, text)
    with pytest.raises(ValueError, match=f"work-01.json .*{message}"):
        load_records(tmp_path)


@pytest.mark.parametrize("name", ["README.md", "scorecard.csv"])
def test_someone_elses_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match=name):
        gallery.check_folder(tmp_path)
