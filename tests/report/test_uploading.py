from datetime import datetime

from mrtools.report import Upload


def test_an_uploaded_file_stays_in_its_own_folder():
    upload = Upload()
    assert upload.path is None
    details = {"type": "", "size": 2, "last_modified": datetime(2000, 1, 1)}
    upload._button.value = [{"name": "../../my café.png", "content": memoryview(b"hi"), **details}]
    assert (upload.path.name, upload.path.read_bytes()) == ("_.._my café.png", b"hi")
