import bz2
import gzip
import io
import tarfile
import zipfile

import pytest

from solaratlas import archives
from solaratlas.archives import make_zip
from solaratlas.errors import InputError

HIDDEN = {"__MACOSX/a.csv": b"x", "d/._a.csv": b"x", "d\\.DS_Store": b"x", "d/": b""}


def allowance(size=10_000, files=10):
    return archives.Allowance(size, files, lambda: InputError("large"), lambda: InputError("many"))


def unpacked(content, **limits):
    return list(archives.unpack(content, allowance(**limits), max_depth=2))


def make_tar(files):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:gz") as tar:
        link = tarfile.TarInfo("link")
        link.type, link.linkname = tarfile.SYMTYPE, "a.nc"
        tar.addfile(link)
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            entry.type = tarfile.DIRTYPE if name.endswith("/") else tarfile.REGTYPE
            tar.addfile(entry, io.BytesIO(content))
    return out.getvalue()


def with_password():
    content = bytearray(make_zip({"a": b"1"}))
    content[content.index(b"PK\x01\x02") + 8] |= 1
    return bytes(content)


def with_bzip2():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a", b"1")
    return out.getvalue()


def test_nested_files_come_in_order_of_name_without_the_hidden_ones():
    content = make_zip({"b.gz": gzip.compress(b"2"), "a": b"1", **HIDDEN})
    assert unpacked(content) == [("a", b"1"), ("b.gz", b"2")]
    assert unpacked(b"plain") == [("", b"plain")]


def test_a_document_that_is_a_zip_stays_packed():
    book = make_zip({"workbook.xml": b"1"})
    found = archives.unpack(make_zip({"a": book}), allowance(), 1, lambda n: "workbook.xml" in n)
    assert list(found) == [("a", book)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(bytes(10_001)), "large"),
        (make_zip({name: gzip.compress(bytes(6000)) for name in "ab"}), "large"),
        (make_zip({str(number): b"" for number in range(11)}), "many"),
        (gzip.compress(gzip.compress(gzip.compress(b"1"))), "archives within archives"),
        (make_zip({"a": b"1"})[:-30], "cut off"),
        (gzip.compress(b"1")[:-5], "cut off"),
        (with_password(), "password"),
        (with_bzip2(), "ordinary compression"),
    ],
    ids=range(8),
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        unpacked(content)


@pytest.mark.parametrize(("name", "pack"), [("a.ZIP", make_zip), ("a.tar.gz", make_tar)])
def test_extracted_files_stay_in_the_folder_and_within_the_limits(name, pack, tmp_path):
    archive = tmp_path / name
    archive.write_bytes(pack({"../a.nc": b"11", "deep\\a.nc": b"22", **HIDDEN}))
    folders = [tmp_path / each for each in "xyz"]
    for folder in folders:
        folder.mkdir()
    assert archives.is_archive(name)
    paths = archives.extract(archive, folders[0], allowance())
    assert paths == [folders[0] / "0" / "a.nc", folders[0] / "1" / "a.nc"]
    assert [path.read_bytes() for path in paths] == [b"11", b"22"]
    with pytest.raises(InputError, match="large"):
        archives.extract(archive, folders[1], allowance(size=3))
    with pytest.raises(InputError, match="many"):
        archives.extract(archive, folders[2], allowance(files=1))


@pytest.mark.parametrize(("suffix", "compress"), [("gz", gzip.compress), ("BZ2", bz2.compress)])
def test_a_compressed_file_may_fill_its_allowance_exactly(suffix, compress, tmp_path):
    path = tmp_path / f"a.nc.{suffix}"
    path.write_bytes(compress(bytes(100)))
    plain = archives.decompress(path, tmp_path, allowance(size=100))
    assert (plain.name, plain.read_bytes()) == ("a.nc", bytes(100))
    assert archives.decompress(plain, tmp_path, allowance(size=0)) == plain
    with pytest.raises(InputError, match="large"):
        archives.decompress(path, tmp_path, allowance(size=99))
